import { LIMITS } from "../../api/limits.ts";
import type { MigrationStatus } from "../../api/migration.ts";
import type { Placement } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { heldBy, type Ledger, type Run } from "./history.ts";

/** Logs and results are large, so a status has them for this many runs only. */
const DETAILED_RUNS = 10;

const PHASE_ORDER = ["Failed", "Running", "Succeeded"];

/** The services that these ledgers keep stopped on a host that is to run a revision. */
export function heldServices(
  ledgers: readonly Ledger[],
  stack: Stack,
  placement: Placement | undefined,
  revision: number,
): Set<string> {
  const holds = (run: Run): boolean => {
    if (run.phase === "Running") return true;

    const isGoingBack = placement?.spec.direction === "Rollback" && placement.spec.sequence > run.sequence;
    if (isGoingBack || isOvertaken(run, stack)) return false;
    return run.phase === "Failed" ? revision <= run.revision : run.blocksRevert && revision < run.revision;
  };
  return new Set(ledgers.flatMap(({ run }) => (run && holds(run) ? heldBy(run) : [])));
}

/** The failed run that stands in the way of a revision. */
export function failureAmong(ledgers: readonly Ledger[], stack: Stack, revision: number): MigrationStatus | undefined {
  const stands = (run: Run) => run.phase === "Failed" && !run.released && run.revision === revision;
  const failed = runsOf(ledgers).find((run) => stands(run) && !isOvertaken(run, stack));
  return failed && statusOf(failed, true);
}

/** The latest runs as a Stack's status lists them. A failure goes once a later Rollout has got past it. */
export function statusesOf(ledgers: readonly Ledger[], stack: Stack): MigrationStatus[] {
  const names = new Set(stack.spec.migrations?.map(({ name }) => name));
  return runsOf(ledgers)
    .filter((run) => names.has(run.name) || run.phase === "Running")
    .filter((run) => run.phase !== "Failed" || !isOvertaken(run, stack))
    .slice(0, LIMITS.statusEntries)
    .map((run, index) => statusOf(run, index < DETAILED_RUNS));
}

/** A later Rollout, forward or back, has completed: what it left running is what a person chose. */
function isOvertaken(run: Run, stack: Stack): boolean {
  return (stack.status?.progress?.currentSequence ?? 0) > run.sequence;
}

function runsOf(ledgers: readonly Ledger[]): Run[] {
  const rank = ({ phase }: Run) => PHASE_ORDER.indexOf(phase);
  return ledgers
    .flatMap(({ run }) => run ?? [])
    .sort((a, b) => rank(a) - rank(b) || b.revision - a.revision || (a.runId < b.runId ? -1 : 1));
}

function statusOf(run: Run, isDetailed: boolean): MigrationStatus {
  const { name, host, revision, phase, runId, startedAt, finishedAt, exitCode, message, result, log } = run;
  const brief = { name, host, revision, phase, runId, startedAt, finishedAt, exitCode, message };
  return isDetailed ? { ...brief, result, log } : brief;
}
