import type { ContainerOutcome } from "../../migrate/container.ts";
import type { MigrationRun } from "./history.ts";

/** How a run ended. `detail` says what it did, or what went wrong. */
export interface RunOutcome extends Pick<MigrationRun, "exitCode" | "result" | "log" | "unknown"> {
  phase: "Succeeded" | "Failed";
  detail?: string | undefined;
}

/** The end of a run that started, and whose container nobody saw end. */
export const OUTCOME_UNKNOWN: RunOutcome = {
  phase: "Failed",
  unknown: true,
  detail: "it started, and its container was removed before its outcome was known",
};

const LAST_LINE_LENGTH = 300;

/** What the exit of its container means for a run. */
export function containerRunOutcome(
  { exitCode, outOfMemory, log, result, note }: ContainerOutcome,
  run: MigrationRun,
): RunOutcome {
  const output = { exitCode, log, result };
  if (run.timedOut) {
    // With 0 it has either given up gracefully or just finished, and nothing tells which.
    const detail = `it did not finish within ${run.timeoutMs / 1000}s, and was stopped`;
    return { phase: "Failed", ...output, detail, unknown: exitCode === 0 };
  }
  if (exitCode === 0) return { phase: "Succeeded", ...output, detail: note };

  const cause = outOfMemory ? `it ran out of memory (exit code ${exitCode})` : `exit code ${exitCode}`;
  const lastLine = log?.split("\n").at(-1)?.trim().slice(0, LAST_LINE_LENGTH);
  return { phase: "Failed", ...output, detail: lastLine ? `${cause}: ${lastLine}` : cause };
}
