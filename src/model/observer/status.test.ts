import { describe, expect, it } from "vitest";
import { standingOf } from "../../api/conditions.ts";
import { observerSpecSchema } from "../../api/observer.ts";
import { checkObserver } from "./check.ts";
import { readSchedule } from "./signal.ts";
import { observerStatus } from "./status.ts";

const RESULTS = {
  M: { outcome: "answer", state: "Maintenance", message: "raised" },
  N: { outcome: "answer", state: "Normal", message: "lowered" },
  e: { outcome: "error", message: "no route" },
  d: { outcome: "disabled" },
};

function after(probes) {
  let observer = { metadata: { generation: 1 } };
  for (const [index, probe] of [...probes].entries()) {
    observer = { ...observer, status: observerStatus(observer, RESULTS[probe], index * 1000) };
  }
  return observer;
}

const specOf = (signal) => observerSpecSchema.parse({ stacks: { names: ["shop"] }, ...signal });

describe("an observer's status", () => {
  it.each([
    ["e", "Unknown Reconciling"],
    ["eee", "Unknown Stalled"],
    ["Mee", "Maintenance Ready"],
    ["Meee", "Maintenance Stalled"],
    ["MeeMee", "Maintenance Ready"],
    ["MeeeN", "Normal Ready"],
    ["Md", "Normal Ready"],
    ["Mde", "Unknown Reconciling"],
  ])("after the probes %s is %s", (probes, expected) => {
    const observer = after(probes);
    expect(`${observer.status.state} ${standingOf(observer).state}`).toBe(expected);
  });

  it("stands still while nothing changes", () => {
    expect(after("NNN").status).toEqual(after("N").status);
    expect(after("Meeeee").status).toEqual(after("Meee").status);
  });
});

it.each([
  ["2026-03-21T01:30:00Z", "Normal", "2026-03-22T01:00:00Z"],
  ["2026-03-22T01:00:00Z", "Maintenance", "2026-03-22T03:00:00Z"],
  ["2026-03-29T01:30:00Z", "Maintenance", "2026-03-29T03:00:00Z"],
  ["2026-03-29T03:00:00Z", "Normal", "2026-04-05T00:00:00Z"],
  ["2026-10-25T01:30:00Z", "Maintenance", "2026-10-25T02:00:00Z"],
  ["2026-10-25T02:00:00Z", "Normal", "2026-11-01T01:00:00Z"],
])("a window of two hours on Sundays at 2:00 in Berlin is, at %s, %s until %s", async (now, state, until) => {
  const spec = specOf({ schedule: { cron: "0 2 * * 0", duration: "2h", timeZone: "Europe/Berlin" } });
  const answer = await readSchedule(spec.schedule, Date.parse(now));
  expect(answer).toMatchObject({ state, changesAt: Date.parse(until) });
});

it.each([
  [{ schedule: { cron: "0 25 * * *", duration: "1h" } }, "spec.schedule.cron"],
  [{ file: { path: "flag" }, host: { name: "web-1" } }, "spec.file.path: write an absolute path"],
  [{ http: { url: "status.example.com" } }, "spec.http.url"],
  [{ http: { url: "${URL}", jsonPath: "$.[" } }, "spec.http.jsonPath"],
  [{ sqlQuery: { connection: "oracle://db", query: "SELECT 1" } }, "spec.sqlQuery.connection: the connection string"],
])("a signal that can never be read is refused: case %#", async (signal, message) => {
  await expect(checkObserver(specOf(signal))).rejects.toThrow(message);
});
