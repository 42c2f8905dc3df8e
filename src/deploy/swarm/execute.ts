import { TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import { pause } from "../../base/deadline.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import { encodeAuth } from "../../hosts/engine/images.ts";
import type { Change, ConvergeOptions, DeploySite, Desired } from "../deployer.ts";
import { keyringFor } from "../images/registry.ts";
import { callSwarm, observeSwarm, removeObject } from "./cluster.ts";
import { checkServices, describeServiceHealth } from "./health.ts";
import { MANAGER_LABEL, planSwarm, type ServiceStep, type SwarmPlan } from "./plan.ts";
import type { ServiceSpec, SwarmService } from "./types.ts";

/** How often a wait asks the manager, in milliseconds. */
export const POLL_INTERVAL = 250;

/** Creates the networks, configs and secrets that are missing, and gives the plan that remains. */
export async function createSwarmResources(
  site: DeploySite,
  desired: Desired,
): Promise<{ plan: SwarmPlan; changes: Change[] }> {
  const planNow = async () => planSwarm(desired, site.owner, await observeSwarm(site, desired.project));
  const plan = await planNow();
  if (plan.supports.length === 0) return { plan, changes: [] };

  await allEnded(
    plan.supports.map(({ kind, request }) => callSwarm(site, "POST", `/${kind}/create`, { body: request })),
  );
  return { plan: await planNow(), changes: plan.supports.map(({ change }) => change) };
}

/** Brings the services to their specifications, each after those that it depends on, and prunes what is left over. */
export async function convergeSwarm(
  site: DeploySite,
  desired: Desired,
  { only, repair }: ConvergeOptions = {},
): Promise<Change[]> {
  const { plan, changes } = await createSwarmResources(site, desired);
  const manager = repair ? undefined : await managerIds(site);
  const turns = new Map<string, Promise<void>>();

  const turnOf = (name: string): Promise<void> => {
    const turn = turns.get(name) ?? settle(name);
    turns.set(name, turn);
    return turn;
  };
  const settle = async (name: string) => {
    const step = plan.services.find((it) => it.name === name);
    const needs = Object.keys(desired.project.services[name]?.depends_on ?? {}).filter(
      (it) => desired.project.services[it],
    );
    await allEnded(needs.map(turnOf));
    if (!step || !(step.change || (manager && step.live && isOfOtherManager(step.live, manager)))) return;

    const isStarting = step.change && !repair && !desired.stopped.has(name);
    if (isStarting)
      await awaitServices(
        site,
        needs.filter((it) => !desired.stopped.has(it)),
      );
    await apply(site, desired, step, manager);
    if (step.change) changes.push(step.change);
  };
  await allEnded((only ?? Object.keys(desired.project.services)).map(turnOf));

  for (const { kind, id, change } of only ? [] : plan.leftovers) {
    if (await removeObject(site, kind, id)) changes.push(change);
  }
  return changes;
}

/** Waits until some services are healthy, as they are defined now. One that cannot be is a TerminalError. */
export async function awaitServices(site: DeploySite, names: readonly string[]): Promise<void> {
  while (names.length > 0) {
    const troubled = [...(await checkServices(site, names))].filter(([, { state }]) => state !== "healthy");
    const [name, health] = troubled.find(([, { state }]) => state === "broken") ?? troubled[0] ?? [];
    if (!name || !health) return;
    if (health.state === "broken")
      throw new TerminalError("ServiceFailed", await describeServiceHealth(site, name, health));

    site.onProgress?.(`waiting for ${name}: ${health.message}`);
    await pause(POLL_INTERVAL, site.signal);
  }
}

/** Replaces a service's specification. Its tasks stay unless their own part of it has changed. */
export function updateService(
  site: DeploySite,
  live: SwarmService,
  spec: ServiceSpec,
  headers?: Record<string, string>,
) {
  const body = { ...spec, TaskTemplate: { ...spec.TaskTemplate, ForceUpdate: live.Spec.TaskTemplate.ForceUpdate } };
  return callSwarm(site, "POST", apiPath`/services/${live.ID}/update`, {
    query: { version: live.Version.Index },
    body,
    headers,
  });
}

/** Whether another manager last deployed a service. A job does not count: to relabel one would run it again. */
export function isOfOtherManager({ Spec, JobStatus }: SwarmService, manager: ManagerIds): boolean {
  return !JobStatus && !manager.includes(Spec.Labels?.[MANAGER_LABEL] ?? "");
}

/** What tells a manager from the others: its node's id, and its engine's, which older releases put in the label. */
export type ManagerIds = [node: string, engine: string];

/** The ids of the manager that a target is. That of the engine changes with some upgrades of Docker. */
export async function managerIds({ connection, signal }: DeploySite): Promise<ManagerIds> {
  const { ID, Swarm } = await connection.engine.info({ signal });
  return [Swarm?.NodeID || ID, ID];
}

async function apply(
  site: DeploySite,
  desired: Desired,
  { name, spec, live, change }: ServiceStep,
  manager?: ManagerIds,
) {
  const [account] = await keyringFor(site)(desired.project.services[name]?.image ?? "");
  const headers = account && { "X-Registry-Auth": encodeAuth(account) };
  const by = manager?.[0] ?? live?.Spec.Labels?.[MANAGER_LABEL] ?? (await managerIds(site))[0];
  const labelled = { ...spec, Labels: { ...spec.Labels, [MANAGER_LABEL]: by } };
  site.onProgress?.(`${live ? "updating" : "creating"} ${name}`);

  if (live && change?.action !== "recreate") {
    // The manager moves a service's version as its tasks change, so the one that was planned from may be old.
    await updateService(
      site,
      await callSwarm<SwarmService>(site, "GET", apiPath`/services/${live.ID}`),
      labelled,
      headers,
    );
    return;
  }
  if (live) await removeObject(site, "services", live.ID);
  await callSwarm(site, "POST", "/services/create", { body: labelled, headers });
}
