import type { Kind } from "../../api/kinds.ts";
import { ANNOTATIONS, LABELS } from "../../api/labels.ts";
import type { StateRecord } from "../../api/record.ts";
import { isDeleting, splitKey } from "../../api/resource.ts";
import { sameJson } from "../../base/json.ts";
import { parentOf } from "../../model/dependencies.ts";
import { identityOf, isOwnedBy } from "../../model/ownership.ts";
import type { RootObject } from "../../model/records/checkpoint.ts";
import { checkpointIn, checkpointName, lastingStatusOf, ownedObjectsOf } from "../../model/records/checkpoint.ts";
import { isRetiring } from "../../model/selection.ts";
import type { Cache, Cached } from "../../runtime/cache.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import type { Runtime, Withholding } from "../../runtime/runtime.ts";
import { NamespaceTerminatingError } from "../../store/errors.ts";
import type { Ref } from "../../store/store.ts";
import { refOf } from "../../store/store.ts";
import { adoptObjects } from "./adopt.ts";
import { writeCheckpoint } from "./checkpoint.ts";
import { holdForRemoval, releaseHeldWithoutOwner, releaseOrphans, removalUsesRecipes } from "./finalizers.ts";

type RootRef = Ref<RootObject["kind"]>;

/** Changes are gathered for this many milliseconds before a checkpoint is written. */
const CHECKPOINT_DELAY = 500;

/** The finalizers with which Kubernetes's garbage collector holds an object until it has dealt with its dependents. */
const ORPHAN = "orphan";
const FOREGROUND = "foregroundDeletion";

/**
 * Follows Kubernetes's own life cycle: the cascades of a deletion, and a restore from a backup. While it is unclear who
 * owns what, the objects concerned are withheld from all other controllers. Start it before those.
 */
export function startLifecycleController(runtime: Runtime): void {
  if (runtime.options.standalone) return;

  new LifecycleController(runtime);
  releaseHeldWithoutOwner(runtime);
}

class LifecycleController {
  readonly #runtime: Runtime;
  readonly #withholding: Withholding;
  /** Keyed by namespace, kind and name. */
  readonly #queue: KeyQueue;
  /** The uids of objects that were deleted with `--cascade=orphan`. The watches of what they owned may be behind. */
  readonly #orphaning = new Set<string>();
  /** The keys of the root objects that have been withheld, and that the other controllers have yet to hear of. */
  readonly #withheld = new Set<string>();

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#queue = runtime.queue("lifecycle", (key) => this.#reconcile(key));
    this.#withholding = runtime.withhold((object) => this.#isWithheld(object));
    const usingRecipesIn = runtime.cache.index("Stack", (it) =>
      removalUsesRecipes(it) ? [it.metadata.namespace] : [],
    );

    for (const kind of ["Stack", "Recipe", "Rollout", "Placement", "Secret", "Record"] as const) {
      runtime.cache.onChange(kind, (before, after) => this.#changed(before, after));
    }
    for (const kind of ["Recipe", "Secret", "ConfigMap"] as const) {
      runtime.cache.onChange(kind, (_before, after) => {
        if (!after || after.metadata.labels?.[LABELS.record]) return;
        for (const stack of usingRecipesIn(after.metadata.namespace)) this.#changed(stack, stack);
      });
    }
  }

  async #reconcile(key: string): Promise<void> {
    const runtime = this.#runtime;
    const ref = refOfKey(key);
    const root = runtime.cache.get(ref.kind, ref.namespace, ref.name);
    if (!root) return void this.#withheld.delete(key);
    if (!this.#withholding.isInScope(root) || isBeingCollected(root) || isStray(runtime.cache, root)) return;

    const record = checkpointRecordOf(runtime.cache, ref);
    if (this.#isUnsettled(root)) {
      this.#withheld.add(key);
      if (isDeleting(root)) return releaseOrphans(runtime, root, record);
      if (record) await adoptObjects(runtime, root, record);
      return this.#queue.add(key);
    }

    if (this.#withheld.delete(key)) {
      for (const object of [root, ...ownedObjectsOf(runtime.cache, root)]) {
        if (object.kind !== "Secret") this.#withholding.announce(object);
      }
    }
    if (isDeleting(root)) return;

    await holdForRemoval(runtime, root);
    // The checkpoint of an earlier object of this name is about to be collected.
    if (record && !isOwnedBy(record, root)) return;
    await writeCheckpoint(runtime, root, record).catch((error: unknown) => {
      if (!(error instanceof NamespaceTerminatingError)) throw error;
    });
  }

  /** Whether an object has yet to take back what is its own, or to let go of it. */
  #isUnsettled(root: RootObject): boolean {
    const record = checkpointRecordOf(this.#runtime.cache, refOf<RootRef["kind"]>(root));
    if (this.#orphaning.has(root.metadata.uid)) return true;
    if (!record) return false;

    // `kubectl replace` drops the annotation with the identity.
    const hasLostIdentity = isOwnedBy(record, root) && record.spec.data.identity !== identityOf(root);
    return hasNoOwner(record) || (hasLostIdentity && !isDeleting(root));
  }

  #isWithheld(object: Cached[Kind]): boolean {
    const { cache } = this.#runtime;
    const ref = rootRefOf(cache, object);
    if (!ref) return false;
    if (isStray(cache, object)) return true;

    const root = cache.get(ref.kind, ref.namespace, ref.name);
    if (root) return isBeingCollected(root) || this.#isUnsettled(root);
    if (object.kind !== "Placement" || !hasNoOwner(object)) return false;

    // It waits for its Stack, but must not keep a Host or a namespace from going.
    const host = cache.get("Host", ref.namespace, object.spec.host);
    return !isDeleting(object) && !(host && isRetiring(host));
  }

  #changed(before: Cached[Kind] | undefined, after: Cached[Kind] | undefined): void {
    const { cache } = this.#runtime;
    const object = (after ?? before) as Cached[Kind];
    if (after?.metadata.finalizers?.includes(ORPHAN) && isDeleting(after)) this.#orphaning.add(object.metadata.uid);
    if (!after) this.#orphaning.delete(object.metadata.uid);

    const isSame = (a: Cached["Placement"], b: Cached["Placement"]) =>
      sameJson([a.metadata.generation, lastingStatusOf(a)], [b.metadata.generation, lastingStatusOf(b)]);
    if (before?.kind === "Placement" && after?.kind === "Placement" && isSame(before, after)) return;

    // An object that has just lost its owner is found by the one that it had.
    const ref = rootRefOf(cache, before ?? object) ?? rootRefOf(cache, object);
    const root = ref && cache.get(ref.kind, ref.namespace, ref.name);
    if (!ref) return;

    const key = `${ref.namespace}/${ref.kind}:${ref.name}`;
    const isWithheld = root !== undefined && this.#isWithheld(root);
    if (isWithheld) this.#withheld.add(key);
    if (this.#withheld.has(key) || !checkpointRecordOf(cache, ref)) this.#queue.add(key);
    else this.#queue.addAfter(key, CHECKPOINT_DELAY);
  }
}

function refOfKey(key: string): RootRef {
  const { namespace, name: rest } = splitKey(key);
  const [kind, name = ""] = rest.split(":");
  return { kind: kind as RootRef["kind"], namespace, name };
}

/** The Stack, Recipe or run that an object is, or belongs to. */
function rootRefOf(cache: Cache, object: Cached[Kind]): RootRef | undefined {
  if (object.kind === "Record" && object.spec.type === "checkpoint" && hasNoOwner(object)) {
    const roots = (["Stack", "Recipe", "Rollout"] as const).flatMap((kind): RootObject[] =>
      cache.list(kind, object.metadata.namespace),
    );
    const root = roots.find(({ kind, metadata }) => checkpointName(kind, metadata.name) === object.metadata.name);
    return root && refOf<RootRef["kind"]>(root);
  }

  const parent = parentOf(object);
  const { kind, namespace, name } = parent ?? refOf<Kind>(object);
  const rollout = parent?.kind === "Rollout" ? cache.get("Rollout", namespace, name) : undefined;
  if (rollout) return rootRefOf(cache, rollout);
  return kind === "Stack" || kind === "Recipe" || kind === "Rollout" ? { kind, namespace, name } : undefined;
}

/** Whether a Rollout has lost its owner. It would pass for a user's new request, and run again. */
function isStray(cache: Cache, object: Cached[Kind]): boolean {
  if (object.kind !== "Rollout" || !hasNoOwner(object)) return false;

  const { namespace, name, annotations = {} } = object.metadata;
  const { stack, recipe } = object.spec;
  const owner = { kind: stack ? "Stack" : "Recipe", namespace, name: (stack ?? recipe)?.name ?? "" } as const;
  const record = checkpointRecordOf(cache, owner);
  const entries = record && hasNoOwner(record) ? checkpointIn(record).entries : [];
  return ANNOTATIONS.purpose in annotations || entries.some((entry) => entry.kind === "Rollout" && entry.name === name);
}

/** Whether the garbage collector is still at work on what a deleted object owns. It would delete a hook's Records too. */
function isBeingCollected(root: RootObject): boolean {
  return isDeleting(root) && (root.metadata.finalizers ?? []).some((name) => name === ORPHAN || name === FOREGROUND);
}

function checkpointRecordOf(cache: Cache, { kind, namespace, name }: RootRef): StateRecord | undefined {
  return cache.get("Record", namespace, checkpointName(kind, name));
}

function hasNoOwner({ metadata }: Cached[Kind]): boolean {
  return !metadata.ownerReferences?.length;
}
