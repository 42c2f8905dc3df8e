import { ANNOTATIONS } from "../api/labels.ts";
import { InputError } from "../api/problem.ts";
import { isDeleting } from "../api/resource.ts";
import { placementsOf } from "../model/placement/placement.ts";
import type { Identified, Runtime } from "../runtime/runtime.ts";
import { refOf } from "../store/store.ts";
import { withImplied } from "./applied.ts";
import { findStored, foreignPath } from "./apply.ts";
import { dropUnusedContexts } from "./build-contexts.ts";
import { deletionBlockers } from "./dependents.ts";
import { type FollowHostsOptions, refillFromHosts, storeAsFollowing } from "./follow-hosts.ts";
import type { Input } from "./input.ts";
import type { DeletionOptions } from "./remove.ts";
import { removeObjects } from "./remove.ts";
import { annotate } from "./requests.ts";
import type { Author, Session } from "./session.ts";

/** What becomes of the hosts when objects are deleted. */
export interface DownOptions extends DeletionOptions {
  /** Also remove the Stacks' volumes and folders. */
  deleteData?: boolean | undefined;
  /** Touch no host. */
  abandon?: boolean | undefined;
}

/** The stored objects that an input names, with the Secrets that were made for them. */
export async function storedObjectsOf(runtime: Runtime, input: Input, force = false): Promise<Identified[]> {
  const stored = await Promise.all(input.objects.map(({ object }) => findStored(runtime, object)));
  const problems = input.objects.flatMap((entry, index) => (stored[index] && foreignPath(entry, stored[index])) ?? []);
  if (problems.length > 0 && !force) throw new InputError(problems);

  const found = stored.filter((object) => object !== undefined);
  return withImplied(runtime.cache, found);
}

/** What `down` has to delete. */
export interface Removal {
  objects: Identified[];
  /** Whether the store knew none of the objects, and no host that answered has any of them. */
  isEmpty: boolean;
  /** Why each host that may run a Stack which the store did not know could not be asked. */
  unasked: string[];
}

/** The objects that an input names. A Stack that the store lacks is looked for on its hosts, and stored to be removed. */
export async function findRemoval(
  session: Session,
  input: Input,
  options: DownOptions & Pick<FollowHostsOptions, "takeOver" | "onWait"> & { force?: boolean | undefined },
): Promise<Removal> {
  const { runtime } = session;
  const known = await storedObjectsOf(runtime, input, options.force);
  if (options.abandon) return { objects: known, isEmpty: known.length === 0, unasked: [] };

  await storeAsFollowing(session, input);
  const objects = await storedObjectsOf(runtime, input, options.force);
  const stacks = objects.flatMap(({ kind, metadata }) =>
    kind === "Stack" ? (runtime.cache.get(kind, metadata.namespace, metadata.name) ?? []) : [],
  );

  const intent = options.deleteData ? "RemoveWithData" : "Remove";
  const staying = stacks.filter((stack) => !isDeleting(stack));
  const unasked = await refillFromHosts(session, staying, { ...options, intent });
  const isPlaced = stacks.some((stack) => placementsOf(runtime.cache, stack).length > 0);
  return { objects, isEmpty: known.length === 0 && !isPlaced, unasked };
}

/** Deletes objects, unless a Stack that stays needs one, and waits for them to go. Says whether all did. */
export async function takeDown(
  session: Session,
  objects: readonly Identified[],
  options: DownOptions,
): Promise<boolean> {
  const { runtime } = session;
  const blockers = options.abandon ? [] : deletionBlockers(runtime.cache, objects);
  if (blockers.length > 0) throw new InputError(blockers);

  for (const object of objects) await markForRemoval(session, object, options);
  // Controllers that started first would repair, or go on rolling out, what is about to be removed.
  for (const stack of objects.filter(({ kind }) => kind === "Stack")) await runtime.delete(stack);

  session.controllers.reconcile(objects.map(refOf));
  const isGone = await removeObjects(session, objects, options);
  await dropUnusedContexts(runtime);
  return isGone;
}

async function markForRemoval(session: Author, object: Identified, options: DownOptions): Promise<void> {
  if (options.deleteData && object.kind === "Stack") {
    await session.runtime.patch(object, { spec: { deletionPolicy: "DeleteData" } });
  }
  if (options.abandon && object.kind !== "Secret" && object.kind !== "ConfigMap") {
    await annotate(session, object, { [ANNOTATIONS.abandon]: "true" });
  }
}
