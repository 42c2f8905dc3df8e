import { durationMs } from "../../api/duration.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import type { Assessment } from "../../deploy/deployer.ts";
import { readRecord, updateRecord } from "../../deploy/host-record/record.ts";
import type { AssignedDeployment } from "../../fleet/deployment.ts";
import { type OpenDeployment, withStoppedServices } from "../../fleet/deployment.ts";
import { refuseTakenRoutes } from "../../fleet/releases.ts";
import { readRevision } from "../../fleet/revisions/store.ts";
import type { HookName } from "../../fleet/stack-context.ts";
import { readinessOf, unready } from "../../model/placement/readiness.ts";
import { ConflictError } from "../../store/errors.ts";
import { endsBy } from "./deadline.ts";
import { fleetAround } from "./fleet.ts";
import { alone, type Visit } from "./visit.ts";

type OpenDelivery = AssignedDeployment & OpenDeployment;

/** The least time that a gate gets to gather evidence after a restart or a migration, if its timeout allows. */
const GRACE = 30_000;

/** Whether the Stack's mode lets a host go on with its assignment. Going back is never held up. */
export function mayDeliver({ placement: { spec }, latestStack, mode }: Visit): boolean {
  if (latestStack.spec.suspend) return false;
  return mode === "Normal" || spec.direction === "Undo" || (mode === "Maintenance" && spec.duringMaintenance === true);
}

/** Brings one host to the release assigned to it, and through its gate. Safe to run again after a crash at any point. */
export async function deliver(visit: Visit): Promise<void> {
  try {
    await pass(visit);
    visit.memory.failingSince = undefined;
  } catch (error) {
    if (visit.signal.aborted || error instanceof ConflictError) throw error;

    // An engine that is going down refuses good releases too, and ends their containers.
    const isTerminal = error instanceof TerminalError;
    if (isTerminal && !(await visit.hasLostEngine())) return failGate(visit, error.reason, error.message);
    if (hasRunOut(visit)) return failGate(visit, isTerminal ? error.reason : "TimedOut", messageOf(error));

    await visit.save(unready("Retrying", messageOf(error)));
    throw new Error(messageOf(error), { cause: error });
  }
}

/** Closes the gate as failed. */
export async function failGate(visit: Visit, reason: string, message: string): Promise<void> {
  await visit.save(unready(reason, message, true));
  await visit.save({ gate: { ...visit.gate, outcome: "Failed", reason, message: visit.status.message } });

  const { release, host } = visit.placement.spec;
  const text = `${host}, revision ${release.revision}: ${message}`;
  if (reason !== "MigrationFailed") visit.context.runtime.event(visit.stack, "Warning", reason, text);
  visit.again();
}

/** Notes that the work met an obstacle, and says whether the gate's time is up. If not, asks for a visit by then. */
export function hasRunOut(visit: Visit): boolean {
  const { context, memory, placement, stack, gate } = visit;
  const now = context.runtime.clock.now();
  if (context.migrations.runningOn(stack).includes(placement.spec.host)) return false;

  memory.failingSince ??= now;
  const isOwn = gate.deadline && memory.generation === placement.metadata.generation;
  const deadline = isOwn ? Date.parse(gate.deadline ?? "") : memory.failingSince + durationMs(placement.spec.timeout);
  if (now < deadline) visit.again(deadline - now);
  return now >= deadline;
}

async function pass(visit: Visit): Promise<void> {
  const { context, stack, host, placement } = visit;
  const { release, direction } = placement.spec;
  if (direction !== "Undo") refuseTakenRoutes(context, stack, host, release);

  const delivery = await openDelivery(visit);
  await delivery.deployer.prepare(delivery.site, delivery.desired);
  if (direction === "Forward" && !visit.gate.switched) await beforeServices(visit, delivery);
  if (!mayDeliver(visit)) return visit.again();

  await startClock(visit, delivery);
  const switching = switchServices(visit, delivery);
  await allEnded<unknown>([switching, remember(delivery)]);

  const later = direction === "Forward" ? await afterServices(visit, delivery) : undefined;
  await openGate(visit, delivery, later ?? (await switching));
}

async function openDelivery(visit: Visit): Promise<OpenDelivery> {
  const { context, stack, placement } = visit;
  const { release, previous } = placement.spec;
  const deployment = await visit.open(release, (message) => visit.report(message));
  const before = previous && (await readRevision(context.runtime, stack, previous.revision));

  return {
    ...deployment,
    placement,
    currentVersion: before?.content.definition.version,
    otherHosts: fleetAround(visit),
  };
}

async function beforeServices(visit: Visit, delivery: OpenDelivery): Promise<void> {
  const { hooks, migrations } = delivery.definition;
  if (!hooks?.init && !hooks?.beforeDeploy && !migrations) return;

  const gate = { ...visit.gate, touched: true };
  await visit.claim({ ...unready("Deploying", "Preparing the release"), gate, home: delivery.home });

  if (hooks?.init && !(await readRecord(delivery.site))?.initialized) {
    await runHook(visit, delivery, "init");
    await updateRecord(delivery.site, (record) => ({ ...record, initialized: true }));
  }
  await runHook(visit, delivery, "beforeDeploy");
  await visit.context.migrations.run(delivery, "BeforeServices");
}

/** Gives a new assessment if a migration had services stopped. */
async function afterServices(visit: Visit, delivery: OpenDelivery): Promise<Assessment | undefined> {
  const late = delivery.definition.migrations?.filter(({ when }) => when === "AfterServices") ?? [];
  if (late.length > 0) await visit.context.migrations.run(delivery, "AfterServices");

  const hasStopped = late.some(({ stopServices }) => stopServices?.length);
  if (hasStopped) await startClock(visit, delivery, true);
  const assessment = hasStopped ? await switchServices(visit, delivery) : undefined;

  await runHook(visit, delivery, "afterDeploy");
  return assessment;
}

async function runHook({ context, placement }: Visit, delivery: OpenDelivery, hook: HookName): Promise<void> {
  const { definition, inherited, revision } = delivery;
  const isTakenBack = inherited?.definition === revision.content.shape && !inherited.removed;
  if (!definition.hooks?.[hook]?.length || (isTakenBack && hook !== "init")) return;

  await context.hooks.run(delivery, hook, `${placement.metadata.uid}-${placement.metadata.generation}`);
}

/** Fixes the deadline, once: nothing that the services do moves it. */
async function startClock(visit: Visit, { home }: OpenDelivery, isAfterPause = false): Promise<void> {
  const { context, memory, placement, gate } = visit;
  const now = context.runtime.clock.now();
  const timeout = durationMs(placement.spec.timeout);

  const wasAway = isAfterPause || memory.generation !== placement.metadata.generation;
  const least = wasAway ? now + Math.min(timeout, GRACE + durationMs(placement.spec.minReady)) : 0;
  const deadline = new Date(gate.deadline ? Math.max(Date.parse(gate.deadline), least) : now + timeout).toISOString();

  const { direction, release } = placement.spec;
  const verb = direction === "Forward" ? "Deploying" : "Going back to";
  const progress = unready("Deploying", `${verb} revision ${release.revision}`);
  await visit.claim({ ...progress, gate: { ...gate, touched: true, switched: true, deadline }, home });
  memory.generation = placement.metadata.generation;
}

async function switchServices(visit: Visit, delivery: OpenDelivery): Promise<Assessment> {
  const { context, memory, placement } = visit;
  const deadline = Date.parse(visit.gate.deadline ?? "");
  const { deployer, site, desired } = withStoppedServices(context, delivery, visit.mode);
  const late = (state: string | undefined) =>
    new TerminalError("TimedOut", `Not healthy within ${placement.spec.timeout}: ${state}`);

  memory.switching = true;
  const converging = endsBy(site, deadline, (bounded) =>
    alone(context, placement, () => deployer.converge(bounded, desired)),
  );
  const isInTime = await converging.finally(() => {
    memory.switching = false;
  });
  if (!isInTime) throw late(visit.status.message);

  const assessment = await deployer.awaitHealth(site, desired, { deadline });
  if (assessment.state === "healthy") return assessment;

  await visit.save({ health: readinessOf(desired, assessment).health });
  throw assessment.state === "broken"
    ? new TerminalError("ServiceFailed", assessment.message)
    : late(assessment.message);
}

/** Leaves on the host what a Stack that has lost its store needs in order to take it back. */
function remember({ site, revision, definition }: OpenDelivery): Promise<void> {
  const generated = Object.entries(definition.variables ?? {}).flatMap(([name, { generate }]) =>
    generate ? [name] : [],
  );

  return updateRecord(site, (record) => ({
    ...record,
    revision: revision.number,
    definition: revision.content.shape,
    digests: { ...revision.digests },
    generated: generated.length > 0 ? generated : undefined,
  }));
}

async function openGate(visit: Visit, delivery: OpenDelivery, assessment: Assessment): Promise<void> {
  const { desired, ports, bound } = withStoppedServices(visit.context, delivery, visit.mode);

  await visit.save({
    ...readinessOf(desired, assessment),
    gate: { outcome: "Passed", touched: true, switched: true },
    running: visit.placement.spec.release,
    reached: visit.mode,
    stopped: desired.stopped.size > 0 ? [...desired.stopped] : undefined,
    ports,
    bound,
  });
  if (assessment.recheckInMs !== undefined) visit.again(assessment.recheckInMs);
}
