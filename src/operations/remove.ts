import type { Kind } from "../api/kinds.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Identified } from "../runtime/runtime.ts";
import { refOf } from "../store/store.ts";
import type { ProgressRow } from "./wait/progress.ts";
import { progressRows } from "./wait/progress.ts";
import { findWaitable, isHostUnusable, type Waitable, waitStatusOf } from "./wait/status.ts";
import { UnreachableTimer } from "./wait/unreachable-timer.ts";
import type { WaitSession } from "./wait/wait.ts";
import { waitUntil } from "./wait/wait.ts";

/** What works on hosts goes first, and what it needs for that only once it has gone. */
const DELETION_ORDER: readonly (readonly Kind[])[] = [
  ["Rollout", "MaintenanceObserver", "Stack"],
  ["Recipe"],
  ["Host"],
  ["ConfigMap", "Secret"],
];

/** How the deletion of one group of kinds ended. */
export interface DeletionResult {
  deleted: Identified[];
  /** What is still there, and why. Later groups are then left alone. */
  remaining: { object: Waitable; message: string }[];
  /** Says that a timeout or an interrupt ended the wait, if one did. */
  stoppedBy: string | undefined;
}

/** How long to wait for a removal, and who hears of it. */
export interface DeletionOptions {
  /** In milliseconds, for all objects together. With one, unreachable hosts are waited for too. */
  timeout?: number | undefined;
  onProgress?: (rows: ProgressRow[]) => void;
  onResult?: (result: DeletionResult) => void;
}

/** Deletes objects and waits for them to go. Says whether all did. The controllers must be running for them. */
export async function removeObjects(
  session: WaitSession,
  objects: readonly Identified[],
  { timeout, onProgress, onResult }: DeletionOptions,
): Promise<boolean> {
  const deadline = timeout === undefined ? undefined : performance.now() + timeout;

  for (const kinds of DELETION_ORDER) {
    const group = objects.filter(({ kind }) => kinds.includes(kind));
    for (const object of group) await session.runtime.delete(object);

    const timeLeft = deadline && Math.max(0, deadline - performance.now());
    const result = await waitUntilGone(session, group, { timeout: timeLeft, onProgress });
    onResult?.(result);
    if (result.remaining.length > 0) return false;
  }
  return true;
}

async function waitUntilGone(
  session: WaitSession,
  group: readonly Identified[],
  { timeout, onProgress }: Pick<DeletionOptions, "timeout" | "onProgress">,
): Promise<DeletionResult> {
  const { controllers } = session;
  const { cache } = session.runtime;
  const unreachable = new UnreachableTimer((host) => controllers.isSettled([host]));
  const exists = ({ kind, metadata }: Identified) =>
    cache.get(kind, metadata.namespace, metadata.name)?.metadata.uid === metadata.uid;

  // A Secret that a Host of other files still uses is marked, and goes when that Host does.
  const awaited = () => group.filter(exists).flatMap((object) => findWaitable(cache, refOf(object)) ?? []);

  const check = () => {
    const left = awaited();
    onProgress?.(left.flatMap((object) => progressRows(cache, object, waitStatusOf(cache, object))));
    if (left.length === 0) return true;

    const hosts = left.flatMap((object) => hostsToLeave(cache, object));
    const isStuck = left.every((it) => isRemovalBlocked(cache, it)) && controllers.isSettled([...left, ...hosts]);
    return unreachable.hasExpired(hosts, isStuck) && timeout === undefined;
  };

  const stoppedBy = await waitUntil(session, check, timeout);
  const left = awaited();
  return {
    deleted: group.filter(({ metadata }) => !left.some((it) => it.metadata.uid === metadata.uid)),
    remaining: left.map((object) => ({ object, message: waitStatusOf(cache, object).message || "waiting" })),
    stoppedBy,
  };
}

function hostsToLeave(cache: Cache, object: Waitable) {
  if (object.kind === "Host") return [object];

  const placements = cache.ownedBy("Placement", object.metadata.uid);
  return placements.flatMap(({ spec }) => cache.get("Host", object.metadata.namespace, spec.host) ?? []);
}

function isRemovalBlocked(cache: Cache, object: Waitable): boolean {
  const { state } = waitStatusOf(cache, object);
  const hosts = hostsToLeave(cache, object);
  const isUnavailable = (host: (typeof hosts)[number]) => isHostUnusable(host) || host.spec.lifecycle === "Maintenance";
  return (state !== "working" && state !== "ready") || (hosts.length > 0 && hosts.every(isUnavailable));
}
