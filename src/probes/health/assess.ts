import type { HealthCheck } from "../../api/health-check.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { type CheckContext, runHealthCheck } from "./check.ts";
import { afterRun, type CheckHistory, type CheckState, checkStateOf, dueIn } from "./history.ts";

/** The state of a Stack's checks on one host. The texts stay the same while nothing changes. */
export interface ChecksAssessment {
  failing: string[];
  /** Those that fail within their `startPeriod`. */
  starting: string[];
  /** When the next check is due. */
  recheckInMs?: number;
}

/** What the checks need to know of the Stack's containers. */
export interface ChecksOptions extends Pick<CheckContext, "containers" | "values"> {
  /** For a gate: every check runs now, and one failure counts. */
  fresh: boolean;
  /** When the latest of them started, in milliseconds. */
  startedAt?: number | undefined;
}

/** By connection, then Stack, then the check's definition, so that an edited check starts with no history. */
const histories = new WeakMap<HostConnection, Map<string, Map<string, CheckHistory>>>();

/** Runs the checks that are due, and gives the state of all. */
export async function assessChecks(
  { connection, owner, signal }: { connection: HostConnection; owner: string; signal: AbortSignal },
  checks: readonly HealthCheck[],
  { containers, values, fresh, startedAt }: ChecksOptions,
): Promise<ChecksAssessment> {
  const stacks = histories.get(connection) ?? new Map<string, Map<string, CheckHistory>>();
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
  const those = (health: CheckState) =>
    all
      .filter(({ check, history }) => checkStateOf(check, history, at) === health)
      .map(({ check, history }) => `check ${check.name}: ${history.failure}`);
  const recheckInMs = Math.max(0, Math.min(...all.map(({ check, history }) => dueIn(check, history, at))));
  return { failing: those("failing"), starting: those("starting"), recheckInMs };
}
