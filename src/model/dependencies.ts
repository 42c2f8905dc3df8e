import type { Kind } from "../api/kinds.ts";
import { LOCAL_HOST } from "../api/labels.ts";
import type { ObjectSet } from "../api/selector.ts";
import { inSet } from "../api/selector.ts";
import type { Stack } from "../api/stack.ts";
import type { Cache, Cached } from "../runtime/cache.ts";
import type { Ref } from "../store/store.ts";
import { refOf } from "../store/store.ts";
import { offersFor } from "./stack/dependencies.ts";

/** The kinds that have a controller. */
export const RECONCILED_KINDS = ["Host", "Stack", "Recipe", "Rollout", "MaintenanceObserver", "Placement"] as const;

/** The objects that must be reconciled for this one to become Ready, or to be removed. */
export function objectDependencies(cache: Cache, object: Cached[Kind]): Ref<Kind>[] {
  const { namespace, name } = object.metadata;
  const named = (kind: Kind, ...names: (string | undefined)[]) =>
    names.flatMap((it) => (it === undefined ? [] : [{ kind, namespace, name: it }]));
  const hosts = (set: ObjectSet = { names: [LOCAL_HOST.name] }) => [
    ...named("Host", ...(set.names ?? [])),
    ...cache.list("Host", namespace).flatMap((host) => (isRemote(host) && inSet(set, host) ? [refOf(host)] : [])),
  ];
  const needed = (all: Stack["spec"]["dependsOn"] = []) =>
    all.flatMap((it) => [...named("Stack", it.stack), ...named("Recipe", it.recipe)]);
  const placements = () => cache.list("Placement", namespace).map((it) => it.spec);

  switch (object.kind) {
    case "Stack":
      return [
        ...hosts(object.spec.hosts),
        ...placements().flatMap((it) => (it.stack === name ? named("Host", it.host) : [])),
        ...needed(object.spec.dependsOn),
        ...Object.values(object.spec.consumes ?? {}).flatMap((need) =>
          need.stack
            ? named("Stack", need.stack)
            : offersFor(cache, object, need).map(({ provider }) => refOf(provider)),
        ),
        ...cache
          .list("MaintenanceObserver", namespace)
          .flatMap((it) => (inSet(it.spec.stacks, object) ? [refOf(it)] : [])),
      ];
    case "Recipe":
      return [...hosts(object.spec.hosts ?? {}), ...needed(object.spec.dependsOn)];
    case "Rollout": {
      const parent = parentOf(object);
      const recipe = object.spec.recipe && cache.get("Recipe", namespace, object.spec.recipe.name);
      const targets = object.spec.recipe ? hosts(object.spec.hosts ?? recipe?.spec.hosts) : [];
      return [...targets, ...needed(recipe?.spec.dependsOn), ...(parent ? [parent] : [])];
    }
    case "MaintenanceObserver":
      return named("Host", object.spec.host?.name);
    case "Host": {
      const isLeaving = object.metadata.deletionTimestamp || object.spec.lifecycle === "Decommissioned";
      const jump = named("Host", object.spec.jump?.name);
      if (!isLeaving) return jump;

      const stacks = placements().flatMap((it) => (it.host === name ? named("Stack", it.stack) : []));
      const withOnRemove = cache.list("Recipe", namespace).filter((it) => it.spec.onRemove?.length);
      return [...jump, ...stacks, ...withOnRemove.map(refOf)];
    }
    default:
      return [];
  }
}

/** The object that this one belongs to, and is reconciled with. */
export function parentOf(object: Cached[Kind]): Ref<Kind> | undefined {
  const { namespace, ownerReferences = [] } = object.metadata;
  if (object.kind === "Placement") return { kind: "Stack", namespace, name: object.spec.stack };
  if (object.kind === "Rollout" && object.spec.stack) return { kind: "Stack", namespace, name: object.spec.stack.name };

  const owners: readonly string[] = object.kind === "Rollout" ? ["Recipe", "Stack"] : RECONCILED_KINDS;
  const isChild = object.kind === "Rollout" || object.kind === "Record" || isContent(object);
  const owner = isChild ? ownerReferences.find(({ kind }) => owners.includes(kind)) : undefined;
  return owner && { kind: owner.kind as Kind, namespace, name: owner.name };
}

/** Whether an object only holds content for others, and has no controller. */
export function isContent(object: Cached[Kind]): boolean {
  return object.kind === "Secret" || object.kind === "ConfigMap";
}

// No selector matches the user's own machine.
function isRemote(host: Cached["Host"]): boolean {
  return host.spec.endpoint !== LOCAL_HOST.endpoint;
}
