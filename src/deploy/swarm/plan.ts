import { TerminalError } from "../../api/problem.ts";
import { changedKeys, parseFingerprint } from "../definition/fingerprint.ts";
import { networkFingerprint, networkRequest } from "../definition/networks.ts";
import type { Change, Desired } from "../deployer.ts";
import { COMPOSE, type Labels, OWN } from "../labels.ts";
import type { SwarmState } from "./cluster.ts";
import { differences } from "./compare.ts";
import { STACK_NAMESPACE, type SwarmReferences } from "./container-spec.ts";
import { wantedFiles } from "./files.ts";
import { isJob, serviceSpec } from "./service-spec.ts";
import { FILE_KINDS, type FileKind, type ServiceSpec, type SwarmService } from "./types.ts";

/** On a service: the engine of the manager that last deployed it. It is no part of what is compared. */
export const MANAGER_LABEL = `${OWN.stack}-manager`;

/** What is to become of one service. Without a change it is as it should be. */
export interface ServiceStep {
  name: string;
  spec: ServiceSpec;
  live: SwarmService | undefined;
  change: Change | undefined;
}

/** What a Swarm lacks, and what it has too much of. */
export interface SwarmPlan {
  /** To create before any service. */
  supports: { kind: FileKind | "networks"; request: object; change: Change }[];
  services: ServiceStep[];
  /** To remove afterwards, services first. */
  leftovers: { kind: FileKind | "networks" | "services"; id: string; change: Change }[];
}

const NOUNS = { configs: "config", secrets: "secret", networks: "network", services: "service" } as const;

/** Plans a project on a Swarm. Pure. The services' specifications are whole only once `supports` is empty. */
export function planSwarm(desired: Desired, owner: string, cluster: SwarmState): SwarmPlan {
  const { project } = desired;
  const files = wantedFiles(desired, owner);
  const stored = (kind: FileKind, name: string) => cluster[kind].find(({ Spec }) => Spec.Name === name);

  const naming: SwarmReferences = {
    desired,
    owner,
    networkId: (name) => cluster.networks.find(({ Name }) => Name === name)?.Id ?? name,
    file: (kind, key) => {
      const name = files.find((file) => file.kind === kind && file.key === key)?.name ?? key;
      return { name, id: stored(kind, name)?.ID ?? name };
    },
  };

  const missingFiles = files.flatMap(({ kind, key, name, request }) => {
    if (stored(kind, name)) return [];
    return { kind, request: request ?? missingExternal(kind, name), change: change("create", kind, key, "it is new") };
  });
  const services = Object.entries(project.services).flatMap(([name, service]) =>
    isJob(project, name) && desired.stopped.has(name)
      ? []
      : planService(name, serviceSpec(name, service, naming), naming, cluster),
  );

  const wanted = new Set([...files, ...Object.values(project.networks ?? {})].map(({ name }) => name));
  return {
    supports: [...missingNetworks(naming, cluster), ...missingFiles],
    services,
    leftovers: ownObjects(cluster, owner)
      .filter(({ kind, name }) => (kind === "services" ? !Object.hasOwn(project.services, name) : !wanted.has(name)))
      .map(({ kind, id, name }) => ({
        kind,
        id,
        change: change("remove", kind, name, "the project no longer has it"),
      })),
  };
}

/** All that a Stack owns in a Swarm, services first. A service goes by its name in the project. */
export function ownObjects(cluster: SwarmState, owner: string) {
  const all = [
    ...cluster.services.map(({ ID, Spec }) =>
      object("services", ID, Spec.Labels?.[COMPOSE.service] ?? "", Spec.Labels),
    ),
    ...FILE_KINDS.flatMap((kind) => cluster[kind].map(({ ID, Spec }) => object(kind, ID, Spec.Name, Spec.Labels))),
    ...cluster.networks.map(({ Id, Name, Labels }) => object("networks", Id, Name, Labels)),
  ];
  return all.filter(({ labels }) => labels?.[OWN.stack] === owner);
}

/** Every change of a plan. */
export function changesOf({ supports, services, leftovers }: SwarmPlan): Change[] {
  return [...supports, ...services, ...leftovers].flatMap((step) => step.change ?? []);
}

function planService(name: string, spec: ServiceSpec, naming: SwarmReferences, cluster: SwarmState): ServiceStep {
  const live = cluster.services.find(({ Spec }) => Spec.Name === spec.Name);
  if (!live) return { name, spec, live, change: change("create", "services", name, "it does not exist") };
  refuseForeign(`service ${spec.Name}`, live.Spec.Labels, naming);

  if (Object.keys(live.Spec.Mode)[0] !== Object.keys(spec.Mode)[0]) {
    const gap = "a Swarm cannot change a service's mode";
    return { name, spec, live, change: { ...change("recreate", "services", name, "its mode changed"), gap } };
  }

  const paths = differences({ ...live.Spec, Labels: { ...live.Spec.Labels, [MANAGER_LABEL]: undefined } }, spec);
  const fields = new Set(paths.map((path) => path.replace(/^(TaskTemplate\.(ContainerSpec\.)?|Mode\.\w+\.)/, "")));
  const cause = `${[...fields].join(", ")} changed`;
  return { name, spec, live, change: paths.length > 0 ? change("update", "services", name, cause) : undefined };
}

function missingNetworks(naming: SwarmReferences, cluster: SwarmState): SwarmPlan["supports"] {
  const { project } = naming.desired;

  return Object.entries(project.networks ?? {}).flatMap(([key, network]) => {
    const found = cluster.networks.find(({ Name }) => Name === network.name);
    if (!found) {
      const request = networkRequest(key, network, project.name, naming.owner);
      const labelled = { ...request, Labels: { ...request.Labels, [STACK_NAMESPACE]: project.name } };
      const created = change("create", "networks", network.name, "it does not exist");
      return {
        kind: "networks",
        request: network.external ? missingExternal("networks", network.name) : labelled,
        change: created,
      };
    }
    if (network.external) return [];

    refuseForeign(`network ${network.name}`, found.Labels, naming);
    const made = parseFingerprint(found.Labels?.[OWN.definition]);
    const changed = made ? changedKeys(made, networkFingerprint(network)) : [];
    if (changed.length === 0) return [];

    const message = `networks.${key}: ${changed.join(", ")} cannot be changed with runtime: Swarm; give the network a new name`;
    throw new TerminalError("NetworkInUse", message);
  });
}

/** With `adopt`, what `docker stack deploy` or a Stack now gone made under the project's name becomes this one's. */
function refuseForeign(what: string, labels: Labels, { desired, owner }: SwarmReferences): void {
  const other = labels?.[OWN.stack];
  const isFree = labels?.[STACK_NAMESPACE] === desired.project.name && !(other && desired.stackExists(other));
  if (other === owner || (desired.adopt && isFree)) return;

  const advice = isFree ? "set adopt: true to take it over" : "give the project another name";
  throw new TerminalError(
    "NameConflict",
    `the ${what} belongs to ${other ? `Stack ${other}` : "someone else"}; ${advice}`,
  );
}

function missingExternal(kind: keyof typeof NOUNS, name: string): never {
  throw new TerminalError("MissingExternal", `the Swarm has no ${NOUNS[kind]} ${name}, which is declared external`);
}

function object(kind: keyof typeof NOUNS, id: string, name: string, labels: Labels) {
  return { kind, id, name, labels };
}

function change(action: Change["action"], kind: keyof typeof NOUNS, name: string, cause: string): Change {
  return { action, kind: NOUNS[kind], name, cause };
}
