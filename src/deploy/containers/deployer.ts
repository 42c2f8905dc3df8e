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
  async preview(target, desired) {
    const observed = await observe(target, desired);
    await refuseForEngine(target, desired.project);
    await refusePrivilegedPorts(target, desired);
    for (const { origin, details } of observed.images.values()) {
      if (!details && typeof origin === "object") refuseUnbuildable(origin);
    }

    const missing = describeMissing(observed.storage);
    if (missing) throw new TerminalError("DataMissing", missing);

    const routes = await previewTraffic(target, observed);
    const { changes } = planProject(observed);
    return [...changes, ...routes, ...observed.storage.warnings, ...(await previewFiles(target, observed, changes))];
  },

  async prepare(target, desired) {
    const observed = await observe(target, desired);
    const { changes } = planProject(observed);
    await refuseForEngine(target, desired.project);
    await refusePrivilegedPorts(target, desired);
    await provideFirstFolder(target, observed);
    await warnOfDroppedLimits(target, desired);
    if (desired.fileRules?.editedFiles === "Refuse") await previewFiles(target, observed, changes);

    // The routes of a Stack that is being adopted are in the way until it has been.
    const ready = makeReady(target, observed);
    const routes = (observed.adoption ? ready : Promise.resolve()).then(() => prepareRoutes(target, desired.routes));
    await allEnded<unknown>([ready, routes, ready.then((state) => shipUnmounted(target, state))]);
    return storageReportOf(await ready);
  },

  async converge(target, desired, scope = {}) {
    if (!scope.repair) beginChange(target);

    const observed = await observe(target, desired);
    const { changes, failures } = await convergeOnce(target, observed, scope);
    const failure = failures.find(({ error }) => !(error instanceof StillWaiting));
    if (failure) throw failure.error;

    if (!scope.repair && !scope.only) await pruneKeptContent(target, observed);
    return changes;
  },

  async stop(target, desired, services) {
    const observed = await observe(target, desired);
    const stopping = observed.containers.filter((each) => services.includes(serviceOf(each)) && needsStop(each));

    const schedule = new OperationGraph();
    for (const container of stopping) schedule.add(`stop ${container.Id}`, { do: "stop", container });
    stopDependentsFirst(schedule, stopping, observed.containers, desired.project);

    const kept = new Map(stopping.map(({ Id }) => [Id, Id]));
    const perform = performer(target, observed, {}, kept);
    const [failure] = await execute(schedule.finish(), perform, { signal: target.signal, cautious: false });
    if (failure) throw failure.error;
  },

  awaitHealth,
  maintain: (target, desired, { repair }) => (repair ? repairDrift(target, desired) : reportDrift(target, desired)),
  remove: removeStack,
  watch: (connection, owner, projectName, onChange) => watchStack(connection, owner, projectName, () => onChange()),
};
