import { TerminalError } from "../../../api/problem.ts";
import { canonicalJson } from "../../../base/json.ts";
import type { Network, Volume } from "../../../compose/model.ts";
import type { ContainerSummary, NetworkDetails, VolumeDetails } from "../../../hosts/engine/types.ts";
import { fixedAddresses, subnetsOverlap, withDynamicRange } from "../../definition/addresses.ts";
import { changedKeys, parseFingerprint } from "../../definition/fingerprint.ts";
import { BUILT_IN_NETWORKS, networkFingerprint } from "../../definition/networks.ts";
import { entryOf, sortedEntries } from "../../definition/setting.ts";
import { containerObject, networkObject, ownerOf, volumeObject } from "../../inventory.ts";
import { COMPOSE, isReplica, OWN } from "../../labels.ts";
import type { ProjectState } from "../observe.ts";
import { refuseForeign } from "./conflicts.ts";

/** A network to create. */
export interface NewNetwork {
  key: string;
  network: Network;
  /** As the engine is asked for it. */
  created: Network;
  /** The one that has its name now. */
  replaces?: NetworkDetails;
  /** The Stack's networks that must go first: that one, and those that hold its addresses or its bridge. */
  displaces: NetworkDetails[];
  cause: string;
}

/** What is to become of a project's networks and volumes. */
export interface ResourceDecisions {
  networks: NewNetwork[];
  volumes: { key: string; volume: Volume }[];
  /** The Stack's networks that nothing needs any more. */
  unused: NetworkDetails[];
}

const BRIDGE_NAME = "com.docker.network.bridge.name";

/** Decides on networks and volumes. With `partial`, it only adds what is missing, and removes what is in its way. */
export function decideResources(observed: ProjectState, partial: boolean): ResourceDecisions {
  const { inventory, context } = observed;
  const { project } = context;

  const wanted = new Set(Object.values(project.networks ?? {}).map(({ name }) => name));
  const unused = inventory.networks.filter(
    (network) =>
      !wanted.has(network.Name) &&
      ownerOf(networkObject(network), inventory) === context.owner &&
      network.Labels?.[OWN.role] === undefined &&
      foreignContainersOn(network, observed).length === 0,
  );

  const due = dueNetworks(observed, partial);
  const leaving = [...unused, ...due.flatMap(({ replaces }) => replaces ?? [])];
  const networks = due.map((each) => {
    const inTheWay = inventory.networks.filter((other) => other === each.replaces || clashes(each.network, other));
    const staying = inTheWay.find((other) => !leaving.includes(other));
    if (staying && !partial) refuseClash(each.network, staying);

    const displaces = inTheWay.filter((other) => leaving.includes(other));
    return { ...each, created: withDynamicRange(each.network, project), displaces };
  });

  const isDisplaced = (network: NetworkDetails) => networks.some(({ displaces }) => displaces.includes(network));
  return { networks, volumes: dueVolumes(observed), unused: partial ? unused.filter(isDisplaced) : unused };
}

function dueNetworks(observed: ProjectState, partial: boolean): Omit<NewNetwork, "created" | "displaces">[] {
  const due: ReturnType<typeof dueNetworks> = [];

  for (const [key, network] of sortedEntries(observed.context.project.networks)) {
    const found = observed.inventory.networks.find(({ Name, Id }) => Name === network.name || Id === network.name);
    if (network.external || BUILT_IN_NETWORKS.has(network.name)) {
      requireExternal("network", network.name, found);
    } else if (due.some((each) => each.network.name === network.name)) {
      // Two keys may name one network.
    } else if (!found) {
      due.push({ key, network, cause: "it does not exist" });
    } else {
      refuseForeign(networkObject(found), observed);
      if (partial) continue;

      const changed = networkChanges(found, network);
      if (changed.length > 0) refuseWhileShared(found, changed, observed);
      const cause = changed.length > 0 ? `${changed.join(", ")} changed` : takenAddress(found, network, observed);
      if (cause) due.push({ key, network, replaces: found, cause });
    }
  }
  return due;
}

function dueVolumes(observed: ProjectState): ResourceDecisions["volumes"] {
  const due: ResourceDecisions["volumes"] = [];

  for (const [key, volume] of sortedEntries(observed.context.project.volumes)) {
    const found = observed.inventory.volumes.find(({ Name }) => Name === volume.name);
    if (volume.external) {
      requireExternal("volume", volume.name, found);
    } else if (!found) {
      if (!observed.storage.missing.some(({ source }) => source === volume.name)) due.push({ key, volume });
    } else {
      // One that was lost, and that someone has made again to restore its data, has no labels.
      const isRestored = observed.record.storage?.used?.includes(volume.name) && !found.Labels?.[COMPOSE.project];
      if (!isRestored) refuseForeign(volumeObject(found), observed);
      refuseChanged(key, volume, found);
    }
  }
  return due;
}

/** Whether the engine would refuse a bridge network while another exists. */
function clashes(network: Network, other: NetworkDetails): boolean {
  if ((network.driver ?? "bridge") !== "bridge" || other.Driver !== "bridge") return false;

  const bridge = network.driver_opts?.[BRIDGE_NAME];
  if (bridge && bridge === other.Options?.[BRIDGE_NAME]) return true;
  return (network.ipam?.config ?? []).some(({ subnet = "" }) =>
    other.IPAM?.Config?.some(({ Subnet = "" }) => subnetsOverlap(subnet, Subnet)),
  );
}

function refuseClash({ name }: Network, { Name }: NetworkDetails): never {
  const message = `network ${name} needs the subnet or bridge of the host's network ${Name}, which is still in use`;
  throw new TerminalError("NetworkInUse", `${message}; choose another, or remove ${Name} first`);
}

/** Says who has been given a service's fixed address, if making the network again would end that. */
function takenAddress(found: NetworkDetails, network: Network, observed: ProjectState): string | undefined {
  const { project } = observed.context;
  if (!network.ipam?.config) return undefined;

  const ranges = withDynamicRange(network, project).ipam?.config?.flatMap(({ ip_range }) => ip_range ?? []) ?? [];
  const hasRanges = ranges.every((range) => found.IPAM?.Config?.some(({ IPRange }) => IPRange === range));
  if (hasRanges || foreignContainersOn(found, observed).length > 0) return undefined;

  const fixed = fixedAddresses(project, network.name);
  for (const container of observed.inventory.containers) {
    const { IPAddress = "", IPAMConfig } = entryOf(container.NetworkSettings?.Networks, found.Name) ?? {};
    const service = fixed.get(IPAddress);
    if (service && service !== container.Labels?.[COMPOSE.service] && IPAMConfig?.IPv4Address !== IPAddress) {
      return `${containerObject(container).name} was given ${IPAddress}, the fixed address of ${service}`;
    }
  }
  return undefined;
}

function requireExternal(kind: string, name: string, found: object | undefined): void {
  if (found) return;
  const advice = `create it (docker ${kind} create ${name}), or take \`external\` away`;
  throw new TerminalError("MissingExternal", `the host has no ${kind} ${name}, which is declared external; ${advice}`);
}

function networkChanges(found: NetworkDetails, network: Network): string[] {
  const made = parseFingerprint(found.Labels?.[OWN.definition]);
  if (made) return changedKeys(made, networkFingerprint(network));

  // An adopted network has no fingerprint, and the engine has filled in what its maker left out.
  const subnets = found.IPAM?.Config?.map(({ Subnet }) => Subnet) ?? [];
  const matches = {
    driver: found.Driver === (network.driver ?? "bridge"),
    driver_opts: sortedEntries(network.driver_opts).every(([key, value]) => found.Options?.[key] === value),
    internal: found.Internal === (network.internal ?? false),
    enable_ipv6: found.EnableIPv6 === (network.enable_ipv6 ?? found.EnableIPv6),
    ipam: (network.ipam?.config ?? []).every(({ subnet }) => !subnet || subnets.includes(subnet)),
  };
  return Object.entries(matches).flatMap(([key, same]) => (same ? [] : key));
}

/** The containers on a network that Longshore may not take off it. The proxy is not among them. */
function foreignContainersOn({ Name }: NetworkDetails, { inventory, context }: ProjectState): ContainerSummary[] {
  return inventory.containers.filter((container) => {
    if (!Object.hasOwn(container.NetworkSettings?.Networks ?? {}, Name)) return false;

    const owner = ownerOf(containerObject(container), inventory);
    if (owner === context.owner) return !isReplica(container.Labels) && container.State === "running";
    return container.Labels?.[OWN.role] === undefined;
  });
}

function refuseWhileShared(network: NetworkDetails, changed: string[], observed: ProjectState): void {
  const names = foreignContainersOn(network, observed).map((container) => containerObject(container).name);
  if (names.length === 0) return;

  const message = `network ${network.Name} must be rebuilt (${changed.join(", ")} changed), but ${names.join(", ")}`;
  throw new TerminalError("NetworkInUse", `${message} from outside the Stack would lose it; disconnect that first`);
}

function refuseChanged(key: string, volume: Volume, found: VolumeDetails): void {
  const plain = (driver: string) => driver.replace(/:latest$/, "");
  const sameDriver = plain(found.Driver) === plain(volume.driver ?? "local");
  if (sameDriver && canonicalJson(found.Options ?? {}) === canonicalJson(volume.driver_opts ?? {})) return;

  const what = `volumes.${key}.${sameDriver ? "driver_opts" : "driver"} differs from the host's volume ${volume.name}`;
  const advice = "Put it back, or give the volume a new name and copy the data";
  throw new TerminalError("VolumeChanged", `${what}, and making that again would lose its data. ${advice}`);
}
