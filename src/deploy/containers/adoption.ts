import { TerminalError } from "../../api/problem.ts";
import { cleanPath } from "../../compose/mounts.ts";
import type { ContainerDetails, ContainerSummary } from "../../hosts/engine/types.ts";
import { nameOf, numberOf, serviceOf, shortId } from "../container.ts";
import { anonymousKey, anonymousName, anonymousTargets, isUnnamed } from "../definition/anonymous.ts";
import type { ServiceDefinition } from "../definition/definition.ts";
import { PRIVATE_FOLDER } from "../definition/files.ts";
import { formatFingerprint } from "../definition/fingerprint.ts";
import { containerName } from "../definition/request.ts";
import { entryOf } from "../definition/setting.ts";
import type { Desired, HostRecord } from "../deployer.ts";
import {
  containerObject,
  type EngineInventory,
  type EngineObject,
  networkObject,
  ownerOf,
  volumeObject,
} from "../inventory.ts";
import { COMPOSE, isReplica, OWN } from "../labels.ts";
import type { ProjectState } from "./observe.ts";
import { foreignDifferences } from "./plan/foreign.ts";

/** What a Stack with `adopt` may take over. */
export interface Adoptable {
  containers: ContainerSummary[];
  networks: string[];
  volumes: string[];
  /** The Stacks, now gone, that ran this project here. */
  predecessors: string[];
}

/** A takeover that is not yet in the host's record. */
export interface Adoption extends Adoptable {
  /** What the record gains by it. */
  notes: HostRecord;
  /** The predecessor under whose name the proxy has the project's routes. */
  routesOf: string | undefined;
}

/** The parts of the project that Compose or a Stack now gone left on the host, if there are any and `adopt` is set. */
export function adoptableIn(inventory: EngineInventory, owner: string, desired: Desired): Adoptable | undefined {
  if (!desired.adopt) return undefined;

  const { project } = desired;
  const isFree = (object: EngineObject) => {
    const stack = ownerOf(object, inventory);
    const unclaimed = stack === undefined || (stack !== owner && !desired.stackExists(stack));
    return unclaimed && (object.labels?.[COMPOSE.project] ?? project.name) === project.name;
  };
  const declared = (
    declarations: Record<string, { name: string; external?: boolean }> = {},
    objects: EngineObject[],
  ) => {
    const names = Object.values(declarations).flatMap(({ name, external }) => (external ? [] : name));
    return objects.filter((object) => names.includes(object.name) && isFree(object));
  };

  const containers = inventory.containers
    .filter(({ Labels }) => isServiceOf(desired, Labels))
    .filter((each) => isFree(containerObject(each)));
  const networks = declared(project.networks, inventory.networks.map(networkObject));
  const volumes = declared(project.volumes, inventory.volumes.map(volumeObject));
  const predecessors = [...inventory.records]
    .filter(([stack, record]) => stack !== owner && record.projectName === project.name && !desired.stackExists(stack))
    .map(([stack]) => stack);

  if (containers.length + networks.length + volumes.length + predecessors.length === 0) return undefined;
  return {
    containers,
    networks: networks.map(({ id }) => id),
    volumes: volumes.map(({ id }) => id),
    predecessors,
  };
}

/** Whether the project was first started by Compose, which mounts secrets from the project's own files. */
export function isFromCompose(
  { records }: EngineInventory,
  record: HostRecord,
  adoptable: Adoptable | undefined,
): boolean {
  const lineage = [record, ...(adoptable?.predecessors.map((stack) => records.get(stack)) ?? [])];
  const takesFromCompose = adoptable?.containers.some(({ Labels }) => !Labels[OWN.stack]) ?? false;
  return takesFromCompose || lineage.some((each) => each?.adopted?.fromCompose);
}

/** The project's state as it will be once these things are adopted. Refuses if a mount would move to other data. */
export function withAdoption(observed: ProjectState, adoptable: Adoptable): ProjectState {
  const { inventory, context } = observed;
  const earlier = adoptable.predecessors.map((stack) => inventory.records.get(stack) ?? {});
  const inherited: HostRecord = Object.assign({}, ...earlier);
  const own = observed.record;

  const taken = observed.containers.filter(({ Id }) => adoptable.containers.some((each) => each.Id === Id));
  const prints = taken.map((container) => [container.Id, printFor(container, inherited, observed)]);

  // The names of renewed volumes follow from their Stack's, so they come along as they are.
  const renewed = Object.entries(inherited.storage?.mounts ?? {}).filter(([, source]) => isUnnamed(source));
  const found = anonymousVolumes(observed, adoptable, taken);
  const anonymous = merged(inherited.anonymous, found, Object.fromEntries(renewed), own.anonymous);
  const volumes = [...(own.adopted?.volumes ?? []), ...adoptable.volumes, ...Object.values(anonymous ?? {})];

  const notes: HostRecord = {
    initialized: own.initialized ?? inherited.initialized ?? (taken.length > 0 || undefined),
    migrations: merged(inherited.migrations, own.migrations),
    ports: merged(inherited.ports, own.ports),
    finished: merged(inherited.finished, own.finished),
    anonymous,
    storage: own.storage ?? (inherited.storage && { ...inherited.storage, renewals: undefined }),
    routed: own.routed ?? inherited.routed,
    servers: [...(own.servers ?? []), ...taken.filter(({ State }) => State.Running).map(({ Id }) => shortId(Id))],
    adopted: {
      containers: { ...own.adopted?.containers, ...Object.fromEntries(prints) },
      networks: [...(own.adopted?.networks ?? []), ...adoptable.networks],
      volumes: [...new Set(volumes)],
      fromCompose: context.adopted,
    },
  };

  const record = { ...own, ...notes };
  const records = new Map([...inventory.records].filter(([stack]) => !adoptable.predecessors.includes(stack)));
  records.set(context.owner, record);
  const routesOf = adoptable.predecessors.find((stack) => inventory.records.get(stack)?.routed);
  return { ...observed, record, inventory: { ...inventory, records }, adoption: { ...adoptable, notes, routesOf } };
}

function isServiceOf({ project }: Desired, labels: Record<string, string>): boolean {
  const service = entryOf(project.services, labels?.[COMPOSE.service] ?? "");
  return service !== undefined && labels[COMPOSE.project] === project.name && isReplica(labels);
}

function merged<T>(...maps: (Record<string, T> | undefined)[]): Record<string, T> | undefined {
  const entries = maps.flatMap((map) => Object.entries(map ?? {}));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

/** The fingerprint that a container is taken to have: the wanted one, but for the keys in which it differs. */
function printFor(container: ContainerDetails, inherited: HostRecord, observed: ProjectState): string {
  const definition = observed.definitions.get(serviceOf(container));
  if (!definition) return "";
  refuseMovedMounts(container, definition);
  refuseDroppedMounts(container, definition);

  const known = entryOf(inherited.adopted?.containers, container.Id) ?? container.Config.Labels[OWN.definition];
  if (known) return known;

  const differing = foreignDifferences(container, definition, observed.images.get(definition.name)?.details);
  const name = containerName(observed.desired.project, definition.name, numberOf(container));
  if (definition.service.container_name && nameOf(container) !== name) differing.push("container_name");
  return formatFingerprint({ ...definition.fingerprint, ...Object.fromEntries(differing.map((key) => [key, "?"])) });
}

function refuseMovedMounts(container: ContainerDetails, { name, mounts, supplies }: ServiceDefinition): void {
  for (const mount of mounts) {
    const actual = container.Mounts.find(({ Destination }) => cleanPath(Destination) === mount.target);
    const source = actual?.Type === "volume" ? actual.Name : actual?.Source;
    const isSupplied = supplies.some(
      (supply) => supply.mount === mount && supply.path.startsWith(`${PRIVATE_FOLDER}/`),
    );
    const isCarried = !mount.source && mount.type === actual?.Type;
    if (!source || isSupplied || isCarried || cleanPath(source) === cleanPath(mount.source ?? "")) continue;

    const change = `from ${source} to ${mount.source ?? `a new ${mount.type}`}`;
    const message = `adopting ${nameOf(container)} would move ${mount.target} ${change}, away from its data`;
    throw new TerminalError("AdoptionRefused", `${message}; make services.${name}.volumes say what it mounts now`);
  }
}

/** As when the Stack was written without the override file that holds the mount: the service would start empty. */
function refuseDroppedMounts(container: ContainerDetails, { name, mounts, service }: ServiceDefinition): void {
  const dropped = container.Mounts.find(({ Type, Name, RW, Destination }) => {
    const holdsData = RW && (Type === "bind" || (Type === "volume" && !isUnnamed(Name)));
    return holdsData && !mounts.some(({ target }) => target === cleanPath(Destination));
  });
  if (!dropped || service.volumes_from) return;

  const message = `adopting ${nameOf(container)} would take ${dropped.Destination} away from its data`;
  const advice = `add ${dropped.Name || dropped.Source} to services.${name}.volumes, and drop it later if you mean to`;
  throw new TerminalError("AdoptionRefused", `${message}; ${advice}`);
}

/** The unnamed volumes that the adopted containers have, and those that a predecessor's containers left. */
function anonymousVolumes(observed: ProjectState, { predecessors }: Adoptable, taken: ContainerDetails[]) {
  const found: Record<string, string> = {};
  const existing = new Set(observed.inventory.volumes.map(({ Name }) => Name));

  for (const definition of observed.definitions.values()) {
    for (const target of anonymousTargets(definition, observed)) {
      for (const stack of predecessors) {
        for (
          let number = 1;
          existing.has(anonymousName(stack, anonymousKey(definition.name, number, target)));
          number++
        ) {
          const key = anonymousKey(definition.name, number, target);
          found[key] = anonymousName(stack, key);
        }
      }
    }
  }

  for (const container of taken) {
    const definition = observed.definitions.get(serviceOf(container));
    const targets = definition ? anonymousTargets(definition, observed) : [];
    for (const { Name, Destination } of container.Mounts) {
      if (Name && targets.includes(cleanPath(Destination))) {
        found[anonymousKey(serviceOf(container), numberOf(container), cleanPath(Destination))] = Name;
      }
    }
  }
  return found;
}
