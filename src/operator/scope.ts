import type { Kind } from "../api/kinds.ts";
import { type LabelSelector, matchesSelector } from "../api/selector.ts";
import { sameJson } from "../base/json.ts";
import { isContent, objectDependencies, parentOf, RECONCILED_KINDS } from "../model/dependencies.ts";
import type { Cache, Cached, ObjectCache } from "../runtime/cache.ts";
import type { ReconcileScope } from "../runtime/runtime.ts";
import { describeRef, type Ref, refOf } from "../store/store.ts";

type Entry = Cached[Kind];

/** What an operator with a selector reconciles: objects with matching labels, and what belongs to those. */
export function labelScope(cache: ObjectCache, selector: LabelSelector): ReconcileScope {
  const scope: ReconcileScope = (object) => {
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

/** What a command reconciles: some objects, what they depend on, and what belongs to those. It only ever grows. */
export function dependencyScope(cache: ObjectCache, roots: readonly Ref<Kind>[]): ReconcileScope {
  const members = new Map(roots.map((ref) => [describeRef(ref), ref]));

  const scope: ReconcileScope = (object) => {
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
      for (const ref of object ? objectDependencies(cache, object) : []) members.set(describeRef(ref), ref);
    }
    return [...members.values()].slice(known).flatMap((ref) => find(cache, ref) ?? []);
  };

  // A Placement brings in nothing but its Host, and a large fleet has too many to go through it all for each.
  const isHostKnown = ({ metadata, spec }: Cached["Placement"]) =>
    members.has(describeRef({ kind: "Host", namespace: metadata.namespace, name: spec.host }));

  let isStarted = false;
  for (const kind of RECONCILED_KINDS) {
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

function shapeOf({ metadata }: Entry): unknown {
  return [metadata.generation, metadata.labels];
}
