import { timestamp } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { messageOf } from "../../api/problem.ts";
import { stripControlCharacters } from "../../base/control-characters.ts";
import { abortable, type Deadline, LONGEST_TIMER, TimeoutError, withDeadline } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { FleetSession } from "./session.ts";

/** How long a host that has connected may take over a question, in milliseconds. */
const ANSWER_TIMEOUT = 30_000;

/** What one host said, or why it said nothing. `lastSeen` is null for a host that has never answered. */
export type HostAnswer<T> = { host: string; lastSeen: string | null } & ({ value: T } | { error: string });

/** How to ask hosts. */
export interface AskOptions<T> {
  /**
   * Hosts that have yet to connect are given up once no other has connected for so many milliseconds. Counted from the
   * start, it would fail the last of a large fleet for waiting their turn.
   */
  patience: number;
  /** Gets each answer as it comes. */
  onAnswer?: ((answer: HostAnswer<T>) => void) | undefined;
}

/** A question to one host. */
export type Question<T> = (host: Host, connection: HostConnection, signal: AbortSignal) => Promise<T>;

/** Asks hosts at once, so that none waits for another. The answers are in the hosts' order. */
export async function askHosts<T>(
  session: FleetSession,
  hosts: readonly Host[],
  question: Question<T>,
  { patience, onAnswer }: AskOptions<T>,
): Promise<HostAnswer<T>[]> {
  const { interrupted } = session;
  const access = (await session.controllers.connectHosts()).hosts;
  const connecting = startIdleDeadline(patience);

  const ask = async (host: Host): Promise<{ value: T } | { error: string }> => {
    try {
      const connection = await abortable(access.connect(host, interrupted), connecting.signal);
      connecting.extend();
      const limits = { signal: interrupted, timeout: Math.max(ANSWER_TIMEOUT, patience) };
      const value = await withDeadline("Asking the host", limits, (signal) => question(host, connection, signal));
      session.noteSeen(host);
      return { value };
    } catch (error) {
      interrupted.throwIfAborted();
      const isSilent = error === connecting.signal.reason;
      return { error: isSilent ? `no answer within ${patience / 1000}s` : safeText(session, messageOf(error)) };
    }
  };

  const answers = hosts.map(async (host) => {
    const outcome = await ask(host);
    const answer = { host: host.metadata.name, lastSeen: lastSeenOf(session, host), ...outcome };
    onAnswer?.(answer);
    return answer;
  });
  return Promise.all(answers).finally(connecting.release);
}

/** A deadline that counts only the time in which this process waits: a busy machine here is no fault of a host's. */
function startIdleDeadline(milliseconds: number): Deadline {
  const controller = new AbortController();
  const idleTime = () => performance.eventLoopUtilization().idle;
  let since = idleTime();
  let timer: NodeJS.Timeout | undefined;

  const check = () => {
    const left = since + milliseconds - idleTime();
    if (left > 0) timer = setTimeout(check, Math.min(left, LONGEST_TIMER));
    else controller.abort(new TimeoutError("no answer"));
  };
  const extend = () => {
    since = idleTime();
  };

  check();
  return { signal: controller.signal, extend, release: () => clearTimeout(timer) };
}

/** When a host last answered, as a timestamp. */
export function lastSeenOf(session: Pick<FleetSession, "lastSeen">, host: Host): string | null {
  const time = session.lastSeen(host);
  return time === undefined ? null : timestamp(time);
}

/** A host's text without secrets or control characters. Those go first, since they might split a secret. */
export function safeText({ runtime, namespace }: Pick<FleetSession, "runtime" | "namespace">, text: string): string {
  return runtime.redactor.in(namespace).text(stripControlCharacters(text));
}
