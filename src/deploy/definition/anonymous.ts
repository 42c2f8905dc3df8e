import { cleanPath } from "../../compose/mounts.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { numberOf, serviceOf } from "../container.ts";
import type { ProjectState } from "../containers/observe.ts";
import type { ServiceDefinition } from "./definition.ts";
import { sha256 } from "./digest.ts";
import { cut } from "./fields.ts";
import { isAnonymous } from "./mounts.ts";
import { entryOf } from "./setting.ts";

type Services = Pick<ProjectState, "definitions" | "images">;

/** Identifies one unnamed volume of one replica. */
export function anonymousKey(service: string, number: number, target: string): string {
  return `${service}/${number}${target}`;
}

/** The name of an unnamed volume. It never changes, so every later container of the replica finds the same data. */
export function anonymousName(owner: string, key: string): string {
  return sha256(`${owner}\n${key}`);
}

/** Where a service's containers get unnamed volumes: those that it asks for, and those that its image brings. */
export function anonymousTargets(definition: ServiceDefinition, services: Services): string[] {
  const asked = definition.mounts.filter(isAnonymous).map(({ target }) => target);
  const lenders = (definition.service.volumes_from ?? []).map((entry) => cut(entry, ":")[0]);

  // What a container from outside the project lends is unknown, so the engine must fill in what is left.
  if (lenders.includes("container")) return asked;

  const covered = new Set([
    ...definition.mounts.map(({ target }) => target),
    ...(definition.service.tmpfs ?? []).map((entry) => cleanPath(cut(entry, ":")[0])),
    ...lenders.flatMap((lender) => targetsOf(lender, services)),
  ]);
  return [...asked, ...imageVolumes(definition.name, services).filter((target) => !covered.has(target))];
}

/** The volume for each of a replica's unnamed mounts. */
export function anonymousFor(
  definition: ServiceDefinition,
  number: number,
  observed: ProjectState,
): Map<string, string> {
  const inherited = inheritedVolumes(observed);
  const { context, record, desired } = observed;
  // A rollback past a renewal finds the volumes from before it.
  const renewal = record.storage?.renewals?.findLast(({ revision }) => revision <= desired.revision);

  return new Map(
    anonymousTargets(definition, observed).map((target) => {
      const key = anonymousKey(definition.name, number, target);
      if (renewal) return [target, renewedName(context.owner, key, renewal.token)];
      return [target, entryOf(inherited, key) ?? anonymousName(context.owner, key)];
    }),
  );
}

/** Whether a container has an unnamed volume from the other side of a renewal. */
export function hasOldUnnamedVolume(
  container: ContainerDetails,
  definition: ServiceDefinition,
  observed: ProjectState,
): boolean {
  if (!observed.record.storage?.renewals) return false;

  const wanted = anonymousFor(definition, numberOf(container), observed);
  return container.Mounts.some(({ Name, Destination }) => (wanted.get(cleanPath(Destination)) ?? Name) !== Name);
}

function renewedName(owner: string, key: string, token: string): string {
  return anonymousName(owner, `${key}\n${token}`);
}

/**
 * The unnamed volumes that came with adopted containers, by key. The record can be pruned away, so the containers
 * are asked too: a replacement must never start on an empty volume.
 */
export function inheritedVolumes(observed: ProjectState): Record<string, string> | undefined {
  const { containers, definitions, record, context } = observed;

  const mounted = containers.flatMap((container) => {
    const definition = definitions.get(serviceOf(container));
    const unnamed = container.Mounts.filter(({ Name }) => isUnnamed(Name));
    const targets = definition && unnamed.length > 0 ? anonymousTargets(definition, observed) : [];

    return unnamed.flatMap(({ Name = "", Destination }) => {
      const key = anonymousKey(serviceOf(container), numberOf(container), cleanPath(Destination));
      const renewed = record.storage?.renewals?.map(({ token }) => renewedName(context.owner, key, token)) ?? [];
      const isOwn = [anonymousName(context.owner, key), ...renewed].includes(Name);
      const isInherited = targets.includes(cleanPath(Destination)) && !isOwn;
      return isInherited ? [[key, Name] as const] : [];
    });
  });
  return mounted.length > 0 ? { ...Object.fromEntries(mounted), ...record.anonymous } : record.anonymous;
}

/** Whether a volume's name is one that the engine, or Longshore in its place, made up. */
export function isUnnamed(name: string | undefined): boolean {
  return /^[0-9a-f]{64}$/.test(name ?? "");
}

function imageVolumes(service: string, { images }: Services): string[] {
  const targets = Object.keys(images.get(service)?.details?.Config?.Volumes ?? {});
  return targets.filter((target) => target.startsWith("/")).map(cleanPath);
}

function targetsOf(service: string, services: Services): string[] {
  const definition = services.definitions.get(service);
  const lenders = (definition?.service.volumes_from ?? []).map((entry) => cut(entry, ":")[0]);

  return [
    ...(definition?.mounts.map(({ target }) => target) ?? []),
    ...imageVolumes(service, services),
    ...lenders.flatMap((lender) => targetsOf(lender, services)),
  ];
}
