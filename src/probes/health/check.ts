import { durationMs } from "../../api/duration.ts";
import type { HealthCheck } from "../../api/health-check.ts";
import { messageOf } from "../../api/problem.ts";
import { TimeoutError, withDeadline } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { type CheckValues, checkCommand, checkProcess, checkSystemd } from "./commands.ts";
import { type CheckTarget, checkHttp, checkTcp } from "./network.ts";

/** Where a Stack's checks run. */
export interface CheckContext {
  connection: HostConnection;
  signal: AbortSignal;
  /** The ids of a service's running containers. */
  containers(service: string): readonly string[];
  /** For the variables that a `command` names. Those of the other fields must be in place already. */
  values?: CheckValues | undefined;
}

/** Runs a check once, in every replica if it names a service. Gives why it failed, or undefined. A lost link throws. */
export async function runHealthCheck(check: HealthCheck, target: CheckContext): Promise<string | undefined> {
  const { connection, values = {} } = target;
  const service = (check.http ?? check.tcp ?? check.command ?? check.process)?.service;
  const containers = service === undefined ? [undefined] : target.containers(service);
  if (containers.length === 0) return `the service ${service} has no running container`;

  try {
    await withDeadline("The check", { signal: target.signal, timeout: durationMs(check.timeout) }, (signal) =>
      Promise.all(containers.map((container) => tryOnce(check, values, { connection, container, signal }))),
    );
    return undefined;
  } catch (error) {
    target.signal.throwIfAborted();
    if (error instanceof ConnectionError) throw error;
    return error instanceof TimeoutError ? `no answer within ${check.timeout}` : messageOf(error);
  }
}

async function tryOnce(
  { http, tcp, command, process, systemd }: HealthCheck,
  values: CheckValues,
  target: CheckTarget,
): Promise<void> {
  if (http) await checkHttp(http, target);
  if (tcp) await checkTcp(tcp, target);
  if (command) await checkCommand(command.run, values, target);
  if (process) await checkProcess(process, target);
  if (systemd) await checkSystemd(systemd, target);
}
