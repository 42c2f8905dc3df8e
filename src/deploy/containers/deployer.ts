import { allEnded } from "../../base/concurrency.ts";
import { isActive, serviceOf } from "../container.ts";
import { refuseUnsupported } from "../definition/support.ts";
import type { Deployer } from "../deployer.ts";
import { awaitHealth } from "../health/gate.ts";
import { refuseUnbuildable } from "../images/build.ts";
import { removeStack } from "../remove.ts";
import { prepareRoutes } from "../routes/routes.ts";
import { previewTraffic } from "../routes/traffic.ts";
import { watchStack } from "../watch.ts";
import { beginChange, convergeOnce, makeReady } from "./converge.ts";
import { repairDrift, reportDrift } from "./drift.ts";
import { execute } from "./execute/execute.ts";
import { performer } from "./execute/perform.ts";
import { StillWaiting } from "./execute/waits.ts";
import { observe } from "./observe.ts";
import { editedFiles } from "./plan/changes.ts";
import { Schedule } from "./plan/operation.ts";
import { planProject } from "./plan/plan.ts";
import { stopDependentsFirst } from "./plan/preferences.ts";

/** Runs a project as plain containers, the ones that Compose would make. */
export const containerDeployer: Deployer = {
  async preview(site, desired) {
    const situation = await observe(site, desired);
    refuseUnsupported(desired.project, await site.connection.engine.apiVersion({ signal: site.signal }));
    for (const { origin, details } of situation.images.values()) {
      if (!details && typeof origin === "object") refuseUnbuildable(origin);
    }

    const routes = await previewTraffic(site, situation);
    return [...planProject(situation).changes, ...routes, ...editedFiles(situation)];
  },

  async prepare(site, desired) {
    const situation = await observe(site, desired);
    planProject(situation);
    await allEnded<unknown>([makeReady(site, situation), prepareRoutes(site, desired.routes)]);
  },

  async converge(site, desired, scope = {}) {
    if (!scope.repair) beginChange(site);

    const { changes, failures } = await convergeOnce(site, await observe(site, desired), scope);
    const failure = failures.find(({ error }) => !(error instanceof StillWaiting));
    if (failure) throw failure.error;
    return changes;
  },

  async stop(site, desired, services) {
    const situation = await observe(site, desired);
    const stopping = situation.containers.filter((each) => services.includes(serviceOf(each)) && isActive(each));

    const schedule = new Schedule();
    for (const container of stopping) schedule.add(`stop ${container.Id}`, { do: "stop", container });
    stopDependentsFirst(schedule, stopping, situation.containers, desired.project);

    const kept = new Map(stopping.map(({ Id }) => [Id, Id]));
    const perform = performer(site, situation, {}, kept);
    const [failure] = await execute(schedule.finish(), perform, { signal: site.signal, cautious: false });
    if (failure) throw failure.error;
  },

  awaitHealth,
  maintain: (site, desired, { repair }) => (repair ? repairDrift(site, desired) : reportDrift(site, desired)),
  remove: removeStack,
  watch: (connection, owner, projectName, onChange) => watchStack(connection, owner, projectName, () => onChange()),
};
