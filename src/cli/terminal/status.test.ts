import { describe, expect, it } from "vitest";
import { type StatusRow, troubleFirst } from "../../operations/fleet/status.ts";
import { statusCells } from "./status.ts";

const NOW = Date.parse("2026-03-02T12:00:00Z");
const healthy = { stack: "shop", version: "1.4", revision: 7, wantedRevision: 7, health: "Healthy", mode: "Normal" };
const row = (number: number, more = {}) =>
  ({ ...healthy, host: `web-${number}`, lastSeen: "2026-03-02T12:00:00Z", message: "", ...more }) as StatusRow;
const linesOf = (rows: StatusRow[]) => statusCells(rows.sort(troubleFirst), NOW).map((cells) => cells.join("|"));

describe("the table of status", () => {
  it("has a row for each host of a small fleet, those that are behind before the others", () => {
    expect(linesOf([row(10), row(2), row(11, { revision: 6, version: "1.3" })])).toEqual([
      "shop|web-11|1.3|6 (wants 7)|Healthy|Normal|now|",
      "shop|web-2|1.4|7|Healthy|Normal|now|",
      "shop|web-10|1.4|7|Healthy|Normal|now|",
    ]);
  });

  it("groups a large fleet, trouble first, and dates a group by its host that was seen longest ago", () => {
    const dead = (number: number) => ({
      health: "Unknown",
      lastSeen: `2026-03-02T${number === 500 ? "09" : "11"}:00:00Z`,
      message: `Unreachable: the SSH connection to web-${number}:22 failed: connection refused`,
    });
    const rows = Array.from({ length: 1000 }, (_, index) => row(index + 1, index % 10 === 9 ? dead(index + 1) : {}));
    rows[776] = row(777, { health: "Unhealthy", message: "web was stopped" });

    expect(linesOf(rows)).toEqual([
      "shop|web-777|1.4|7|Unhealthy|Normal|now|web was stopped",
      "shop|100 hosts: web-10, web-20, web-30 and 97 more|1.4|7|Unknown|Normal|3h ago|Unreachable: the SSH connection failed: connection refused",
      "shop|899 hosts: web-1, web-2, web-3 and 896 more|1.4|7|Healthy|Normal|now|",
    ]);
  });
});
