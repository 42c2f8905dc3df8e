// Reads the crashes of a project's containers from their engine.

import { allEnded } from "../../../base/concurrency.ts";
import { jsonLines } from "../../../hosts/engine/streams.ts";
import type { ContainerDetails, EngineEvent } from "../../../hosts/engine/types.ts";
import { DockerError, hasStatus } from "../../../hosts/errors.ts";
import { needsStop, serviceOf, shortId } from "../../container.ts";
import type { ProjectState } from "../../containers/observe.ts";
import { unlessKnown } from "../../containers/plan/notes.ts";
import { isDeclaredOneShot } from "../../containers/plan/one-shot.ts";
import { type StackCache, stackCacheOf } from "../../containers/stack-cache.ts";
import type { DeploySite, HostRecord } from "../../deployer.ts";
import { updateRecord } from "../../host-record/record.ts";
import { hostTime } from "../host-clock.ts";
import { type CrashEvidence, crashesSince, cursorAt, hasMovedOn, type RunCursor } from "./evidence.ts";
import { recentCrashes } from "./loop.ts";
import { type ReplicaFinding, withFindings } from "./watch.ts";

/** How long the log is read past the present. A stop is logged just after the exit that it causes. */
const LOG_MARGIN_MS = { watched: 250, otherwise: 20 };
const LOG_TIMEOUT_MS = 15_000;

const evidenceOf = new WeakMap<ProjectState, Promise<ReplicaFinding[]>>();

/** Notes that a container is healthy. The first time under an assignment, its crashes begin to count. */
export function noteHealthy(site: DeploySite, { desired }: ProjectState, container: ContainerDetails): void {
  const { firstHealthy } = stackCacheOf(site);
  const watchId = desired.crashWatchId;
  if (watchId && firstHealthy.get(container.Id)?.watchId !== watchId) {
    firstHealthy.set(container.Id, { watchId, cursor: cursorAt(container) });
  }
}

/** Finds the crashes that an observation shows. The engine is asked only if a run has ended since the last one. */
export function findCrashes(site: DeploySite, observed: ProjectState): Promise<ReplicaFinding[]> {
  const found = evidenceOf.get(observed) ?? readFindings(site, observed);
  evidenceOf.set(observed, found);

  // A container may have become healthy since this observation was first read.
  const { firstHealthy } = stackCacheOf(site);
  const watchId = observed.record.crashWatch?.id;
  const cursors = new Map(
    [...firstHealthy].map(([id, it]) => [shortId(id), it.watchId === watchId ? it.cursor : undefined]),
  );
  return found.then((findings) => findings.map((finding) => ({ ...finding, healthyAt: cursors.get(finding.key) })));
}

/** Stores the crashes that a Rollout counts, before a start or a replacement wipes them from the engine's state. */
export async function recordCrashes(site: DeploySite, observed: ProjectState): Promise<ProjectState> {
  const findings = await findCrashes(site, observed);
  const notesFor = (record: HostRecord): HostRecord => ({ crashWatch: withFindings(record.crashWatch, findings) });
  const notes = unlessKnown(observed.record, notesFor(observed.record));
  if (!notes) return observed;

  await updateRecord(site, (record) => ({ ...record, ...notesFor(record) }));
  return { ...observed, record: { ...observed.record, ...notes } };
}

async function readFindings(site: DeploySite, observed: ProjectState): Promise<ReplicaFinding[]> {
  const { desired, record, signalled } = observed;
  const cache = stackCacheOf(site);
  const servers = observed.containers.filter((each) => !isDeclaredOneShot(desired.project, serviceOf(each)));

  const cursorsOf = (container: ContainerDetails) => [
    cache.runs.get(container.Id)?.cursor ?? firstCursorOf(container),
    record.crashWatch?.replicas?.[shortId(container.Id)]?.cursor ?? [],
  ];
  const behind = servers.flatMap((container) =>
    cursorsOf(container)
      .flat()
      .filter((cursor) => hasEnded(container) && hasMovedOn(cursor, container))
      .map((cursor) => ({ container, cursor })),
  );
  const log = behind.length > 0 ? await readLog(site, observed, behind) : { events: [] };

  const stopped = await stoppedOnRequest(site, [...new Set(behind.map(({ container }) => container))]);

  return servers.map((container) => {
    const evidence = {
      ...log,
      events: log.events.filter(({ Actor }) => Actor.ID === container.Id),
      isStopIntended: desired.stopped.has(serviceOf(container)) || !!record.halted?.includes(shortId(container.Id)),
      wasAskedToStop: stopped.includes(container.Id),
      isSignalled: signalled.has(container.Id),
    };
    const since = (cursor: RunCursor) => ({
      crashes: crashesSince(cursor, container, evidence),
      cursor: hasMovedOn(cursor, container) ? cursorAt(container) : cursor,
    });

    rememberRuns(cache, container, since);
    return { key: shortId(container.Id), service: serviceOf(container), healthyAt: undefined, since };
  });
}

async function stoppedOnRequest(
  { connection: { engine }, signal }: DeploySite,
  containers: readonly ContainerDetails[],
): Promise<string[]> {
  const asking = containers
    .filter((container) => !needsStop(container))
    .map(async ({ Id }) => {
      const { wasAskedToStop } = (await engine.capabilities({ signal })).dialect;
      const isStopped = await wasAskedToStop?.(engine, Id, { signal }).catch((error: unknown) => {
        if (!hasStatus(error, 404)) throw error;
      });
      return isStopped ? [Id] : [];
    });
  return (await allEnded(asking)).flat();
}

function hasEnded({ State }: ContainerDetails): boolean {
  return Date.parse(State.FinishedAt) > 0 || State.OOMKilled;
}

/** Of a container that is new to this process, only crashes that can be dated count: those in the log or its state. */
function firstCursorOf(container: ContainerDetails): RunCursor {
  return { startedAt: 0, restarts: cursorAt(container).restarts };
}

function rememberRuns({ runs }: StackCache, container: ContainerDetails, since: ReplicaFinding["since"]): void {
  const known = runs.get(container.Id);
  const { crashes, cursor } = since(known?.cursor ?? firstCursorOf(container));
  runs.set(container.Id, { cursor, crashes: recentCrashes([...(known?.crashes ?? []), ...crashes]) });
}

async function readLog(
  { connection, signal }: DeploySite,
  { inventory, record }: ProjectState,
  behind: readonly { container: ContainerDetails; cursor: RunCursor }[],
): Promise<Pick<CrashEvidence, "events" | "engineStartedAt">> {
  const { engine } = connection;
  const { isDaemon } = await engine.capabilities({ signal });
  const margin = record.crashWatch?.id ? LOG_MARGIN_MS.watched : LOG_MARGIN_MS.otherwise;
  const seconds = (milliseconds: number) => (milliseconds / 1000).toFixed(3);

  const query = {
    filters: {
      type: ["container"],
      container: [...new Set(behind.map(({ container }) => container.Id))],
      event: ["start", "kill", "oom", "die", "stop"],
    },
    since: seconds(
      Math.min(...behind.map(({ container, cursor }) => cursor.startedAt || Date.parse(container.Created) - 1000)),
    ),
    ...(isDaemon ? { until: seconds((await hostTime(connection, signal)) + margin) } : { stream: false }),
  };

  const events: EngineEvent[] = [];
  try {
    const reply = await engine.stream("GET", "/events", { query, signal, timeout: LOG_TIMEOUT_MS, wholeReply: true });
    for await (const event of jsonLines<EngineEvent>(reply)) events.push(event);
  } catch (error) {
    // An engine may keep no log. The containers' state and restart counts still tell.
    if (!(error instanceof DockerError)) throw error;
  }

  // The daemon makes its default network anew whenever it starts without containers that still run.
  const bridge = isDaemon ? inventory.networks.find(({ Name }) => Name === "bridge") : undefined;
  events.sort((a, b) => a.timeNano - b.timeNano);
  return { events, engineStartedAt: Date.parse(bridge?.Created ?? "") || undefined };
}
