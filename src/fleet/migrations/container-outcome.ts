import type { RecordSite } from "../../deploy/host-record/record.ts";
import { type ContainerFollowOptions, followContainer, removeRunContainer } from "../../migrate/container.ts";
import { readHostRun, writeHostRun } from "../../migrate/host-runs.ts";
import type { MigrationRun } from "../../model/migration/history.ts";
import type { RunOutcome } from "../../model/migration/outcome.ts";
import { containerRunOutcome, OUTCOME_UNKNOWN } from "../../model/migration/outcome.ts";
import type { RunRecorder } from "./run-recorder.ts";

/** Follows a started container to its end, and records that. `now` is by the clock that wrote `startedAt`. */
export async function followToEnd(
  recorder: RunRecorder,
  site: RecordSite,
  run: MigrationRun,
  { now, ...options }: Pick<ContainerFollowOptions, "resultFile" | "redactor"> & { now: number },
): Promise<void> {
  // The stored time is cut to the second, and a run must get all of its time.
  const elapsed = Math.max(0, now - Date.parse(recorder.latest(run).startedAt ?? "") - 1000) || 0;
  const onTimeout = () => recorder.update(run, { timedOut: true });
  const exited = await followContainer(site, run.runId, { ...options, timeout: run.timeoutMs - elapsed, onTimeout });

  const outcome = exited ? containerRunOutcome(exited, recorder.latest(run)) : await outcomeInHostRecord(site, run);
  await finishRun(recorder, site, recorder.latest(run), outcome);
}

/** The container goes last: until the host and the store both hold the outcome, nothing else has it. */
export async function finishRun(
  recorder: RunRecorder,
  site: RecordSite,
  run: MigrationRun,
  outcome: RunOutcome,
): Promise<void> {
  if (run.started && !outcome.unknown) await writeHostRun(site, run, { runId: run.runId, phase: outcome.phase });
  await recorder.end(run, outcome);
  await removeRunContainer(site, run.runId);
}

async function outcomeInHostRecord(site: RecordSite, run: MigrationRun): Promise<RunOutcome> {
  const recorded = await readHostRun(site, run);
  const phase = recorded?.runId === run.runId ? recorded.phase : "Running";
  return phase === "Running" ? OUTCOME_UNKNOWN : { phase };
}
