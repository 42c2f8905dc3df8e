// A Swarm never restarts a container: it makes a new task in the same slot. The manager keeps the last few of each.

import { sameJson } from "../../base/json.ts";
import { digest } from "../definition/digest.ts";
import type { Assessment, DeploySite, Desired } from "../deployer.ts";
import type { Crash } from "../health/crashes/evidence.ts";
import { crashLoopOf, LOOP } from "../health/crashes/loop.ts";
import { type CrashWatch, type ReplicaFinding, withFindings, worstOf } from "../health/crashes/watch.ts";
import { hostTime } from "../health/host-clock.ts";
import { readRecord, updateRecord } from "../host-record/record.ts";
import { callSwarm } from "./cluster.ts";
import type { ServiceHealth } from "./health.ts";
import type { SwarmNode, Task } from "./types.ts";

/** A task that fails this close to when its node registered again was ended by the node's restart. */
const NODE_RESTART_MS = 30_000;

/** A manager hears nothing of other nodes' containers, so it is asked this often while a Rollout counts crashes. */
const RECHECK_MS = 1000;

/** The tasks of one slot that share a definition. */
export interface Slot extends ReplicaFinding {
  running: Task | undefined;
}

/** The key of a task's slot, which changes with its definition. */
export function slotKeyOf({ ServiceID, Slot, NodeID, Spec }: Task): string {
  return digest([ServiceID, Slot ?? NodeID, Spec]).slice(0, 16);
}

/** The slots of one service. Crashes count from the creation of the task that was first healthy. */
export function slotsOf(
  service: string,
  tasks: readonly Task[],
  nodes: readonly SwarmNode[],
  isHealthy: boolean,
): Slot[] {
  const createdAt = (task: Task) => Date.parse(task.CreatedAt);
  const oldestFirst = tasks.filter(({ JobIteration }) => !JobIteration).sort((a, b) => createdAt(a) - createdAt(b));
  const byKey = new Map<string, Task[]>();
  for (const task of oldestFirst) byKey.set(slotKeyOf(task), [...(byKey.get(slotKeyOf(task)) ?? []), task]);

  return [...byKey].map(([key, own]) => {
    const running = own.findLast(({ Status }) => Status.State === "running");
    const since: Slot["since"] = (cursor) => {
      const failed = own.filter((task) => hasFailed(task) && createdAt(task) >= cursor.startedAt);
      const startedAt = Math.max(cursor.startedAt, ...failed.map((task) => createdAt(task) + 1));
      return { crashes: failed.flatMap((task) => crashOf(task, nodes) ?? []), cursor: { ...cursor, startedAt } };
    };
    const healthyAt = running && isHealthy ? { startedAt: createdAt(running), restarts: 0 } : undefined;
    return { key, service, running, healthyAt, since };
  });
}

/** The slots of these services. Only those in `healthy` begin to count crashes. */
export async function readSlots(
  site: DeploySite,
  healths: ReadonlyMap<string, ServiceHealth>,
  healthy: (service: string) => boolean,
): Promise<Slot[]> {
  const hasFailures = [...healths.values()].some(({ tasks }) => tasks?.some(hasFailed));
  const nodes = hasFailures ? await callSwarm<SwarmNode[]>(site, "GET", "/nodes") : [];
  return [...healths].flatMap(([name, { tasks = [] }]) => slotsOf(name, tasks, nodes, healthy(name)));
}

/** Adds the crashes that the running Rollout counts, and stores them, since the manager forgets old tasks. */
export async function withCrashCount(
  site: DeploySite,
  { crashWatchId }: Desired,
  slots: readonly Slot[],
  assessment: Assessment,
): Promise<Assessment> {
  if (!crashWatchId) return assessment;

  const updated = (watch: CrashWatch | undefined) => (watch?.id === crashWatchId ? withFindings(watch, slots) : watch);
  const stored = (await readRecord(site))?.crashWatch;
  if (!sameJson(stored ?? null, updated(stored) ?? null)) {
    await updateRecord(site, (record) => ({ ...record, crashWatch: updated(record.crashWatch) }));
  }

  const worst = worstOf(
    updated(stored),
    crashWatchId,
    slots.flatMap(({ key, running }) => (running ? key : [])),
  );
  const crashes = worst && { count: worst.count, message: worst.message };
  return { ...assessment, crashes, recheckInMs: Math.min(assessment.recheckInMs ?? RECHECK_MS, RECHECK_MS) };
}

/** Outside a rollout, a service whose tasks keep crashing is not healthy in between. */
export async function withCrashLoops(
  site: DeploySite,
  slots: readonly Slot[],
  assessment: Assessment,
): Promise<Assessment> {
  const suspects = slots
    .map(({ service, running, since }) => ({ service, running, ...since({ startedAt: 0, restarts: 0 }) }))
    .filter(({ running, crashes }) => running && crashes.length >= LOOP.crashes);
  if (assessment.state !== "healthy" || suspects.length === 0) return assessment;

  const now = await hostTime(site.connection, site.signal);
  const lines = suspects.flatMap(({ service, running, crashes }) => {
    const loop = crashLoopOf(crashes, now - Date.parse(running?.CreatedAt ?? ""));
    return loop ? `${service} ${loop.message}` : [];
  });
  return lines.length > 0 ? { ...assessment, state: "broken", message: [...new Set(lines)].join("\n") } : assessment;
}

function hasFailed({ Status }: Task): boolean {
  return Status.State === "failed";
}

function crashOf({ NodeID, CreatedAt, Status }: Task, nodes: readonly SwarmNode[]): Crash | undefined {
  const [createdAt, at] = [Date.parse(CreatedAt), Date.parse(Status.Timestamp)];
  const registeredAt = Date.parse(nodes.find(({ ID }) => ID === NodeID)?.UpdatedAt ?? "");
  const exitCode = Status.ContainerStatus?.ExitCode;

  const isNodeRestart = registeredAt > createdAt && Math.abs(registeredAt - at) < NODE_RESTART_MS;
  return isNodeRestart || !exitCode || exitCode < 0 ? undefined : { at, exitCode, ranMs: at - createdAt };
}
