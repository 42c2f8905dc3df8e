// Whether two things are the same machine. An engine's ID is only a hint: it changes with some upgrades, Podman has
// none that lasts, and machines made from one image share theirs. What a host holds decides.

import type { Host } from "../../api/host.ts";
import { LOCAL_HOST } from "../../api/labels.ts";
import type { Home } from "../../api/placement.ts";
import { sameJson } from "../../base/json.ts";
import type { HostRecord } from "../../deploy/deployer.ts";
import type { Cache } from "../../runtime/cache.ts";

/** What a host holds of one Stack. */
export interface HostContents {
  containerIds: readonly string[];
  record: HostRecord | undefined;
}

/** Whether a Host's engine has another ID than it had when the project was put there. */
export function hasNewEngineId(home: Home | undefined, { status }: Host): boolean {
  return home?.engine !== undefined && status?.engine !== undefined && status.engine.id !== home.engine;
}

/**
 * What an engine with a new ID is: the `Same` one, a `Rebuilt` machine that has lost the project, or an `Other` engine
 * that `DOCKER_HOST` or the Docker context names for now. That one may run a Stack of the same name from another state
 * directory, so it must hold one of this Placement's own `definitions`, which are by revision.
 */
export function identifyEngine(
  host: Host,
  { containerIds, record }: HostContents,
  definitions: ReadonlyMap<number, string>,
): "Same" | "Rebuilt" | "Other" {
  const live = record?.removed ? undefined : record;
  if (host.spec.endpoint !== LOCAL_HOST.endpoint) return live || containerIds.length > 0 ? "Same" : "Rebuilt";

  const isOwn = live?.definition !== undefined && definitions.get(live.revision ?? 0) === live.definition;
  return isOwn ? "Same" : "Other";
}

/** Whether two Hosts dial the same socket: the same endpoint, through jump Hosts with the same endpoints. */
export function hasSameAddress(cache: Cache, a: Host, b: Host): boolean {
  return a.spec.socket === b.spec.socket && sameJson(hopsTo(cache, a), hopsTo(cache, b));
}

function hopsTo(cache: Cache, host: Host, seen: readonly string[] = []): string[] {
  const { endpoint, jump } = host.spec;
  if (!jump) return [endpoint];

  const next = seen.includes(jump.name) ? undefined : cache.get("Host", host.metadata.namespace, jump.name);
  return [endpoint, ...(next ? hopsTo(cache, next, [...seen, jump.name]) : [jump.name])];
}

/** Whether two Hosts report one engine ID. */
export function hasSameEngineId(a: Host, b: Host): boolean {
  return a.status?.engine?.id !== undefined && a.status.engine.id === b.status?.engine?.id;
}

/** Whether two Hosts' IDs leave it open that they are one engine: they are equal, or neither engine has one. */
export function mayShareEngine({ status: a }: Host, { status: b }: Host): boolean {
  return a?.engine !== undefined && b?.engine !== undefined && a.engine.id === b.engine.id;
}

/** A Host, and a Stack's containers as seen through it. They are undefined if it could not be asked. */
export interface HostContainers {
  host: Host;
  containerIds: readonly string[] | undefined;
}

/** Whether two Hosts show the same containers. Where there are none to compare, the engine's ID decides. */
export function sharesEngine(departing: HostContainers, staying: HostContainers): boolean {
  if (!departing.containerIds?.length || !staying.containerIds) return hasSameEngineId(departing.host, staying.host);
  return departing.containerIds.some((id) => staying.containerIds?.includes(id));
}
