import { FINALIZER, LABELS } from "../../api/labels.ts";
import type { StateRecord } from "../../api/record.ts";
import { isDeleting, keyOf, splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { recipeHistoryName } from "../../model/recipe/history.ts";
import { hostFinalizerOf, runsOnRemove } from "../../model/recipe/hosts.ts";
import { ownedName } from "../../model/recipe/target-records.ts";
import type { OwnedObject, RootObject } from "../../model/records/checkpoint.ts";
import { objectsToAdopt, ownedObjectsOf } from "../../model/records/checkpoint.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/**
 * Keeps what `beforeRemove` and `onRemove` read. Deleting a namespace, or in the foreground, would take it before they
 * have run.
 */
export async function holdForRemoval(runtime: Runtime, root: RootObject): Promise<void> {
  if (root.kind === "Stack" && removalUsesRecipes(root)) {
    await (await import("../../runs/hook-recipes.ts")).keepRemovalRecipes(runtime, root);
  }

  const needed = ownedObjectsOf(runtime.cache, root).filter((object) => isNeededForRemoval(root, object));
  for (const object of needed) await runtime.addFinalizer(object, FINALIZER);
}

/** Whether a Stack's `beforeRemove` hook uses a Recipe. */
export function removalUsesRecipes({ spec }: Stack): boolean {
  return spec.hooks?.beforeRemove?.some(({ uses }) => uses !== undefined) ?? false;
}

function isNeededForRemoval(root: RootObject, { metadata: { name, labels = {} } }: OwnedObject): boolean {
  if (root.kind === "Stack") {
    const isRelease = ["revision", "inputs"].includes(labels[LABELS.record] ?? "");
    return Boolean(root.spec.hooks?.beforeRemove) && (isRelease || name === ownedName(root, "last"));
  }
  if (root.kind !== "Recipe" || !runsOnRemove(root)) return false;
  return name === recipeHistoryName(root) || name === ownedName(root, "last");
}

/** Lets an object go that was deleted with `--cascade=orphan`. What it owned stays, and can be deleted at will. */
export async function releaseOrphans(runtime: Runtime, root: RootObject, checkpoint: StateRecord | undefined) {
  const { cache } = runtime;
  const { namespace } = root.metadata;

  // The cache may still show the owner, and once that is gone they would be taken for garbage.
  const stale = [...ownedObjectsOf(cache, root), ...(checkpoint ? [checkpoint] : [])];
  for (const { kind, metadata } of stale) await runtime.refresh(kind, namespace, metadata.name);

  const listed = checkpoint ? objectsToAdopt(cache, root, checkpoint).map(({ object }) => object) : [];
  for (const object of [...stale, ...listed]) await runtime.removeFinalizer(object, FINALIZER);
  for (const host of root.kind === "Recipe" ? cache.list("Host", namespace) : []) {
    await runtime.removeFinalizer(host, hostFinalizerOf(root));
  }
  await runtime.removeFinalizer(root, FINALIZER);
}

/** Lets a held Secret or Record go once it has been deleted and its owner is gone, however that came about. */
export function releaseHeldWithoutOwner(runtime: Runtime): void {
  const { cache } = runtime;

  for (const kind of ["Secret", "Record"] as const) {
    const isHeld = (object: OwnedObject) => isDeleting(object) && object.metadata.finalizers?.includes(FINALIZER);
    const queue = runtime.queue(`held-${kind.toLowerCase()}`, async (key) => {
      const { namespace, name } = splitKey(key);
      const object = cache.get(kind, namespace, name);
      if (!object || !isHeld(object)) return;

      const [reference] = object.metadata.ownerReferences ?? [];
      const ownerKind = reference?.kind === "Recipe" ? "Recipe" : "Stack";
      const owner = reference && (await runtime.refresh(ownerKind, namespace, reference.name));
      if (!owner || owner.metadata.uid !== reference?.uid) await runtime.removeFinalizer(object, FINALIZER);
    });

    cache.onChange(kind, (_before, after) => after && isHeld(after) && queue.add(keyOf(after)));
    for (const ownerKind of ["Stack", "Recipe"] as const) {
      cache.onChange(ownerKind, (before, after) => {
        for (const object of before && !after ? cache.ownedBy(kind, before.metadata.uid) : []) queue.add(keyOf(object));
      });
    }
  }
}
