import { DURATION_PATTERN, durationMs } from "../api/duration.ts";
import type { Host } from "../api/host.ts";
import { InputError, messageOf } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { EXIT } from "../cli/exit.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import type { StoreOptions } from "../cli/session/location.ts";
import { colorsFor, plain, print, say, warn } from "../cli/terminal/output.ts";
import { type LogLine, type LogQuery, stackLogs } from "../deploy/logs.ts";
import { listInputs, listRevisions, readInputs, readRevision } from "../fleet/revisions/store.ts";
import { isOwnedBy } from "../model/ownership.ts";
import { placedHosts, requireStack } from "./lookup.ts";

interface LogsOptions extends StoreOptions {
  follow?: boolean;
  tail?: number;
  since?: string;
  timestamps?: boolean;
  host?: string[];
}

/** Takes one line of one host. */
type Sink = (host: string, line: LogLine) => void;

const RECONNECT_AFTER = 2000;

/** `longshore logs`: a Stack's logs from all its hosts, with secrets masked. */
export function logs([name = "", service]: string[], options: LogsOptions): Promise<number> {
  const { follow, tail } = options;
  const query: LogQuery = { services: service ? [service] : undefined, follow, tail, since: startOf(options.since) };

  // With a reader that has gone, as in `longshore logs -f | head`, there is no point in going on.
  process.stdout.once("error", () => process.exit(EXIT.done));

  const work = async (session: Session) => {
    const stack = requireStack(session, name);
    const names = placedHosts(session, stack, options.host);
    const hosts = names.flatMap((host) => session.runtime.cache.get("Host", session.namespace, host) ?? []);
    if (hosts.length === 0) throw new Error(`the Stack ${name} runs on no host`);

    await learnSecrets(session, stack);
    const printer = createPrinter(session, options, hosts.length > 1);
    const outcomes = await Promise.all(hosts.map((host) => readHost(session, stack, host, query, printer.take)));

    if (!outcomes.every(Boolean)) return EXIT.failed;
    if (printer.count() === 0 && !follow) say(`No log lines${service ? ` from a service called ${service}` : ""}.`);
    return EXIT.done;
  };
  return withSession(options, work, { rehearsal: true });
}

function startOf(since: string | undefined): number | undefined {
  if (since === undefined) return undefined;

  const time = DURATION_PATTERN.test(since)
    ? Date.now() - durationMs(since)
    : /^\d{4}-/.test(since) && Date.parse(since);
  if (time) return Math.max(0, Math.floor(time / 1000));
  throw new InputError({ field: "--since", message: "write a duration like 10m, or a time like 2026-01-31T12:00:00Z" });
}

/** Reading a revision teaches the redactor its secrets. A later one is stored well before a container has its values. */
async function learnSecrets({ runtime }: Session, stack: Stack): Promise<void> {
  const readAll = () =>
    Promise.all([
      ...listRevisions(runtime, stack).map(({ number }) => readRevision(runtime, stack, number)),
      ...listInputs(runtime, stack).map(({ metadata }) => readInputs(runtime, stack, metadata.name)),
    ]);

  const queue = runtime.queue("secrets", async () => void (await readAll()));
  runtime.cache.onChange("Secret", (before, after) => {
    if (!before && after && isOwnedBy(after, stack)) queue.add(keyOf(stack));
  });
  await readAll();
}

/** Says whether all of the host's lines were read. When following, it takes up again after the last line that came. */
async function readHost(session: Session, stack: Stack, host: Host, query: LogQuery, sink: Sink): Promise<boolean> {
  const { interrupted: signal, runtime } = session;
  const { hosts } = await session.context();
  const { name } = host.metadata;
  let rest = query;
  let complaint: string | undefined;

  const take = (line: LogLine) => {
    const since = (Date.parse(line.time) + 1) / 1000;
    if (since > Number(rest.since ?? 0)) rest = { ...query, tail: undefined, since };
    complaint = undefined;
    sink(name, line);
  };

  while (!signal.aborted) {
    try {
      await stackLogs({ connection: await hosts.connect(host, signal), owner: keyOf(stack), signal }, rest, take);
      return true;
    } catch (error) {
      const message = runtime.redactor.text(`Host ${name}: ${messageOf(error)}`);
      if (!signal.aborted && message !== complaint) warn(message);
      if (!query.follow) return false;

      complaint = message;
      await runtime.clock.sleep(RECONNECT_AFTER, signal).catch(() => undefined);
    }
  }
  return query.follow === true;
}

function createPrinter({ runtime }: Session, { timestamps }: LogsOptions, showsHost: boolean) {
  const colors = colorsFor(process.stdout);
  const palette = [colors.cyan, colors.yellow, colors.green, colors.magenta, colors.blue];
  const origins = new Map<string, (text: string) => string>();
  let width = 0;
  let count = 0;

  const take: Sink = (host, { container, time, text }) => {
    const origin = showsHost ? `${host} ${container}` : container;
    const tint = origins.get(origin) ?? palette[origins.size % palette.length] ?? String;
    origins.set(origin, tint);
    width = Math.max(width, origin.length);
    count++;

    // Masked after the control characters are gone, which might otherwise split a secret.
    const line = runtime.redactor.text(plain(text));
    print(`${tint(`${origin.padEnd(width)} |`)} ${timestamps ? `${time} ` : ""}${line}`);
  };
  return { take, count: () => count };
}
