import { TerminalError } from "../../../api/problem.ts";
import { canonicalJson } from "../../../base/json.ts";
import type { Network, Volume } from "../../../compose/model.ts";
import type { ContainerSummary, NetworkDetails, VolumeDetails } from "../../../hosts/engine/types.ts";
import { changedKeys, parseFingerprint } from "../../definition/fingerprint.ts";
import { BUILT_IN_NETWORKS, networkFingerprint } from "../../definition/networks.ts";
import { sortedEntries } from "../../definition/setting.ts";
import { containerObject, networkObject, ownerOf, volumeObject } from "../../inventory.ts";
import { isReplica, OWN } from "../../labels.ts";
import type { ProjectState } from "../observe.ts";
import { refuseForeign } from "./conflicts.ts";

/** What is to become of a project's networks and volumes. */
export interface ResourceDecisions {
  /** To create; `replaces` is removed first. */
  networks: { key: string; network: Network; replaces?: NetworkDetails; cause: string }[];
  volumes: { key: string; volume: Volume }[];
  /** The Stack's networks that nothing needs any more. */
  unused: NetworkDetails[];
}

/** Decides on networks and volumes. With `partial`, it only adds what is missing. */
export function decideResources(observed: ProjectState, partial: boolean): ResourceDecisions {
  const { inventory, context } = observed;
  const { project } = context;
  const resources: ResourceDecisions = { networks: [], volumes: [], unused: [] };

  for (const [key, network] of sortedEntries(project.networks)) {
    const found = inventory.networks.find(({ Name, Id }) => Name === network.name || Id === network.name);
    if (network.external || BUILT_IN_NETWORKS.has(network.name)) {
      requireExternal("network", network.name, found);
    } else if (!found) {
      const isPlanned = resources.networks.some((each) => each.network.name === network.name);
      if (!isPlanned) resources.networks.push({ key, network, cause: "it does not exist" });
    } else {
      refuseForeign(networkObject(found), observed);
      const changed = partial ? [] : networkChanges(found, network);
      if (changed.length === 0) continue;

      refuseWhileShared(found, changed, observed);
      resources.networks.push({ key, network, replaces: found, cause: `${changed.join(", ")} changed` });
    }
  }

  for (const [key, volume] of sortedEntries(project.volumes)) {
    const found = inventory.volumes.find(({ Name }) => Name === volume.name);
    if (volume.external) {
      requireExternal("volume", volume.name, found);
    } else if (!found) {
      resources.volumes.push({ key, volume });
    } else {
      refuseForeign(volumeObject(found), observed);
      refuseChanged(key, volume, found);
    }
  }

  const wanted = new Set(Object.values(project.networks ?? {}).map(({ name }) => name));
  const isUnused = (network: NetworkDetails) =>
    !wanted.has(network.Name) &&
    ownerOf(networkObject(network), inventory) === context.owner &&
    network.Labels?.[OWN.role] === undefined &&
    foreignContainersOn(network, observed).length === 0;
  return { ...resources, unused: partial ? [] : inventory.networks.filter(isUnused) };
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
