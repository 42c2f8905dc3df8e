import type { RecordTarget } from "../../deploy/host-record/record.ts";
import {
  type ContainerOutcome,
  type FollowOptions,
  followContainer,
  removeRunContainer,
} from "../../migrate/container.ts";
import { readHostRun, writeHostRun } from "../../migrate/host-runs.ts";
import type { Run } from "../../model/migration/history.ts";
import type { Ending, Journal } from "./run-recorder.ts";

/** The end of a run that started, and whose container nobody saw end. */
export const OUTCOME_UNKNOWN: Ending = {
  phase: "Failed",
  unknown: true,
  detail: "it started, and its container was removed before its outcome was known",
};

const LAST_LINE_LENGTH = 300;

/** Follows a started container to its end, and records that. `now` is by the clock that wrote `startedAt`. */
export async function seeToEnd(
  journal: Journal,
  site: RecordTarget,
  run: Run,
  { now, ...options }: Pick<FollowOptions, "resultFile" | "redactor"> & { now: number },
): Promise<void> {
  // The stored time is cut to the second, and a run must get all of its time.
  const elapsed = Math.max(0, now - Date.parse(journal.latest(run).startedAt ?? "") - 1000) || 0;
  const onTimeout = () => journal.amend(run, { timedOut: true });
  const outcome = await followContainer(site, run.runId, { ...options, timeout: run.timeoutMs - elapsed, onTimeout });

  const ending = outcome ? endingOf(outcome, journal.latest(run)) : await rememberedEnding(site, run);
  await conclude(journal, site, journal.latest(run), ending);
}

/** The container goes last: until the host and the store both hold the outcome, it is the only witness. */
export async function conclude(journal: Journal, site: RecordTarget, run: Run, ending: Ending): Promise<void> {
  if (run.started && !ending.unknown) await writeHostRun(site, run, { runId: run.runId, phase: ending.phase });
  await journal.end(run, ending);
  await removeRunContainer(site, run.runId);
}

async function rememberedEnding(site: RecordTarget, run: Run): Promise<Ending> {
  const remembered = await readHostRun(site, run);
  const phase = remembered?.runId === run.runId ? remembered.phase : "Running";
  return phase === "Running" ? OUTCOME_UNKNOWN : { phase };
}

function endingOf({ exitCode, outOfMemory, log, result, note }: ContainerOutcome, run: Run): Ending {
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
