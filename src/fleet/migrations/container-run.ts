import { timestamp } from "../../api/conditions.ts";
import { scopeOf } from "../../api/migration.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { createOneOff, oneOffImage } from "../../deploy/containers/one-off.ts";
import type { DeployTarget } from "../../deploy/deployer.ts";
import { DockerError } from "../../hosts/errors.ts";
import { MIGRATION_ROLE, removeRunContainer, runContainerName, runContainerState } from "../../migrate/container.ts";
import { containerKey, loadForRun, loadOutline, type WrittenContainer } from "../../migrate/container-definition.ts";
import { type HostRun, readHostRun, writeHostRun } from "../../migrate/host-runs.ts";
import { nextMove, type Question, type Run, settle } from "../../model/migration/history.ts";
import type { Deployment } from "../deployment.ts";
import { conclude, OUTCOME_UNKNOWN, seeToEnd } from "./container-outcome.ts";
import { bringUpNeeds, prepareFleet, stopServices } from "./services.ts";
import { claim, newRun, ownValues, type Procedure, stillDue, type Task } from "./task.ts";

/** What one host remembers of the migration. */
interface Memory extends HostRun {
  site: DeployTarget;
}

type Container = WrittenContainer["container"];

/** The steps of a container migration. Each is written down before it is taken, so that none is taken twice. */
export async function containerProcedure(task: Task, container: Container): Promise<Procedure> {
  const { deployment, migration, journal } = task;
  const { site, desired } = deployment;
  const written = writtenOf(task, container);
  const { service, project } = loadOutline(written);
  const fetchImage = () => oneOffImage(site, { ...desired, project }, service);
  const image = desired.digests[service.image ?? ""] ?? (await fetchImage()).id;
  const question = questionOf(task, containerKey(written, service, identityOf(task, image)));
  const version = { name: migration.name, key: question.key };

  async function begin(): Promise<void> {
    const sites = [site, ...(scopeOf(migration) === "Stack" ? await deployment.otherHosts.sites() : [])];
    const memories = await Promise.all(
      sites.map(async (each) => ({ site: each, run: await readHostRun(each, version) })),
    );
    const remembered = memories.flatMap(({ site, run }) => (run ? [{ site, ...run }] : []));
    if (await recall(task, question, remembered)) return;

    await clearAway(task);
    await fetchImage();
    await bringUpNeeds(task);
    await prepareFleet(task);
    await claim(task, question, newRun(task, question));
  }

  async function carryOut(claimed: Run): Promise<void> {
    const run = claimed.started ? claimed : await create(task, written, { ...claimed, ...question });
    if (run && (await start(task, run))) await follow(task, site, run);
  }

  async function pass(): Promise<void> {
    // A container whose outcome is unknown may yet tell it to a retry.
    if (!journal.ledger.run?.unknown) await clearAway(task);
    await journal.change((ledger) => (nextMove(ledger, question).to === "Done" ? settle(ledger, question) : undefined));
    if ((await readHostRun(site, version))?.phase === "Succeeded") return;

    const { run } = journal.ledger;
    await writeHostRun(site, version, { runId: run?.phase === "Succeeded" ? run.runId : "", phase: "Succeeded" });
  }

  return { question, begin, carryOut, pass };
}

/** Whether a container migration would run. Pulls nothing. */
export async function isContainerPending(task: Task<Deployment>, container: Container): Promise<boolean> {
  const { site, desired } = task.deployment;
  const written = writtenOf(task, container);
  const { service } = loadOutline(written);
  const reference = service.image ?? "";
  const local = () => site.connection.engine.images.inspect(reference, { signal: site.signal });

  const image = desired.digests[reference] ?? (await local())?.Id ?? "";
  const question = questionOf(task, containerKey(written, service, identityOf(task, image)));
  if (nextMove(task.journal.ledger, question).to === "Done") return false;
  return (await readHostRun(site, { name: task.migration.name, key: question.key }))?.phase !== "Succeeded";
}

/** Brings into the ledger what only hosts remember, as after a lost store. False if that leaves the migration due. */
async function recall(task: Task, question: Question, memories: readonly Memory[]): Promise<boolean> {
  const { journal } = task;
  const isDue = stillDue(question);
  const runOf = ({ site, runId }: Memory) => ({ ...newRun(task, question), host: site.connection.name, runId });
  const known = journal.ledger.run;

  const success = memories.find(({ phase }) => phase === "Succeeded");
  if (success) {
    if (known?.runId === success.runId) await journal.end(known, { phase: "Succeeded", unknown: undefined }, isDue);
    await journal.change((ledger) => (isDue(ledger) ? settle(ledger, question) : undefined));
    return true;
  }

  for (const memory of memories.filter(({ phase }) => phase === "Running")) {
    const state = await runContainerState(memory.site, memory.runId);
    if (state !== "Started") continue;

    const run = { ...runOf(memory), started: true };
    if (await claim(task, question, run)) await follow(task, memory.site, run);
    return true;
  }

  const news = memories.find(({ phase }) => !known || (phase === "Running" && known.key !== question.key));
  if (!news) return false;

  const detail = news.phase === "Running" ? OUTCOME_UNKNOWN.detail : "the host's record holds an earlier failure";
  await journal.end({ ...runOf(news), started: true }, { ...OUTCOME_UNKNOWN, detail }, isDue);
  return true;
}

/** Removes the container of a run that has ended, which a crash or a broken link may have left behind. */
async function clearAway({ journal, deployment }: Task): Promise<void> {
  const { run } = journal.ledger;
  const isOver = run && run.phase !== "Running" && run.host === deployment.host.metadata.name;
  if (isOver) await removeRunContainer(deployment.site, run.runId);
}

/** Makes the container before any service is stopped. Undefined if the run has ended instead. */
async function create(task: Task, written: WrittenContainer, run: Run): Promise<Run | undefined> {
  const { runtime, deployment, journal } = task;
  const { site, desired, definition, stack, currentVersion } = deployment;
  const { name, namespace } = stack.metadata;
  const { version: targetVersion, environment } = definition;

  await removeRunContainer(site, run.runId);
  try {
    const facts = { targetVersion, currentVersion, runId: run.runId, stack: name, namespace, environment };
    const { service, project, secrets } = loadForRun(written, await ownValues(task), facts);
    runtime.redactor.addAll(secrets);

    const oneOff = { name: runContainerName(site.owner, run.runId), service, role: MIGRATION_ROLE };
    await createOneOff(site, { ...desired, project }, oneOff);
  } catch (error) {
    if (!(error instanceof TerminalError || error instanceof DockerError)) throw error;
    await conclude(journal, site, run, { phase: "Failed", detail: `it could not start: ${messageOf(error)}` });
    return undefined;
  }
  return journal.start(run);
}

/** Starts the container if that has never been done. False if the run has ended instead. */
async function start(task: Task, run: Run): Promise<boolean> {
  const { site } = task.deployment;
  if ((await runContainerState(site, run.runId)) !== "Unused") return true;

  await stopServices(task, run);
  await writeHostRun(site, run, { runId: run.runId, phase: "Running" });
  // Its time counts from here, however long the services took to stop.
  const startedAt = timestamp(task.runtime.clock.now());
  if (!(await task.journal.amend(run, { startedAt }))) return false;

  try {
    await site.connection.engine.containers.start(runContainerName(site.owner, run.runId), { signal: site.signal });
    return true;
  } catch (error) {
    if (!(error instanceof DockerError)) throw error;
    await conclude(task.journal, site, run, { phase: "Failed", detail: `it could not start: ${error.message}` });
    return false;
  }
}

async function follow(task: Task, site: DeployTarget, run: Run): Promise<void> {
  const { runtime, migration, journal } = task;
  // After a restart the redactor has yet to learn these. If they are gone, the output cannot be masked, and is not read.
  const redactor = await ownValues(task).then(
    () => runtime.redactor,
    () => undefined,
  );
  await seeToEnd(journal, site, run, { now: runtime.clock.now(), resultFile: migration.resultFile, redactor });
}

function writtenOf({ deployment, field }: Task<Deployment>, container: Container): WrittenContainer {
  return { input: deployment.input, container, field: `${field}.container` };
}

function identityOf({ deployment, migration }: Task<Deployment>, image: string) {
  return { name: migration.name, image, version: deployment.definition.version };
}

function questionOf({ deployment: { host, desired } }: Task<Deployment>, key: string): Question {
  return { kind: "container", key, host: host.metadata.name, revision: desired.revision };
}
