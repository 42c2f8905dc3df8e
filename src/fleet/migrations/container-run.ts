import { timestamp } from "../../api/conditions.ts";
import { scopeOf } from "../../api/migration.ts";
import { shortHash } from "../../api/names.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { splitKey } from "../../api/resource.ts";
import { createOneOff, oneOffImage } from "../../deploy/containers/one-off.ts";
import type { DeploySite } from "../../deploy/deployer.ts";
import { MIGRATION_ROLE } from "../../deploy/labels.ts";
import { DockerError } from "../../hosts/errors.ts";
import { removeRunContainer, runContainerName, runContainerState } from "../../migrate/container.ts";
import { containerKey, loadForRun, loadOutline, type WrittenContainer } from "../../migrate/container-definition.ts";
import { type HostRun, readHostRun, writeHostRun } from "../../migrate/host-runs.ts";
import type { MigrationHistory } from "../../model/migration/history.ts";
import {
  type MigrationQuery,
  type MigrationRun,
  markDone,
  nextAction,
  stillDue,
} from "../../model/migration/history.ts";
import { OUTCOME_UNKNOWN } from "../../model/migration/outcome.ts";
import type { Deployment } from "../deployment.ts";
import { finishRun, followToEnd } from "./container-outcome.ts";
import { beginRun, prepareOtherHosts, startNeededServices, stopServices } from "./services.ts";
import { claim, type MigrationDriver, type MigrationTask, newRun, ownValues } from "./task.ts";

/** What one host has recorded of the migration. */
interface HostRunOn extends HostRun {
  site: DeploySite;
}

type Container = WrittenContainer["container"];

/** The steps of a container migration. Each is written down before it is taken, so that none is taken twice. */
export async function containerDriver(task: MigrationTask, container: Container): Promise<MigrationDriver> {
  const { deployment, migration, recorder } = task;
  const { site, desired } = deployment;
  const written = writtenOf(task, container);
  const { service, project } = loadOutline(written);
  const fetchImage = () => oneOffImage(site, { ...desired, project }, service);
  const image = desired.digests[service.image ?? ""] ?? (await fetchImage()).id;
  const query = queryOf(task, containerKey(written, service, identityOf(task, image)));
  const version = { name: migration.name, key: query.key };

  async function begin(): Promise<void> {
    const sites = [site, ...(scopeOf(migration) === "Stack" ? await deployment.otherHosts.sites() : [])];
    const hostRuns = await Promise.all(
      sites.map(async (each) => ({ site: each, run: await readHostRun(each, version) })),
    );
    const recorded = hostRuns.flatMap(({ site, run }) => (run ? [{ site, ...run }] : []));
    if (await importHostRuns(task, query, recorded)) return;

    await removeEndedContainer(deployment, recorder.history);
    await fetchImage();
    await startNeededServices(deployment, migration, task.runtime.clock);
    await prepareOtherHosts(deployment, migration);
    await claim(recorder, query, newRun(task, query));
  }

  async function execute(claimed: MigrationRun): Promise<void> {
    const run = claimed.started ? claimed : await create(task, written, { ...claimed, ...query });
    if (run && (await start(task, run))) await follow(task, site, run);
  }

  async function recordDone(): Promise<void> {
    // A container whose outcome is unknown may yet tell it to a retry.
    if (!recorder.history.run?.unknown) await removeEndedContainer(deployment, recorder.history);
    await recorder.change((history) =>
      nextAction(history, query).to === "Done" ? markDone(history, query) : undefined,
    );
    if ((await readHostRun(site, version))?.phase === "Succeeded") return;

    const { run } = recorder.history;
    await writeHostRun(site, version, { runId: run?.phase === "Succeeded" ? run.runId : "", phase: "Succeeded" });
  }

  return { query, begin, execute, recordDone };
}

/** Whether a container migration would run. Pulls nothing. */
export async function isContainerPending(task: MigrationTask<Deployment>, container: Container): Promise<boolean> {
  const { site, desired } = task.deployment;
  const written = writtenOf(task, container);
  const { service } = loadOutline(written);
  const reference = service.image ?? "";
  const local = () => site.connection.engine.images.inspect(reference, { signal: site.signal });

  const image = desired.digests[reference] ?? (await local())?.Id ?? "";
  const query = queryOf(task, containerKey(written, service, identityOf(task, image)));
  if (nextAction(task.recorder.history, query).to === "Done") return false;
  return (await readHostRun(site, { name: task.migration.name, key: query.key }))?.phase !== "Succeeded";
}

/** Brings into the history what only hosts have recorded, as after a lost store. False if that leaves the migration due. */
async function importHostRuns(
  task: MigrationTask,
  query: MigrationQuery,
  hostRuns: readonly HostRunOn[],
): Promise<boolean> {
  const { recorder } = task;
  const isDue = stillDue(query);
  const runOf = ({ site, runId }: HostRunOn) => ({ ...newRun(task, query), host: site.connection.name, runId });
  const known = recorder.history.run;

  const success = hostRuns.find(({ phase }) => phase === "Succeeded");
  if (success) {
    if (known?.runId === success.runId) await recorder.end(known, { phase: "Succeeded", unknown: undefined }, isDue);
    await recorder.change((history) => (isDue(history) ? markDone(history, query) : undefined));
    return true;
  }

  for (const hostRun of hostRuns.filter(({ phase }) => phase === "Running")) {
    const state = await runContainerState(hostRun.site, hostRun.runId);
    if (state !== "Started") continue;

    const run = { ...runOf(hostRun), started: true };
    if (await claim(recorder, query, run)) await follow(task, hostRun.site, run);
    return true;
  }

  const unrecorded = hostRuns.find(({ phase }) => !known || (phase === "Running" && known.key !== query.key));
  if (!unrecorded) return false;

  const detail = unrecorded.phase === "Running" ? OUTCOME_UNKNOWN.detail : "the host's record holds an earlier failure";
  await recorder.end({ ...runOf(unrecorded), started: true }, { ...OUTCOME_UNKNOWN, detail }, isDue);
  return true;
}

/** Removes the container of a run that has ended, which a crash or a broken link may have left behind. */
async function removeEndedContainer(deployment: Deployment, { run }: MigrationHistory): Promise<void> {
  const isOver = run && run.phase !== "Running" && run.host === deployment.host.metadata.name;
  if (isOver) await removeRunContainer(deployment.site, run.runId);
}

/** Makes the container before any service is stopped. Undefined if the run has ended instead. */
async function create(
  task: MigrationTask,
  written: WrittenContainer,
  run: MigrationRun,
): Promise<MigrationRun | undefined> {
  const { runtime, deployment, recorder } = task;
  const { site, desired, definition, stack, currentVersion } = deployment;
  const { name, namespace } = stack.metadata;
  const { version: targetVersion, environment } = definition;

  await removeRunContainer(site, run.runId);
  try {
    const facts = { targetVersion, currentVersion, runId: run.runId, stack: name, namespace, environment };
    const { service, project, secrets } = loadForRun(written, await ownValues(task), facts);
    runtime.redactor.in(namespace).addAll(secrets);

    const oneOff = { name: runContainerName(site.owner, run.runId), service, role: MIGRATION_ROLE };
    await createOneOff(site, { ...desired, project }, oneOff);
  } catch (error) {
    if (!(error instanceof TerminalError || error instanceof DockerError)) throw error;
    await finishRun(recorder, site, run, { phase: "Failed", detail: `it could not start: ${messageOf(error)}` });
    return undefined;
  }
  return recorder.start(run);
}

/** Starts the container if that has never been done. False if the run has ended instead. */
async function start(task: MigrationTask, run: MigrationRun): Promise<boolean> {
  const { site } = task.deployment;
  if ((await runContainerState(site, run.runId)) !== "Unused") return true;

  await stopServices(task.deployment, task.migration, run);
  await beginRun(task.deployment, task.migration, run);
  await writeHostRun(site, run, { runId: run.runId, phase: "Running" });
  // Its time counts from here, however long the services took to stop.
  const startedAt = timestamp(task.runtime.clock.now());
  if (!(await task.recorder.update(run, { startedAt }))) return false;

  try {
    await site.connection.engine.containers.start(runContainerName(site.owner, run.runId), { signal: site.signal });
    return true;
  } catch (error) {
    if (!(error instanceof DockerError)) throw error;
    await finishRun(task.recorder, site, run, { phase: "Failed", detail: `it could not start: ${error.message}` });
    return false;
  }
}

async function follow(task: MigrationTask, site: DeploySite, run: MigrationRun): Promise<void> {
  const { runtime, migration, recorder } = task;
  // After a restart the redactor has yet to learn these. If they are gone, the output cannot be masked, and is not read.
  const redactor = await ownValues(task).then(
    () => runtime.redactor.in(splitKey(site.owner).namespace),
    () => undefined,
  );
  await followToEnd(recorder, site, run, { now: runtime.clock.now(), resultFile: migration.resultFile, redactor });
}

function writtenOf({ deployment, field }: MigrationTask<Deployment>, container: Container): WrittenContainer {
  return { input: deployment.input, container, field: `${field}.container` };
}

function identityOf({ deployment, migration }: MigrationTask<Deployment>, image: string) {
  return { name: migration.name, image, version: deployment.definition.version };
}

/** On new storage it counts as another version, so that what hosts have recorded of the old does not cover it. */
function queryOf(
  { deployment: { host, desired }, storage }: MigrationTask<Deployment>,
  version: string,
): MigrationQuery {
  const key = storage ? shortHash(`${version} ${storage}`, 16) : version;
  return { kind: "container", key, storage, host: host.metadata.name, revision: desired.revision };
}
