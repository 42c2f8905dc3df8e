// A generation says whether a status describes an object's spec. These digests say the same of its other inputs.

import type { ObservedInputs } from "../api/conditions.ts";
import type { Host } from "../api/host.ts";
import { ANNOTATIONS } from "../api/labels.ts";
import { shortHash } from "../api/names.ts";
import type { Recipe } from "../api/recipe.ts";
import { isDeleting } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { canonicalJson } from "../base/json.ts";
import type { Cache } from "../runtime/cache.ts";
import { selectedHosts } from "./selection.ts";
import { sourceVersions } from "./sources.ts";

/** The Hosts that a Stack or a Recipe selects, whatever their lifecycle. A Recipe without `hosts` has none. */
export function inputHostsOf(cache: Cache, { kind, metadata, spec }: Stack | Recipe): Host[] {
  return kind === "Stack" || spec.hosts ? selectedHosts(cache, metadata.namespace, spec.hosts) : [];
}

/** Identifies the present Hosts, Secrets and ConfigMaps of a Stack or a Recipe. It says nothing of their content. */
export function currentInputs(cache: Cache, object: Stack | Recipe): ObservedInputs {
  const hosts = inputHostsOf(cache, object);
  const identify = (host: Host) => [
    host.metadata.uid,
    host.metadata.generation,
    host.metadata.labels,
    isDeleting(host),
  ];
  const versions = [object, ...hosts].map(({ spec }) => sourceVersions({ cache }, object.metadata.namespace, spec));

  // This request makes a revision, as a change of an input does.
  const renewal = object.metadata.annotations?.[ANNOTATIONS.renewAnonVolumes] ?? "";
  return { hosts: shortHash(canonicalJson(hosts.map(identify)) + renewal), sources: shortHash(versions.join(";")) };
}

/**
 * Whether a status was written after the last change of an input. `comparesSources` needs a cache that holds Secrets
 * and ConfigMaps. A status without digests, as an older operator writes it, cannot be shown to be out of date.
 */
export function hasObservedInputs(cache: Cache, object: Stack | Recipe, comparesSources: boolean): boolean {
  const observed = object.status?.observedInputs;
  if (!observed || isDeleting(object)) return true;

  const current = currentInputs(cache, object);
  return observed.hosts === current.hosts && (!comparesSources || observed.sources === current.sources);
}
