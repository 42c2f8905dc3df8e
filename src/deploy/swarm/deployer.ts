import { TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import { pause } from "../../base/deadline.ts";
import { externalVolumes } from "../containers/plan/notes.ts";
import { attachmentsOf } from "../definition/networks.ts";
import { refuseUnsupported } from "../definition/support.ts";
import type { Assessment, Change, Deployer, DeployTarget, Desired, RemoveOptions } from "../deployer.ts";
import { beginWatch } from "../health/crashes/watch.ts";
import { readRecord, updateRecord } from "../host-record/record.ts";
import { COMPOSE, OWN } from "../labels.ts";
import { removeStack } from "../remove.ts";
import { isProxyEvent, prepareRoutes, previewRoutes, type Serving, syncRoutes } from "../routes/routes.ts";
import { observeSwarm, ownServices, removeObject, tasksOf } from "./cluster.ts";
import { readSlots, slotKeyOf, withCrashCount, withCrashLoops } from "./crashes.ts";
import {
  awaitServices,
  convergeSwarm,
  createSwarmResources,
  isOfOtherManager,
  managerIds,
  POLL_INTERVAL,
  updateService,
} from "./execute.ts";
import { assessSwarm, checkServices, servicesToCheck } from "./health.ts";
import { changesOf, ownObjects, planSwarm } from "./plan.ts";
import { isJob, stoppedSpec, swarmName } from "./service-spec.ts";
import type { SwarmService } from "./types.ts";

/** Runs a project as Swarm services, through a manager. Swarm does the scheduling, the pulling and the restarting. */
export const swarmDeployer: Deployer = {
  async preview(target, desired) {
    await requireApiVersion(target, desired);
    const plan = planSwarm(desired, target.owner, await observeSwarm(target, desired.project));
    const routes = desired.routes.length > 0 ? await previewRoutes(target, desired.routes, servingOf(desired)) : [];
    return [...changesOf(plan), ...routes];
  },

  async prepare(target, desired) {
    await requireApiVersion(target, desired);
    await allEnded<unknown>([createSwarmResources(target, desired), prepareRoutes(target, desired.routes)]);
    return {};
  },

  async converge(target, desired, options) {
    const { project, dir } = desired;
    const watchId = options?.repair ? undefined : desired.crashWatchId;
    const tasks = watchId ? await tasksOf(target, await ownServices(target)) : [];
    const existing = [...new Set(tasks.filter(({ DesiredState }) => DesiredState !== "shutdown").map(slotKeyOf))];

    await updateRecord(target, (record) => ({
      ...record,
      projectName: project.name,
      projectDir: dir,
      removed: undefined,
      external: externalVolumes(project, record.external),
      crashWatch: watchId ? beginWatch(record.crashWatch, watchId, existing) : record.crashWatch,
    }));
    return convergeSwarm(target, desired, options);
  },

  async stop(target, desired, services) {
    await route(target, { ...desired, stopped: new Set([...desired.stopped, ...services]) });

    const left = new Set(services.filter((name) => !isJob(desired.project, name)));
    const isNeeded = (name: string) => [...left].some((it) => desired.project.services[it]?.depends_on?.[name]);
    while (left.size > 0) {
      const wave = [...left].filter((name) => !isNeeded(name));
      await stopServices(target, wave);
      for (const name of wave) left.delete(name);
    }
  },

  awaitHealth,

  async maintain(target, desired, { repair }) {
    const changes = repair
      ? [...(await convergeSwarm(target, desired, { repair })), ...(await route(target, desired))]
      : await this.preview(target, desired);
    const healths = await checkServices(target, servicesToCheck(desired));
    const slots = await readSlots(target, healths, () => true);
    const found = await assessSwarm(target, desired, healths, "due");
    const judged = desired.crashWatchId
      ? withCrashCount(target, desired, slots, found)
      : withCrashLoops(target, slots, found);
    return { changes, assessment: await judged };
  },

  remove,

  watch: (connection, _owner, projectName, onChange) =>
    connection.events.subscribe({
      onResync: () => onChange(),
      onEvent(event) {
        const { name = "", [COMPOSE.project]: project } = event.Actor.Attributes;
        const isOwn = event.Type === "container" ? project === projectName : name.startsWith(`${projectName}_`);
        if (isOwn || isProxyEvent(event)) onChange();
      },
    }),
};

async function requireApiVersion({ connection, signal }: DeployTarget, { project }: Desired): Promise<void> {
  refuseUnsupported(project, await connection.engine.apiVersion({ signal }));
}

async function awaitHealth(
  target: DeployTarget,
  desired: Desired,
  { deadline, only }: Parameters<Deployer["awaitHealth"]>[2],
) {
  const firstSeen = new Map<string, number>();
  const isYoung = (id: string) => {
    firstSeen.set(id, firstSeen.get(id) ?? Date.now());
    return Date.now() - (firstSeen.get(id) ?? 0) < desired.minReadyMs;
  };

  for (;;) {
    const healths = await checkServices(target, servicesToCheck(desired, only));
    const unchecked = [...healths].filter(([name]) => !desired.project.services[name]?.healthcheck?.test);
    const young = unchecked.filter(([, { running }]) => running.filter(({ ID }) => isYoung(ID)).length > 0);
    if (!only && [...healths.values()].every(({ state }) => state === "healthy")) await route(target, desired);

    const found = await assessSwarm(target, desired, healths, only ? "none" : "fresh");
    const message = young.map(([name]) => `${name}: has only just started`).join("\n");
    const aged: Assessment = found.state === "healthy" && message ? { ...found, state: "starting", message } : found;
    const slots = await readSlots(target, healths, (service) => !young.some(([name]) => name === service));
    const assessment = await withCrashCount(target, desired, slots, aged);
    if (assessment.state === "healthy" || assessment.state === "broken" || Date.now() >= deadline) return assessment;

    target.onProgress?.(`waiting for ${assessment.message}`);
    await pause(POLL_INTERVAL, target.signal);
  }
}

function nameOf({ Spec }: SwarmService): string {
  return Spec.Labels?.[COMPOSE.service] ?? "";
}

async function stopServices(target: DeployTarget, names: readonly string[]): Promise<void> {
  const services = (await ownServices(target)).filter((service) => names.includes(nameOf(service)));

  await allEnded(services.map((live) => updateService(target, live, stoppedSpec(live.Spec))));
  await awaitServices(target, services.map(nameOf));
}

/** The proxy dials a service by its name, and Swarm knows which of its tasks are healthy. */
function servingOf({ project, routes, stopped }: Desired): Serving {
  const backendsOf = (name: string) => {
    const service = project.services[name];
    const [attachment] = service ? attachmentsOf(name, service, project) : [];
    if (attachment) return stopped.has(name) ? [] : [{ host: swarmName(project, name), network: attachment.network }];
    throw new TerminalError("InvalidRoute", `${name} is on no network of the project, so no route can reach it`);
  };
  return new Map(routes.map(({ service }) => [service, backendsOf(service)]));
}

async function route(target: DeployTarget, desired: Desired): Promise<Change[]> {
  const routed = desired.routes.length > 0 || undefined;
  const wasRouted = (await readRecord(target))?.routed;
  if (routed && !wasRouted) await updateRecord(target, (record) => ({ ...record, routed }));

  const changes = routed || wasRouted ? await syncRoutes(target, desired.routes, servingOf(desired)) : [];
  if (wasRouted && !routed) await updateRecord(target, (record) => ({ ...record, routed }));
  return changes;
}

async function remove(target: DeployTarget, options: RemoveOptions): Promise<void> {
  const cluster = await observeSwarm(target).catch((error: unknown) => {
    if (error instanceof TerminalError && error.reason === "NotSwarmManager") return undefined;
    throw error;
  });
  const services = cluster?.services.filter(({ Spec }) => Spec.Labels?.[OWN.stack] === target.owner) ?? [];
  if ((await readRecord(target))?.routed) await syncRoutes(target, [], new Map());

  // The Stack has moved to another manager of the same Swarm, and the services are that one's now.
  const manager = await managerIds(target);
  if (!options.everywhere && services.some((service) => isOfOtherManager(service, manager))) return;

  // The manager forgets a stopped task before its container is gone.
  const tasks = await tasksOf(target, services);
  await stopServices(target, services.filter(({ JobStatus }) => !JobStatus).map(nameOf));
  tasks.push(...(await tasksOf(target, services)));
  const containers = new Set(tasks.flatMap(({ Status }) => Status.ContainerStatus?.ContainerID || []));

  for (const { kind, id } of cluster ? ownObjects(cluster, target.owner) : []) await removeObject(target, kind, id);
  await allEnded([...containers].map((id) => awaitRemoval(target, id)));
  await removeStack(target, options);
}

/** A task's container outlives its service by a moment, and holds its volumes. One on another node is not found. */
async function awaitRemoval({ connection, signal }: DeployTarget, id: string): Promise<void> {
  while (await connection.engine.containers.inspect(id, { signal })) await pause(POLL_INTERVAL, signal);
}
