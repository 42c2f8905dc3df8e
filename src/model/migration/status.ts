import { LIMITS } from "../../api/limits.ts";
import type { MigrationStatus } from "../../api/migration.ts";
import type { Placement } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { type MigrationHistory, type MigrationRun, stoppedServicesOf } from "./history.ts";

/** Logs and results are large, so a status has them for this many runs only. */
const DETAILED_RUNS = 10;

const PHASE_ORDER = ["Failed", "Running", "Succeeded"];

/** The services that these histories keep stopped on a host that is to run a revision. */
export function heldServices(
  histories: readonly MigrationHistory[],
  stack: Stack,
  placement: Placement | undefined,
  revision: number,
): Set<string> {
  const holds = (run: MigrationRun): boolean => {
    if (run.phase === "Running") return true;

    const isGoingBack = placement?.spec.direction === "Rollback" && placement.spec.sequence > run.sequence;
    if (isGoingBack || isSuperseded(run, stack)) return false;
    return run.phase === "Failed" ? revision <= run.revision : run.blocksRevert && revision < run.revision;
  };
  return new Set(histories.flatMap(({ run }) => (run && holds(run) ? stoppedServicesOf(run) : [])));
}

/** The failed run that stands in the way of a revision. */
export function blockingFailure(
  histories: readonly MigrationHistory[],
  stack: Stack,
  revision: number,
): MigrationStatus | undefined {
  const stands = (run: MigrationRun) => run.phase === "Failed" && !run.released && run.revision === revision;
  const failed = runsOf(histories).find((run) => stands(run) && !isSuperseded(run, stack));
  return failed && statusOf(failed, true);
}

/** The latest runs as a Stack's status lists them. A failure goes once a later Rollout has got past it. */
export function migrationStatuses(histories: readonly MigrationHistory[], stack: Stack): MigrationStatus[] {
  const names = new Set(stack.spec.migrations?.map(({ name }) => name));
  return runsOf(histories)
    .filter((run) => names.has(run.name) || run.phase === "Running")
    .filter((run) => run.phase !== "Failed" || !isSuperseded(run, stack))
    .slice(0, LIMITS.statusEntries)
    .map((run, index) => statusOf(run, index < DETAILED_RUNS));
}

/** A later Rollout, forward or back, has completed: what it left running is what a person chose. */
function isSuperseded(run: MigrationRun, stack: Stack): boolean {
  return (stack.status?.progress?.currentSequence ?? 0) > run.sequence;
}

function runsOf(histories: readonly MigrationHistory[]): MigrationRun[] {
  const rank = ({ phase }: MigrationRun) => PHASE_ORDER.indexOf(phase);
  return histories
    .flatMap(({ run }) => run ?? [])
    .sort((a, b) => rank(a) - rank(b) || b.revision - a.revision || (a.runId < b.runId ? -1 : 1));
}

function statusOf(run: MigrationRun, isDetailed: boolean): MigrationStatus {
  const { name, host, revision, phase, runId, startedAt, finishedAt, exitCode, message, result, log } = run;
  const brief = { name, host, revision, phase, runId, startedAt, finishedAt, exitCode, message };
  return isDetailed ? { ...brief, result, log } : brief;
}
