import { describe, expect, it } from "vitest";
import { healthCheckSchema } from "../../api/health-check.ts";
import { afterRun, type CheckHistory, checkStateOf, dueIn } from "./history.ts";

/** Runs a check once a second from its container's start: `+` passes and `-` fails. */
function play(fields: object, outcomes: string) {
  const check = healthCheckSchema.parse({ name: "it", tcp: { port: 80 }, ...fields });
  let history: CheckHistory | undefined;

  return [...outcomes].map((outcome, second) => {
    const at = { now: (second + 1) * 1000, fresh: false, startedAt: 0 };
    history = afterRun(check, history, outcome === "+" ? undefined : `it ended with 1: at second ${second}`, at);
    return { health: checkStateOf(check, history, at), failure: history.failure, dueIn: dueIn(check, history, at) };
  });
}

const verdicts = (fields: object, outcomes: string) =>
  play(fields, outcomes)
    .map(({ health }) => health)
    .join(" ");

describe("a check's history", () => {
  it("takes `retries` failures in a row to fail, and one pass to recover", () => {
    expect(verdicts({ retries: 2 }, "+-+--+")).toBe("passing retrying passing retrying failing passing");
  });

  it("fails at once if the check has never been seen to pass", () => {
    expect(verdicts({}, "-")).toBe("failing");
  });

  it("forgives failures within startPeriod, until the first pass", () => {
    expect(verdicts({ startPeriod: "3s" }, "---")).toBe("starting starting failing");
    expect(verdicts({ startPeriod: "1m", retries: 1 }, "-+-")).toBe("starting passing failing");
  });

  it("keeps its message still while only the command's output changes", () => {
    expect(new Set(play({}, "---").map(({ failure }) => failure))).toEqual(new Set(["it ended with 1: at second 0"]));
  });

  it("looks sooner at a check that fails", () => {
    expect(play({ retries: 2 }, "+--").map((run) => run.dueIn)).toEqual([30_000, 30_000, 5000]);
  });
});
