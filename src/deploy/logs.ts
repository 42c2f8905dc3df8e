import { StringDecoder } from "node:string_decoder";
import { TerminalError } from "../api/problem.ts";
import { abortable } from "../base/deadline.ts";
import { apiPath } from "../hosts/engine/client.ts";
import { demultiplex } from "../hosts/engine/streams.ts";
import { DockerError, hasStatus } from "../hosts/errors.ts";
import type { OutputChunk } from "../hosts/output.ts";
import type { RecordSite } from "./host-record/record.ts";
import { containerObject, replicasIn, takeInventory } from "./inventory.ts";
import { COMPOSE, isReplica, OWN } from "./labels.ts";
import { ownServices } from "./swarm/cluster.ts";

/** One line that a container printed. */
export interface LogLine {
  service: string;
  container: string;
  stream: OutputChunk["stream"];
  /** RFC 3339, by the host's clock. */
  time: string;
  text: string;
}

/** Which lines to read. */
export interface LogQuery {
  services?: readonly string[] | undefined;
  /** Goes on until the signal aborts, also with containers that start later. */
  follow?: boolean | undefined;
  tail?: number | undefined;
  /** Seconds since the epoch. */
  since?: number | string | undefined;
}

interface LogSource {
  id: string;
  service: string;
  container: string;
  /** A Swarm service has one log for all its tasks, wherever they run. */
  isSwarmService?: boolean;
}

const LONGEST_LINE = 1024 * 1024;

/** Reads the logs of a Stack's containers on one host. Each container's lines come in order. */
export async function stackLogs(site: RecordSite, query: LogQuery, onLine: (line: LogLine) => void): Promise<void> {
  const isWanted = ({ service }: LogSource) => !query.services?.length || query.services.includes(service);
  const sources = await sourcesOn(site);

  const present = Promise.all(sources.filter(isWanted).map((source) => readLog(site, source, query, onLine)));
  if (!query.follow) {
    await present;
    return;
  }

  let unsubscribe = () => {};
  const failure = new Promise<never>((_, reject) => {
    present.catch(reject);
    unsubscribe = site.connection.events.subscribe({
      onEvent({ Type, Action, Actor: { ID, Attributes }, time }) {
        const isOwn = Attributes[OWN.stack] === site.owner || sources.some(({ id }) => id === ID);
        const source = { id: ID, service: Attributes[COMPOSE.service] ?? "", container: Attributes.name ?? ID };
        if (Type !== "container" || Action !== "start" || !isOwn || !isReplica(Attributes) || !isWanted(source)) return;

        readRun(site, source, time, onLine).catch(reject);
      },
    });
  });
  await abortable(failure, site.signal).finally(() => unsubscribe());
}

async function sourcesOn(site: RecordSite): Promise<LogSource[]> {
  const containers = replicasIn(await takeInventory(site), site.owner).map((summary) => ({
    id: summary.Id,
    service: summary.Labels[COMPOSE.service] ?? "",
    container: containerObject(summary).name,
  }));
  if (containers.length > 0) return containers;

  const services = await ownServices(site).catch((error: unknown) => {
    if (error instanceof TerminalError || error instanceof DockerError) return [];
    throw error;
  });
  return services.map(({ ID, Spec }) => ({
    id: ID,
    service: Spec.Labels?.[COMPOSE.service] ?? "",
    container: Spec.Name,
    isSwarmService: true,
  }));
}

async function openLog(
  { connection: { engine }, signal }: RecordSite,
  source: LogSource,
  { follow, tail, since }: LogQuery,
) {
  const options = { follow, tail, since, timestamps: true };
  if (!source.isSwarmService) return engine.containers.logs(source.id, { ...options, signal });

  const query = { ...options, stdout: true, stderr: true };
  return demultiplex(
    await engine.stream("GET", apiPath`/services/${source.id}/logs`, { query, signal, wholeReply: !follow }),
  );
}

/** A container prints its first lines before the event that says it has started. */
async function readRun(site: RecordSite, source: LogSource, eventTime: number, onLine: (line: LogLine) => void) {
  const { State } = (await site.connection.engine.containers.inspect(source.id, { signal: site.signal })) ?? {};
  if (!State) return;

  const lastEnd = Date.parse(State.FinishedAt) / 1000;
  const since = lastEnd > 0 ? Math.min(State.Running ? lastEnd + 0.001 : eventTime, eventTime + 1) : 0;
  await readLog(site, source, { follow: true, since: since.toFixed(3) }, onLine);
}

async function readLog(site: RecordSite, source: LogSource, query: LogQuery, onLine: (line: LogLine) => void) {
  const { service, container } = source;
  const open = () => ({ decoder: new StringDecoder(), rest: "" });
  const streams = { stdout: open(), stderr: open() };

  const emit = (stream: LogLine["stream"], line: string) => {
    const [, time = "", text = line] = /^(\d{4}-\S+) (.*)$/s.exec(line) ?? [];
    onLine({ service, container, stream, time, text: text.replace(/\r$/, "") });
  };

  try {
    for await (const { stream, data } of await openLog(site, source, query)) {
      const state = streams[stream];
      const lines = (state.rest + state.decoder.write(data)).split("\n");
      state.rest = (lines.at(-1)?.length ?? 0) > LONGEST_LINE ? "" : (lines.pop() ?? "");
      for (const line of lines) emit(stream, line);
    }
  } catch (error) {
    // It is gone, or its logging driver keeps nothing to read.
    if (!hasStatus(error, 404, 409, 501)) throw error;
  }

  for (const stream of ["stdout", "stderr"] as const) {
    if (streams[stream].rest) emit(stream, streams[stream].rest);
  }
}
