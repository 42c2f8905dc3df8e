import type { Host } from "../api/host.ts";
import { messageOf } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { stripControlCharacters } from "../base/control-characters.ts";
import { pause } from "../base/deadline.ts";
import { type LogLine, type LogQuery, stackLogs } from "../deploy/logs.ts";
import type { HostAccess } from "../fleet/context.ts";
import { stackRedactor } from "../fleet/stack-secrets.ts";
import { isOwnedBy } from "../model/ownership.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { placedHosts } from "./lookup.ts";
import type { Session } from "./session.ts";

const RECONNECT_AFTER = 2000;

/** Who gets a Stack's logs. Nothing that it is given holds a secret or a control character. */
export interface LogListener {
  onLine(host: string, line: LogLine): void;
  /** A host could not be read. While following, the same error is not repeated. */
  onError(message: string): void;
}

/** The Hosts that a Stack runs on, or those of them that are named. */
export function logHostsOf(cache: Cache, stack: Stack, names: readonly string[] | undefined): Host[] {
  const { namespace, name } = stack.metadata;
  const hosts = placedHosts(cache, stack, names).flatMap((host) => cache.get("Host", namespace, host) ?? []);
  if (hosts.length === 0) throw new Error(`the Stack ${name} runs on no host`);
  return hosts;
}

/** Reads a Stack's logs from these hosts at once. Says whether all lines were read. */
export async function readLogs(
  { runtime, controllers, interrupted: signal }: Pick<Session, "runtime" | "controllers" | "interrupted">,
  { stack, hosts, query }: { stack: Stack; hosts: readonly Host[]; query: LogQuery },
  listener: LogListener,
): Promise<boolean> {
  const redactor = await stackRedactor(runtime, stack);
  const access = (await controllers.connectHosts()).hosts;

  const redacting: LogListener = {
    // Masked after the control characters are gone, which might otherwise split a secret.
    onLine: (host, line) => listener.onLine(host, { ...line, text: redactor.text(stripControlCharacters(line.text)) }),
    onError: (message) => listener.onError(redactor.text(stripControlCharacters(message))),
  };
  const outcomes = hosts.map((host) => readHost(access, { host, owner: keyOf(stack), signal }, query, redacting));
  const stopLearning = query.follow ? learnNewSecrets(runtime, stack, redacting.onError) : undefined;
  return (await Promise.all(outcomes).finally(stopLearning)).every(Boolean);
}

/** When following, it reconnects and goes on after the last line that came. */
async function readHost(
  access: HostAccess,
  { host, owner, signal }: { host: Host; owner: string; signal: AbortSignal },
  query: LogQuery,
  listener: LogListener,
): Promise<boolean> {
  const { name } = host.metadata;
  let rest = query;
  let lastError: string | undefined;

  const onLine = (line: LogLine) => {
    const since = (Date.parse(line.time) + 1) / 1000;
    if (since > Number(rest.since ?? 0)) rest = { ...query, tail: undefined, since };
    lastError = undefined;
    listener.onLine(name, line);
  };

  while (!signal.aborted) {
    try {
      await stackLogs({ connection: await access.connect(host, signal), owner, signal }, rest, onLine);
      return true;
    } catch (error) {
      const message = `Host ${name}: ${messageOf(error)}`;
      if (!signal.aborted && message !== lastError) listener.onError(message);
      if (!query.follow) return false;

      lastError = message;
      await pause(RECONNECT_AFTER, signal).catch(() => undefined);
    }
  }
  return query.follow === true;
}

/** A revision or an assignment is stored well before a container has its values. Returns the way to stop. */
function learnNewSecrets(runtime: Runtime, stack: Stack, onError: LogListener["onError"]): () => void {
  let pending: NodeJS.Immediate | undefined;
  const learn = () => {
    pending = undefined;
    stackRedactor(runtime, stack).catch((error) => onError(`New secrets cannot be masked: ${messageOf(error)}`));
  };

  const stops = (["Secret", "Placement"] as const).map((kind) =>
    runtime.cache.onChange(kind, (before, after) => {
      const isNew = after && (!before || before.metadata.generation !== after.metadata.generation);
      if (isNew && isOwnedBy(after, stack)) pending ??= setImmediate(learn);
    }),
  );
  return () => {
    clearImmediate(pending);
    for (const stop of stops) stop();
  };
}
