import { TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import { pause } from "../../base/deadline.ts";
import { externalVolumes } from "../containers/plan/notes.ts";
import { attachmentsOf } from "../definition/networks.ts";
import { refuseUnsupported } from "../definition/support.ts";
import type { Assessment, Change, Deployer, DeploySite, Desired, RemoveOptions } from "../deployer.ts";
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
  async preview(site, desired) {
    await requireApiVersion(site, desired);
    const plan = planSwarm(desired, site.owner, await observeSwarm(site, desired.project));
    const routes = desired.routes.length > 0 ? await previewRoutes(site, desired.routes, servingOf(desired)) : [];
    return [...changesOf(plan), ...routes];
  },

  async prepare(site, desired) {
    await requireApiVersion(site, desired);
    await allEnded<unknown>([createSwarmResources(site, desired), prepareRoutes(site, desired.routes)]);
    return {};
  },

  async converge(site, desired, options) {
    const { project, dir } = desired;
    const watchId = options?.repair ? undefined : desired.crashWatchId;
    const tasks = watchId ? await tasksOf(site, await ownServices(site)) : [];
    const existing = [...new Set(tasks.filter(({ DesiredState }) => DesiredState !== "shutdown").map(slotKeyOf))];

    await updateRecord(site, (record) => ({
      ...record,
      projectName: project.name,
      projectDir: dir,
      removed: undefined,
      external: externalVolumes(project, record.external),
      crashWatch: watchId ? beginWatch(record.crashWatch, watchId, existing) : record.crashWatch,
    }));
    return convergeSwarm(site, desired, options);
  },

  async stop(site, desired, services) {
    await route(site, { ...desired, stopped: new Set([...desired.stopped, ...services]) });

    const left = new Set(services.filter((name) => !isJob(desired.project, name)));
    const isNeeded = (name: string) => [...left].some((it) => desired.project.services[it]?.depends_on?.[name]);
    while (left.size > 0) {
      const wave = [...left].filter((name) => !isNeeded(name));
      await stopServices(site, wave);
      for (const name of wave) left.delete(name);
    }
  },

  awaitHealth,

  async maintain(site, desired, { repair }) {
    const changes = repair
      ? [...(await convergeSwarm(site, desired, { repair })), ...(await route(site, desired))]
      : await this.preview(site, desired);
    const healths = await checkServices(site, servicesToCheck(desired));
    const slots = await readSlots(site, healths, () => true);
    const found = await assessSwarm(site, desired, healths, "due");
    const judged = desired.crashWatchId
      ? withCrashCount(site, desired, slots, found)
      : withCrashLoops(site, slots, found);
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

async function requireApiVersion({ connection, signal }: DeploySite, { project }: Desired): Promise<void> {
  refuseUnsupported(project, await connection.engine.apiVersion({ signal }));
}

async function awaitHealth(
  site: DeploySite,
  desired: Desired,
  { deadline, only }: Parameters<Deployer["awaitHealth"]>[2],
) {
  const firstSeen = new Map<string, number>();
  const isYoung = (id: string) => {
    firstSeen.set(id, firstSeen.get(id) ?? Date.now());
    return Date.now() - (firstSeen.get(id) ?? 0) < desired.minReadyMs;
  };

  for (;;) {
    const healths = await checkServices(site, servicesToCheck(desired, only));
    const unchecked = [...healths].filter(([name]) => !desired.project.services[name]?.healthcheck?.test);
    const young = unchecked.filter(([, { running }]) => running.filter(({ ID }) => isYoung(ID)).length > 0);
    if (!only && [...healths.values()].every(({ state }) => state === "healthy")) await route(site, desired);

    const found = await assessSwarm(site, desired, healths, only ? "none" : "fresh");
    const message = young.map(([name]) => `${name}: has only just started`).join("\n");
    const aged: Assessment = found.state === "healthy" && message ? { ...found, state: "starting", message } : found;
    const slots = await readSlots(site, healths, (service) => !young.some(([name]) => name === service));
    const assessment = await withCrashCount(site, desired, slots, aged);
    if (assessment.state === "healthy" || assessment.state === "broken" || Date.now() >= deadline) return assessment;

    site.onProgress?.(`waiting for ${assessment.message}`);
    await pause(POLL_INTERVAL, site.signal);
  }
}

function nameOf({ Spec }: SwarmService): string {
  return Spec.Labels?.[COMPOSE.service] ?? "";
}

async function stopServices(site: DeploySite, names: readonly string[]): Promise<void> {
  const services = (await ownServices(site)).filter((service) => names.includes(nameOf(service)));

  await allEnded(services.map((live) => updateService(site, live, stoppedSpec(live.Spec))));
  await awaitServices(site, services.map(nameOf));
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

async function route(site: DeploySite, desired: Desired): Promise<Change[]> {
  const routed = desired.routes.length > 0 || undefined;
  const wasRouted = (await readRecord(site))?.routed;
  if (routed && !wasRouted) await updateRecord(site, (record) => ({ ...record, routed }));

  const changes = routed || wasRouted ? await syncRoutes(site, desired.routes, servingOf(desired)) : [];
  if (wasRouted && !routed) await updateRecord(site, (record) => ({ ...record, routed }));
  return changes;
}

async function remove(site: DeploySite, options: RemoveOptions): Promise<void> {
  const cluster = await observeSwarm(site).catch((error: unknown) => {
    if (error instanceof TerminalError && error.reason === "NotSwarmManager") return undefined;
    throw error;
  });
  const services = cluster?.services.filter(({ Spec }) => Spec.Labels?.[OWN.stack] === site.owner) ?? [];
  if ((await readRecord(site))?.routed) await syncRoutes(site, [], new Map());

  // The Stack has moved to another manager of the same Swarm, and the services are that one's now.
  const manager = await managerIds(site);
  if (!options.everywhere && services.some((service) => isOfOtherManager(service, manager))) return;

  // The manager forgets a stopped task before its container is gone.
  const tasks = await tasksOf(site, services);
  await stopServices(site, services.filter(({ JobStatus }) => !JobStatus).map(nameOf));
  tasks.push(...(await tasksOf(site, services)));
  const containers = new Set(tasks.flatMap(({ Status }) => Status.ContainerStatus?.ContainerID || []));

  for (const { kind, id } of cluster ? ownObjects(cluster, site.owner) : []) await removeObject(site, kind, id);
  await allEnded([...containers].map((id) => awaitRemoval(site, id)));
  await removeStack(site, options);
}

/** A task's container outlives its service by a moment, and holds its volumes. One on another node is not found. */
async function awaitRemoval({ connection, signal }: DeploySite, id: string): Promise<void> {
  while (await connection.engine.containers.inspect(id, { signal })) await pause(POLL_INTERVAL, signal);
}
