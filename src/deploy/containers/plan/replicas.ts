import { replicasOf } from "../../../compose/services.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import {
  groupBy,
  isRunning,
  isUnused,
  nameOf,
  needsStop,
  numberOf,
  serviceOf,
  shortId,
  startedAt,
} from "../../container.ts";
import { hasOldUnnamedVolume } from "../../definition/anonymous.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import type { Attachment } from "../../definition/networks.ts";
import { attachmentsFor, containerName, namespaceProviders, providersOf } from "../../definition/request.ts";
import { entryOf } from "../../definition/setting.ts";
import type { ProjectState } from "../observe.ts";
import { changedFields, liveDrift } from "./compare.ts";
import { servicesInOrder } from "./dependencies.ts";
import { hasFinished, isDeclaredOneShot, isDone, isSpent, wasStopped } from "./one-shot.ts";
import { gapOf, inTheWay } from "./strategy.ts";

/** What is to become of one replica of a service. */
export interface Replica {
  /** `<service>/<number>`. */
  key: string;
  definition: ServiceDefinition;
  number: number;
  name: string;
  /** The container that stays. Without one, a new one is made. */
  kept: ContainerDetails | undefined;
  /** Its other containers, which go. */
  outgoing: ContainerDetails[];
  /** Why those will not do. */
  causes: string[];
  /** Undefined if the new container starts before the old one stops. */
  gap: string | undefined;
  /** What must be done for the kept or new container to run or stay stopped as it should, and why. */
  power: { action: "start" | "restart" | "unpause" | "stop"; cause: string } | undefined;
  /** What was changed by hand in the kept container, and the update that undoes it. */
  update: { keys: string[]; body: Record<string, unknown> } | undefined;
  /** The networks that the kept container has to join. */
  joins: Attachment[];
}

/** What narrows a plan. */
export interface PlanScope {
  /** Only these services and what they depend on. */
  only?: readonly string[] | undefined;
  repair?: boolean | undefined;
  /** The keys of replicas that crash, and that repair leaves alone for now. */
  inBackoff?: ReadonlySet<string> | undefined;
}

interface Context {
  observed: ProjectState;
  scope: PlanScope;
  /** The names of networks that are removed and made again. */
  rebuilt: ReadonlySet<string>;
  /** The replicas of the services that were decided earlier, which include all dependencies. */
  decided: ReadonlyMap<string, Replica[]>;
}

/** Decides on each replica of each service in scope, dependencies first. */
export function decideReplicas(
  observed: ProjectState,
  scope: PlanScope,
  rebuilt: ReadonlySet<string>,
): Map<string, Replica[]> {
  const { project } = observed.desired;
  const decided = new Map<string, Replica[]>();
  const context = { observed, scope, rebuilt, decided };

  const byKey = groupBy(observed.containers, replicaKey);

  for (const service of servicesInOrder(project, scope.only)) {
    const definition = observed.definitions.get(service) as ServiceDefinition;
    const numbers = Array.from({ length: replicasOf(definition.service) }, (_, index) => index + 1);
    const replicas = numbers.map((number) =>
      decide(definition, number, byKey.get(`${service}/${number}`) ?? [], context),
    );
    decided.set(service, isSpent(service, observed) || observed.storage.held.has(service) ? [] : replicas);
  }
  return decided;
}

/** The key of the replica that a container is labelled as. */
export function replicaKey(container: ContainerDetails): string {
  return `${serviceOf(container)}/${numberOf(container)}`;
}

/** Whether a replica's new container proves itself while the old one still serves. */
export function startsFirst({ gap, outgoing, kept, power }: Replica): boolean {
  const willRun = power ? power.action !== "stop" : kept !== undefined && isRunning(kept);
  return gap === undefined && willRun && outgoing.some(isRunning);
}

/** The containers of a replica that have to be stopped. */
export function toStop({ kept, outgoing, power }: Replica): ContainerDetails[] {
  const halts = kept && (power?.action === "stop" || power?.action === "restart");
  return [...outgoing, ...(halts ? [kept] : [])].filter(needsStop);
}

function decide(
  definition: ServiceDefinition,
  number: number,
  containers: ContainerDetails[],
  context: Context,
): Replica {
  const { observed, scope, rebuilt } = context;
  const key = `${definition.name}/${number}`;
  const name = containerName(observed.desired.project, definition.name, number);

  const rank = (container: ContainerDetails) => Number(needsStop(container)) * 2 + Number(nameOf(container) === name);
  const checked = containers
    .toSorted((a, b) => rank(b) - rank(a) || (a.Id < b.Id ? -1 : 1))
    .map((container) => ({ container, faults: faultsOf(container, definition, context) }));

  // A container that repair has replaced again and again, to no avail, stays for a while.
  const stays = scope.inBackoff?.has(key) ? checked.find(({ container }) => needsStop(container)) : undefined;
  const kept = (checked.find(({ faults }) => faults.length === 0) ?? stays)?.container;
  const outgoing = checked.filter(({ container }) => container !== kept);
  const obstacles = outgoing.flatMap(({ container }) => inTheWay(container, observed, rebuilt) ?? []);
  const drift = kept && liveDrift(kept, definition);

  const replica = {
    key,
    definition,
    number,
    name,
    kept,
    outgoing: outgoing.map(({ container }) => container),
    causes: outgoing[0]?.faults ?? [],
    gap: outgoing.length > 0 ? (gapOf(definition, observed, rebuilt) ?? obstacles.at(0)) : undefined,
    update: drift?.update && drift.keys.length > 0 ? { keys: drift.keys, body: drift.update } : undefined,
    joins: kept
      ? attachmentsFor(definition, { name, number }, observed.desired.project).filter((each) =>
          isOff(kept, each.network, context),
        )
      : [],
  };
  return { ...replica, power: powerOf(replica, context) };
}

/** Why a container cannot be the replica's. */
function faultsOf(container: ContainerDetails, definition: ServiceDefinition, context: Context): string[] {
  const { observed, decided } = context;
  if (["removing", "dead"].includes(container.State.Status)) return ["its container was removed"];

  const image = observed.images.get(definition.name);
  const changed = changedFields(container, definition, observed.record, image?.details);
  if (container.Image !== image?.details?.Id) changed.unshift(typeof image?.origin === "object" ? "build" : "image");
  if (changed.length > 0) return [`${changed.join(", ")} changed`];

  if (observed.record.storage?.outdated?.includes(shortId(container.Id))) return ["it mounts or awaits new storage"];
  if (hasOldUnnamedVolume(container, definition, observed)) return ["its unnamed volumes change"];

  const unapplied = observed.desired.fileRules?.editedFiles === "Replace" ? observed.record.unappliedFiles : undefined;
  const due = unapplied?.find((path) => definition.supplies.some(({ files }) => files.some((it) => it.path === path)));
  if (due !== undefined) return [`file ${due} is replaced`];

  const drift = liveDrift(container, definition);
  if (!drift.update) return [`${drift.keys.join(", ")} changed on the host`];

  // Engines ignore the MAC address of a container that joins a network after it was created.
  const lost = definition.attachments.find(
    ({ network, endpoint }) => endpoint.MacAddress && isOff(container, network, context),
  );
  if (lost) return [`it must join ${lost.network} with its mac_address`];

  const { NetworkMode, IpcMode, PidMode, VolumesFrom } = container.HostConfig;
  const references = [NetworkMode, IpcMode, PidMode, ...(VolumesFrom ?? [])].join(" ");
  const left = providersOf(definition.service).filter((provider) => {
    const [first] = decided.get(provider) ?? [];
    return first && !(first.kept && references.includes(first.kept.Id));
  });
  return left.length > 0 ? [`it follows ${[...new Set(left)].join(" and ")}`] : [];
}

function isOff(container: ContainerDetails, name: string, { observed, rebuilt }: Context): boolean {
  const endpoint = entryOf(container.NetworkSettings.Networks, name);
  const ids = observed.inventory.networks.filter(({ Name }) => Name === name).map(({ Id }) => Id);
  if (!endpoint || ids.length === 0 || rebuilt.has(name)) return true;

  // The default bridge gets a new id whenever the daemon starts, and containers find it by name.
  return name !== "bridge" && endpoint.NetworkID !== "" && !ids.includes(endpoint.NetworkID);
}

function powerOf(replica: Omit<Replica, "power">, context: Context): Replica["power"] {
  const { kept, definition, key } = replica;
  const { observed, scope } = context;

  if (observed.desired.stopped.has(definition.name)) {
    return kept && needsStop(kept) ? { action: "stop", cause: "the mode keeps it stopped" } : undefined;
  }
  if (kept && needsStop(kept)) {
    const cause = restartCause(kept, definition, context);
    if (cause) return { action: "restart", cause };
    return kept.State.Paused ? { action: "unpause", cause: "it was paused" } : undefined;
  }

  if (hasFinished(definition.name, observed) || (kept && isDone(kept, observed))) return undefined;
  if (kept && scope.inBackoff?.has(key)) return undefined;
  if (!kept || isUnused(kept)) return { action: "start", cause: "it has not started" };

  // Work that failed is done again only when someone asks; work that was cut short goes on.
  const wasCut = wasStopped(kept, observed);
  if (scope.repair && isDeclaredOneShot(observed.desired.project, definition.name) && !wasCut) return undefined;
  return { action: "start", cause: `it ended with code ${kept.State.ExitCode}` };
}

function restartCause(
  container: ContainerDetails,
  definition: ServiceDefinition,
  { decided, rebuilt, scope }: Context,
) {
  const network = definition.attachments.find((attachment) => rebuilt.has(attachment.network))?.network;
  if (network) return `its network ${network} is rebuilt`;

  const provider = namespaceProviders(definition.service).find((service) => {
    const { kept, power } = decided.get(service)?.[0] ?? {};
    const isNewer = kept && isRunning(kept) && startedAt(kept) > startedAt(container);
    return power?.action === "start" || power?.action === "restart" || isNewer;
  });
  if (provider) return `it follows ${provider}`;

  const [updated] =
    Object.entries(definition.service.depends_on ?? {}).find(
      ([service, { restart }]) => restart && decided.get(service)?.some(({ kept, power }) => !kept && power),
    ) ?? [];
  return updated && !scope.repair ? `it restarts with ${updated}` : undefined;
}
