import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { describe, expect, it, onTestFinished } from "vitest";
import { conditionsFor } from "../../api/conditions.ts";
import { stackNamed } from "../../model/resources.fixture.ts";
import { readStatusAges, writeCheckTimes } from "../../operator/check-times.ts";
import { formatDifferences } from "./differences.ts";
import { objectTable } from "./objects.ts";

const DEPLOYED = Date.parse("2026-01-01T00:00:00Z");
const MINUTE = 60_000;

/** The row of a Stack that an earlier release deployed, as `get` shows it some minutes later. */
function rowAfter(minutes, { note = (_dir) => undefined, generation = 1, message = "Healthy", isWide = false } = {}) {
  const dir = mkdtempSync(join(tmpdir(), "state-"));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  note(dir);

  const ready = conditionsFor(
    { metadata: { generation: 1 } },
    { state: "Ready", reason: "Healthy", message },
    DEPLOYED,
  );
  const status = { ...ready, revision: 3, currentRevision: 3, readyHosts: "2/2" };
  const stack = stackNamed("shop", { version: "1.4", metadata: { generation }, status });
  const ages = readStatusAges(dir, [stack], DEPLOYED + minutes * MINUTE);
  const [header, row] = objectTable([stack], { ages, isWide });
  return Object.fromEntries(header.map((name, index) => [name, row[index]]));
}

describe("a Stack that no process watches", () => {
  const checked = (isChecked) => (dir) => writeCheckTimes(dir, [{ uid: "shop", isChecked }], DEPLOYED + 58 * MINUTE);

  it.each([
    ["it was just deployed", 1, {}, "True", "60s ago"],
    ["that was an hour ago", 60, {}, "Unknown", "60m ago"],
    ["an up has checked it since", 60, { note: checked(true) }, "True", "2m ago"],
    ["an up has checked only others", 60, { note: checked(false) }, "Unknown", "60m ago"],
    ["its spec has changed", 1, { generation: 2 }, "Unknown", "60s ago"],
    [
      "the times are damaged",
      60,
      { note: (dir) => writeFileSync(join(dir, "checked.json"), "{") },
      "Unknown",
      "60m ago",
    ],
  ])("shows its age when %s", (_, minutes, given, READY, CHECKED) => {
    expect(rowAfter(minutes, given)).toMatchObject({ READY, CHECKED, VERSION: "1.4", REVISION: "3", HOSTS: "2/2" });
  });
});

it("cuts a long status, which -o wide shows whole", () => {
  const message = `${"long ".repeat(60)}\nfatal: no database`;
  const row = rowAfter(1, { message, isWide: true });

  expect([row.STATUS.length, row.MESSAGE]).toEqual([64, message]);
  expect(rowAfter(1, { message })).not.toHaveProperty("MESSAGE");
});

it("shows a new tag as one change, and digests as Docker abbreviates them", () => {
  const digest = (letter) => `sha256:${letter.repeat(64)}`;
  const lines = formatDifferences([
    { field: "images.hub:5000/web:1", before: digest("a") },
    { field: "values.TAG", before: "1", after: "2" },
    { field: "images.db:16", before: digest("c"), after: digest("d") },
    { field: "images.hub:5000/web:2", after: digest("b") },
  ]);

  expect(lines).toEqual([
    "~ values.TAG: 1 → 2",
    "~ images.hub:5000/web: 1 (aaaaaaaaaaaa) → 2 (bbbbbbbbbbbb)",
    "~ images.db:16: cccccccccccc → dddddddddddd",
  ]);
});
