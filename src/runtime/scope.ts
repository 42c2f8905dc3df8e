import type { Kind } from "../api/kinds.ts";
import { LOCAL_HOST } from "../api/labels.ts";
import { inSet, type LabelSelector, matchesSelector, type ObjectSet } from "../api/selector.ts";
import type { Stack } from "../api/stack.ts";
import { sameJson } from "../base/json.ts";
import { describeRef, type Ref, refOf } from "../store/store.ts";
import type { Cache, Cached, ObjectCache } from "./cache.ts";

type Entry = Cached[Kind];

/** Whether this process reconciles an object. */
export type Scope = (object: Entry) => boolean;

const SCOPED_KINDS = ["Host", "Stack", "Recipe", "Rollout", "MaintenanceObserver", "Placement"] as const;

/** An operator's share: objects with matching labels, and what belongs to those. */
export function labelScope(cache: ObjectCache, selector: LabelSelector): Scope {
  const scope: Scope = (object) => {
    const parent = parentOf(object);
    const judged = (parent && find(cache, parent)) ?? object;
    if (judged !== object) return scope(judged);
    return isContent(object) || matchesSelector(selector, object.metadata.labels);
  };

  for (const kind of ["Stack", "Recipe"] as const) {
    cache.onChange(kind, (before, after) => {
      if (after && scope(after) && !(before && scope(before))) announceChildren(cache, after);
    });
  }
  return scope;
}

/** A command's share: some objects, what they depend on, and what belongs to those. It only ever grows. */
export function dependencyScope(cache: ObjectCache, roots: readonly Ref<Kind>[]): Scope {
  const members = new Map(roots.map((ref) => [describeRef(ref), ref]));

  const scope: Scope = (object) => {
    const parent = parentOf(object);
    if (members.has(describeRef(refOf<Kind>(object)))) return true;
    if (!parent) return isContent(object);

    const owner = find(cache, parent);
    return owner ? scope(owner) : members.has(describeRef(parent));
  };

  const grow = (): Entry[] => {
    const known = members.size;
    for (const member of members.values()) {
      const object = find(cache, member);
      for (const ref of object ? dependenciesOf(cache, object) : []) members.set(describeRef(ref), ref);
    }
    return [...members.values()].slice(known).flatMap((ref) => find(cache, ref) ?? []);
  };

  // A Placement brings in nothing but its Host, and a large fleet has too many to go through it all for each.
  const isHostKnown = ({ metadata, spec }: Cached["Placement"]) =>
    members.has(describeRef({ kind: "Host", namespace: metadata.namespace, name: spec.host }));

  let isStarted = false;
  for (const kind of SCOPED_KINDS) {
    cache.onChange(kind, (before, after) => {
      if (!isStarted || !after || (before && sameJson(shapeOf(before), shapeOf(after)))) return;
      if (after.kind === "Placement" && isHostKnown(after)) return;

      for (const joined of grow()) {
        cache.announce(joined);
        announceChildren(cache, joined);
      }
    });
  }

  grow();
  isStarted = true;
  return scope;
}

/** The objects that must be looked after for this one to become Ready, or to be removed. */
export function dependenciesOf(cache: Cache, object: Entry): Ref<Kind>[] {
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
        ...named("Stack", ...providersOf(cache, object)),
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

      const tenants = placements().flatMap((it) => (it.host === name ? named("Stack", it.stack) : []));
      const cleaners = cache.list("Recipe", namespace).filter((it) => it.spec.onRemove?.length);
      return [...jump, ...tenants, ...cleaners.map(refOf)];
    }
    default:
      return [];
  }
}

function providersOf(cache: Cache, stack: Stack): string[] {
  const serves = (other: Stack, type: string | undefined) =>
    Object.values(other.spec.serves ?? {}).some((offer) => offer.type === type);

  return Object.values(stack.spec.consumes ?? {}).flatMap((need) => {
    if (need.stack) return [need.stack];
    return cache
      .list("Stack", stack.metadata.namespace)
      .flatMap((it) => (serves(it, need.type) ? [it.metadata.name] : []));
  });
}

function parentOf(object: Entry): Ref<Kind> | undefined {
  const { namespace, ownerReferences = [] } = object.metadata;
  if (object.kind === "Placement") return { kind: "Stack", namespace, name: object.spec.stack };
  if (object.kind === "Rollout" && object.spec.stack) return { kind: "Stack", namespace, name: object.spec.stack.name };

  const owners: readonly string[] = object.kind === "Rollout" ? ["Recipe", "Stack"] : SCOPED_KINDS;
  const isChild = object.kind === "Rollout" || object.kind === "Record" || isContent(object);
  const owner = isChild ? ownerReferences.find(({ kind }) => owners.includes(kind)) : undefined;
  return owner && { kind: owner.kind as Kind, namespace, name: owner.name };
}

function announceChildren(cache: ObjectCache, parent: Entry): void {
  if (parent.kind !== "Stack" && parent.kind !== "Recipe") return;

  for (const kind of ["Rollout", "Placement"] as const) {
    const children = cache.ownedBy(kind, parent.metadata.uid);
    for (const child of children) cache.announce(child);
  }
}

function find(cache: Cache, { kind, namespace, name }: Ref<Kind>): Entry | undefined {
  return cache.get(kind, namespace, name);
}

function isContent(object: Entry): boolean {
  return object.kind === "Secret" || object.kind === "ConfigMap";
}

function shapeOf({ metadata }: Entry): unknown {
  return [metadata.generation, metadata.labels];
}

// No selector matches the user's own machine.
function isRemote(host: Cached["Host"]): boolean {
  return host.spec.endpoint !== LOCAL_HOST.endpoint;
}
