// What deploy, repair and removal share in working on a Placement's project.

import type { Placement } from "../../api/placement.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { withLock } from "../../base/concurrency.ts";
import { startDeadline } from "../../base/deadline.ts";
import type { DeploySite } from "../../deploy/deployer.ts";
import { ownedBy } from "../../deploy/labels.ts";
import type { OpenDeployment } from "../../fleet/deployment.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { modeFor } from "../../fleet/stack-context.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** The Stack as it is by now, since a reconcile can last for minutes. */
export function latestStack(cache: Cache, stack: Stack): Stack {
  return cache.get("Stack", stack.metadata.namespace, stack.metadata.name) ?? stack;
}

/** The mode to bring a host to at this moment, and whether its Stack is suspended. */
export function currentMode(context: StackContext, { stack, placement }: PlacedStack) {
  const latest = latestStack(context.runtime.cache, stack);
  return { mode: modeFor(context, latest, placement), isSuspended: latest.spec.suspend };
}

/** Runs work on a Placement's containers once nothing else does: another host's migration may be stopping them. */
export function withPlacementLock<T>(runtime: Runtime, placement: Placement, work: () => Promise<T>): Promise<T> {
  return withLock(runtime, `placement ${keyOf(placement)}`, work);
}

/** Runs work on a host with a signal that also aborts at a deadline. Resolves to whether it ended before that. */
export async function endsBy(
  site: DeploySite,
  deadline: number,
  work: (site: DeploySite) => Promise<unknown>,
): Promise<boolean> {
  const { signal, release } = startDeadline("The change", Math.max(0, deadline - Date.now()), site.signal);

  try {
    await work({ ...site, signal });
    return true;
  } catch (error) {
    if (site.signal.aborted || !signal.aborted) throw error;
    return false;
  } finally {
    release();
  }
}

/** The IDs of a Stack's containers on a host, running or not. */
export async function containerIdsOn({ connection, owner, signal }: DeploySite): Promise<string[]> {
  return (await connection.engine.containers.list(ownedBy(owner), { signal })).map(({ Id }) => Id);
}

/** Turns Docker's events about one project into reconciles of its Placement. */
export class ProjectEvents {
  readonly #requeue: (milliseconds?: number) => void;
  #watch: { connection: HostConnection; stop(): void } | undefined;

  constructor(requeue: (milliseconds?: number) => void) {
    this.#requeue = requeue;
  }

  /** Follows the events on a deployment's connection, in place of any earlier connection's. */
  follow({ deployer, site: { connection, owner }, home }: OpenDeployment): void {
    if (this.#watch?.connection === connection) return;

    this.stop();
    this.#watch = { connection, stop: deployer.watch(connection, owner, home.name, this.#requeue) };
  }

  stop(): void {
    this.#watch?.stop();
    this.#watch = undefined;
  }
}
