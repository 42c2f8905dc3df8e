import type { ServiceDependency } from "../../../compose/model.ts";
import type { ContainerDetails, NetworkDetails } from "../../../hosts/engine/types.ts";
import { isRunning, nameOf, needsStop, serviceOf, shortId } from "../../container.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import { digest } from "../../definition/digest.ts";
import type { Supply } from "../../definition/files.ts";
import { providersOf } from "../../definition/request.ts";
import { entryOf, sortedEntries } from "../../definition/setting.ts";
import type { ProjectState } from "../observe.ts";
import { awaitId, type Operation, OperationGraph } from "./operation.ts";
import type { Decisions } from "./plan.ts";
import { addPreferences } from "./preferences.ts";
import { type Replica, startsFirst, toStop } from "./replicas.ts";
import type { NewNetwork } from "./resources.ts";
import { parallelismOf } from "./strategy.ts";

/** Turns decisions into operations. What must come first is stated here; what had better, in the preferences. */
export function orderOperations(decisions: Decisions, observed: ProjectState): Operation[] {
  const schedule = new OperationGraph();
  const { resources, strays, notes } = decisions;
  const replicas = [...decisions.replicas.values()].flat();

  if (notes) schedule.add("record", { do: "record", notes });
  if (decisions.sweep) schedule.add("sweep files", { do: "sweep-files" });

  for (const container of strays) retire(schedule, container, []);
  for (const replica of replicas.filter((each) => !startsFirst(each))) {
    for (const container of toStop(replica))
      schedule.add(`stop ${container.Id}`, { do: "stop", container }, ["record"]);
    for (const container of replica.outgoing) retire(schedule, container, []);
  }

  addNetworks(schedule, resources.networks, observed);
  for (const { key, volume } of resources.volumes) {
    schedule.add(`create volume ${volume.name}`, { do: "create-volume", key, volume }, ["record"]);
  }

  const shipping = new Set(
    replicas.filter((each) => needsFiles(each, decisions, observed)).map(({ definition }) => definition),
  );
  if (shipping.size > 0) schedule.add("stage files", { do: "stage-files", definitions: [...shipping] }, ["record"]);

  for (const ofService of decisions.replicas.values()) {
    addService(schedule, ofService, decisions, observed);
  }

  for (const network of resources.unused) {
    const stops = containersOn(network, observed).map(({ Id }) => `stop ${Id}`);
    schedule.add(`remove network ${network.Name}`, { do: "remove-network", network }, stops);
  }

  addPreferences(schedule, decisions, observed);
  return schedule.finish();
}

function addNetworks(schedule: OperationGraph, networks: readonly NewNetwork[], observed: ProjectState): void {
  for (const { key, network, created, displaces } of networks) {
    for (const old of displaces) {
      // A plan for only some services has not stopped the others that are on it.
      const members = containersOn(old, observed);
      for (const container of members.filter(needsStop))
        schedule.add(`stop ${container.Id}`, { do: "stop", container }, ["record"]);

      const after = members.flatMap(({ Id }) => [`stop ${Id}`, `remove ${Id}`]);
      schedule.add(`remove network ${old.Name}`, { do: "remove-network", network: old }, after);
    }

    const removals = displaces.map(({ Name }) => `remove network ${Name}`);
    schedule.add(`create network ${network.name}`, { do: "create-network", key, network, created }, removals);
  }
}

function containersOn({ Name }: NetworkDetails, { containers }: ProjectState): ContainerDetails[] {
  return containers.filter((each) => Object.hasOwn(each.NetworkSettings.Networks ?? {}, Name));
}

/** A crash may have come between a container and its files, so they are looked at before every start. */
function needsFiles(
  { definition, kept, outgoing, power }: Replica,
  { allFiles }: Decisions,
  { record, context }: ProjectState,
): boolean {
  const supplies = definition.supplies.filter((supply) => supply.ship);
  if (outgoing.length > 0) return supplies.length > 0;

  const isRecorded = kept !== undefined || record.made?.includes(context.folder);
  const hasWork = ({ files, folders, user, mount }: Supply) =>
    files.length + folders.length > 0 || !isRecorded || (!kept && (user !== undefined || mount.read_only));
  return (allFiles || !kept || power?.action === "start") && supplies.some(hasWork);
}

function retire(schedule: OperationGraph, container: ContainerDetails, after: string[]): void {
  const { Id } = container;
  if (needsStop(container)) schedule.add(`stop ${Id}`, { do: "stop", container }, ["record", ...after]);
  schedule.add(`remove ${Id}`, { do: "remove", container }, ["record", `stop ${Id}`]);
}

function addService(schedule: OperationGraph, replicas: Replica[], decisions: Decisions, observed: ProjectState): void {
  const [first] = replicas;
  if (!first) return;
  const { definition } = first;

  for (const replica of replicas) addContainer(schedule, replica, decisions, observed);

  const starting = replicas.some(({ power }) => power && power.action !== "stop");
  const awaited = starting ? addWaits(schedule, definition, decisions, observed) : [];

  if (replicas.some((each) => needsFiles(each, decisions, observed))) {
    const stops = replicas.filter((each) => !startsFirst(each)).flatMap(toStop);
    const after = ["stage files", ...stops.map(({ Id }) => `stop ${Id}`)];
    schedule.add(`place files ${definition.name}`, { do: "place-files", definition }, after);
    if (replicas.some(startsFirst)) schedule.prefer(`place files ${definition.name}`, awaited);
  }

  const rolling = replicas.filter(startsFirst);
  for (const replica of replicas) {
    const before = rolling[rolling.indexOf(replica) - parallelismOf(definition)];
    const turn = before?.outgoing.map(({ Id }) => `stop ${Id}`) ?? [];
    addStart(schedule, replica, [...awaited, ...turn], observed);
  }
}

function addContainer(schedule: OperationGraph, replica: Replica, decisions: Decisions, observed: ProjectState): void {
  const { key, kept, definition, update, joins } = replica;
  const networks = definition.attachments.map(({ network }) => `create network ${network}`);

  if (kept) {
    if (update) schedule.add(`update ${key}`, { do: "update", replica, body: update.body });
    if (joins.length > 0) schedule.add(`join ${key}`, { do: "join", replica, attachments: joins }, networks);
    return;
  }

  // On the default bridge a link is tied to a container, which must have its name by then.
  const linked =
    definition.attachments.length > 0 ? [] : (definition.service.links ?? []).map((link) => link.split(":")[0]);
  const after = [
    "record",
    "stage files",
    ...networks,
    ...definition.mounts.map(({ source }) => `create volume ${source}`),
    ...providersOf(definition.service).map((service) => `create ${service}/1`),
    ...linked
      .flatMap((service) => decisions.replicas.get(service ?? "") ?? [])
      .flatMap((each) => [`create ${each.key}`, `rename ${each.key}`]),
  ];
  schedule.add(`create ${key}`, { do: "create", replica, name: firstName(replica, observed) }, after);
}

/** While another container has the name, a new one goes by one that no earlier attempt can still hold. */
function firstName({ name, outgoing }: Replica, { containers }: ProjectState): string {
  const holders = [...new Set([...outgoing, ...containers.filter((each) => nameOf(each) === name)])];
  return holders.length > 0 ? `${digest(holders.map(({ Id }) => Id).sort())}_${name}` : name;
}

/** What a service's start waits for: its dependencies, and whatever starts behind those that keep running. */
function addWaits(
  schedule: OperationGraph,
  { service }: ServiceDefinition,
  decisions: Decisions,
  { desired }: ProjectState,
): string[] {
  const waits: string[] = [];
  const dependents = new Set([service]);

  for (const dependent of dependents) {
    for (const [name, dependency] of sortedEntries(dependent.depends_on)) {
      const replicas = desired.stopped.has(name) ? [] : (decisions.replicas.get(name) ?? []);
      const isStarting = replicas.some(({ power }) => power);
      const behind = entryOf(desired.project.services, name);

      if (behind && !isStarting) dependents.add(behind);
      if (isStarting || dependent === service) waits.push(...addWait(schedule, name, dependency, replicas));
    }
  }
  return waits;
}

function addWait(schedule: OperationGraph, name: string, dependency: ServiceDependency, replicas: Replica[]): string[] {
  const { condition, required } = dependency;
  const started = replicas.flatMap(({ key }) => [`create ${key}`, `join ${key}`, `start ${key}`]);
  if (condition === "service_started" || replicas.length === 0) return started;

  schedule.add(awaitId(name, dependency), { do: "await", replicas, condition, required }, started);
  return [awaitId(name, dependency)];
}

function addStart(schedule: OperationGraph, replica: Replica, awaited: string[], observed: ProjectState): void {
  const { key, kept, outgoing, power, definition, name } = replica;
  const made = [`create ${key}`, `update ${key}`, `join ${key}`];
  const isRouted = observed.desired.routes.some(({ service }) => service === definition.name);

  const rename = () => {
    if ((kept ? nameOf(kept) : firstName(replica, observed)) === name) return;
    const holders = observed.containers.filter((each) => nameOf(each) === name);
    schedule.add(`rename ${key}`, { do: "rename", replica }, [...made, ...outgoing.map(({ Id }) => `remove ${Id}`)]);
    schedule.prefer(
      `rename ${key}`,
      holders.flatMap((each) => [`remove ${each.Id}`, `rename ${serviceOf(each)}/1`]),
    );
  };

  const start = (after: string[]) => {
    const ready = ["record", ...made, ...after, ...awaited, `place files ${definition.name}`, `stop ${kept?.Id}`];
    if (power?.action === "unpause") schedule.add(`start ${key}`, { do: "unpause", replica }, awaited);
    else if (power && power.action !== "stop") schedule.add(`start ${key}`, { do: "start", replica }, ready);
    else if (kept && isRunning(kept) && !power && observed.record.unhooked?.includes(shortId(kept.Id))) {
      schedule.add(`start ${key}`, { do: "finish-start", replica }, made);
    }
  };

  if (startsFirst(replica)) {
    start([]);
    schedule.add(`admit ${key}`, { do: "admit", replica, proven: true }, [...made, `start ${key}`]);
    for (const container of outgoing) retire(schedule, container, [`admit ${key}`]);
    rename();
  } else {
    rename();
    start([`rename ${key}`, ...outgoing.map(({ Id }) => `remove ${Id}`)]);
    if (isRouted && schedule.has(`start ${key}`))
      schedule.add(`admit ${key}`, { do: "admit", replica, proven: false }, [`start ${key}`]);
  }
}
