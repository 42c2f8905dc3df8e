import type { HealthCheck } from "../../api/health-check.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { type CheckSite, runHealthCheck } from "./check.ts";
import { afterRun, dueIn, type History, type Verdict, verdictOf } from "./history.ts";

/** How a Stack's checks stand on one host. The texts stay the same while nothing changes. */
export interface ChecksAssessment {
  failing: string[];
  /** Those that fail within their `startPeriod`. */
  starting: string[];
  /** When the next check is due. */
  recheckInMs?: number;
}

/** What a look at the checks needs to know of the Stack's containers. */
export interface ChecksOptions extends Pick<CheckSite, "containers" | "values"> {
  /** For a gate: every check runs now, and one failure counts. */
  fresh: boolean;
  /** When the latest of them started, in milliseconds. */
  startedAt?: number | undefined;
}

/** By connection, then Stack, then the check's definition, so that an edited check starts with no history. */
const histories = new WeakMap<HostConnection, Map<string, Map<string, History>>>();

/** Runs the checks that are due, and says how all of them stand. */
export async function assessChecks(
  { connection, owner, signal }: { connection: HostConnection; owner: string; signal: AbortSignal },
  checks: readonly HealthCheck[],
  { containers, values, fresh, startedAt }: ChecksOptions,
): Promise<ChecksAssessment> {
  const stacks = histories.get(connection) ?? new Map<string, Map<string, History>>();
  histories.set(connection, stacks);
  if (checks.length === 0) {
    stacks.delete(owner);
    return { failing: [], starting: [] };
  }

  const moment = () => ({ now: Date.now(), fresh, startedAt });
  async function update(check: HealthCheck) {
    const key = JSON.stringify(check);
    const before = stacks.get(owner)?.get(key);
    if (before && !fresh && dueIn(check, before, moment()) > 0) return { check, key, history: before };

    const failure = await runHealthCheck(check, { connection, signal, containers, values });
    return { check, key, history: afterRun(check, before, failure, moment()) };
  }

  const all = await Promise.all(checks.map(update));
  stacks.set(owner, new Map(all.map(({ key, history }) => [key, history])));

  const at = moment();
  const those = (verdict: Verdict) =>
    all
      .filter(({ check, history }) => verdictOf(check, history, at) === verdict)
      .map(({ check, history }) => `check ${check.name}: ${history.failure}`);
  const recheckInMs = Math.max(0, Math.min(...all.map(({ check, history }) => dueIn(check, history, at))));
  return { failing: those("failing"), starting: those("starting"), recheckInMs };
}
