import { expect, it } from "vitest";
import { judgeClock, judgeDisk } from "./check-host.ts";
import { containerLoadOf, parseMachineLoad } from "./resources.ts";

const GIB = 2 ** 30;

it("reads a machine's load, and leaves out what the machine does not tell", () => {
  const text = `cpu  100 0 100 700 100 0 0 0 40 0
cpu  140 0 110 840 110 0 0 0 70 0
MemTotal:        4000 kB
MemFree:          500 kB
MemAvailable:    3000 kB
Filesystem     1024-blocks Used Available Capacity Mounted on
/dev/vda1             1000  600       350      64% /var/lib/my docker`;

  expect(parseMachineLoad(text)).toEqual({
    cpu: 25,
    memory: { used: 1000 * 1024, total: 4000 * 1024 },
    disk: { used: 600 * 1024, total: 950 * 1024 },
  });
  expect(parseMachineLoad("")).toEqual({ cpu: null, memory: null, disk: null });
});

it("counts a container's CPU in processors, and its memory without the cache", () => {
  const sample = (second: number, total_usage: number) => ({
    read: `2026-03-02T12:00:0${second}Z`,
    cpu_stats: { cpu_usage: { total_usage } },
    memory_stats: { usage: 500, limit: 1000, stats: { inactive_file: 200 } },
  });

  expect(containerLoadOf(sample(0, 1e9), sample(2, 4e9))).toEqual({ cpu: 150, memory: { used: 300, total: 1000 } });
  expect(containerLoadOf({ read: "" }, { read: "" })).toEqual({ cpu: null, memory: null });
});

it.each([
  [50, "Passed", "50GiB free of 100GiB"],
  [95, "Warning", "5GiB free of 100GiB"],
  [99.5, "Failed", "512MiB free of 100GiB"],
])("a disk with %d of 100 GiB in use", (used, result, message) => {
  expect(judgeDisk({ used: used * GIB, total: 100 * GIB })).toEqual({ result, message });
});

it.each([
  [1008, "Passed", "within 2s of this machine's"],
  [970, "Warning", "30s behind this machine's"],
  [1610, "Failed", "600s ahead of this machine's"],
])("a clock at %d, for a call from 1000 to 1010", (time, result, message) => {
  expect(judgeClock(time * 1000, { asked: 1_000_000, answered: 1_010_000 })).toEqual({ result, message });
});
