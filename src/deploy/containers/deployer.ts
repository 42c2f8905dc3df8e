import { TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import { needsStop, serviceOf } from "../container.ts";
import type { Deployer } from "../deployer.ts";
import { pruneKeptContent } from "../files/kept-content.ts";
import { previewFiles } from "../files/preview.ts";
import { provideFirstFolder, shipUnmounted } from "../files/ship.ts";
import { awaitHealth } from "../health/gate.ts";
import { refuseUnbuildable } from "../images/build.ts";
import { removeStack } from "../remove.ts";
import { prepareRoutes } from "../routes/routes.ts";
import { previewTraffic } from "../routes/traffic.ts";
import { watchStack } from "../watch.ts";
import { beginChange, convergeOnce, makeReady, refuseForEngine } from "./converge.ts";
import { repairDrift, reportDrift } from "./drift.ts";
import { execute } from "./execute/execute.ts";
import { performer } from "./execute/perform.ts";
import { StillWaiting } from "./execute/waits.ts";
import { observe } from "./observe.ts";
import { OperationGraph } from "./plan/operation.ts";
import { planProject } from "./plan/plan.ts";
import { stopDependentsFirst } from "./plan/preferences.ts";
import { refusePrivilegedPorts, warnOfDroppedLimits } from "./rootless.ts";
import { describeMissing, storageReportOf } from "./storage/report.ts";

/** Runs a project as plain containers, the ones that Compose would make. */
export const containerDeployer: Deployer = {
  async preview(site, desired) {
    const observed = await observe(site, desired);
    await refuseForEngine(site, desired.project);
    await refusePrivilegedPorts(site, desired);
    for (const { origin, details } of observed.images.values()) {
      if (!details && typeof origin === "object") refuseUnbuildable(origin);
    }

    const missing = describeMissing(observed.storage);
    if (missing) throw new TerminalError("DataMissing", missing);

    const routes = await previewTraffic(site, observed);
    const { changes } = planProject(observed);
    return [...changes, ...routes, ...observed.storage.warnings, ...(await previewFiles(site, observed, changes))];
  },

  async prepare(site, desired) {
    const observed = await observe(site, desired);
    const { changes } = planProject(observed);
    await refuseForEngine(site, desired.project);
    await refusePrivilegedPorts(site, desired);
    await provideFirstFolder(site, observed);
    await warnOfDroppedLimits(site, desired);
    if (desired.fileRules?.editedFiles === "Refuse") await previewFiles(site, observed, changes);

    // The routes of a Stack that is being adopted are in the way until it has been.
    const ready = makeReady(site, observed);
    const routes = (observed.adoption ? ready : Promise.resolve()).then(() => prepareRoutes(site, desired.routes));
    await allEnded<unknown>([ready, routes, ready.then((state) => shipUnmounted(site, state))]);
    return storageReportOf(await ready);
  },

  async converge(site, desired, scope = {}) {
    if (!scope.repair) beginChange(site);

    const observed = await observe(site, desired);
    const { changes, failures } = await convergeOnce(site, observed, scope);
    const failure = failures.find(({ error }) => !(error instanceof StillWaiting));
    if (failure) throw failure.error;

    if (!scope.repair && !scope.only) await pruneKeptContent(site, observed);
    return changes;
  },

  async stop(site, desired, services) {
    const observed = await observe(site, desired);
    const stopping = observed.containers.filter((each) => services.includes(serviceOf(each)) && needsStop(each));

    const schedule = new OperationGraph();
    for (const container of stopping) schedule.add(`stop ${container.Id}`, { do: "stop", container });
    stopDependentsFirst(schedule, stopping, observed.containers, desired.project);

    const kept = new Map(stopping.map(({ Id }) => [Id, Id]));
    const perform = performer(site, observed, {}, kept);
    const [failure] = await execute(schedule.finish(), perform, { signal: site.signal, cautious: false });
    if (failure) throw failure.error;
  },

  awaitHealth,
  maintain: (site, desired, { repair }) => (repair ? repairDrift(site, desired) : reportDrift(site, desired)),
  remove: removeStack,
  watch: (connection, owner, projectName, onChange) => watchStack(connection, owner, projectName, () => onChange()),
};
