import { boundMessage } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { keyOf } from "../../api/resource.ts";
import { allEnded } from "../../base/concurrency.ts";
import type { Assessment, StorageReport } from "../../deploy/deployer.ts";
import { readRecord, updateRecord } from "../../deploy/host-record/record.ts";
import type { AssignedDeployment, OpenDeployment } from "../../fleet/deployment.ts";
import { openDeployment, withStoppedServices } from "../../fleet/deployment.ts";
import { readRevision } from "../../fleet/revisions/store.ts";
import type { HookName, Hooks, StackContext } from "../../fleet/stack-context.ts";
import { watchUptime } from "../../hosts/engine/uptime.ts";
import { describeSwitch, mayDeploy } from "../../model/placement/action.ts";
import type { GateEvent } from "../../model/placement/gate.ts";
import { deadlineOf, gateFailureReason, hasReplacedServices } from "../../model/placement/gate.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { readinessOf, unready } from "../../model/placement/readiness.ts";
import { refuseTakenRoutes } from "../../model/placement/release.ts";
import { DATA_MISSING } from "../../model/placement/storage.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { ConflictError } from "../../store/errors.ts";
import type { DeployAttempt } from "./attempt.ts";
import { awaitOwnTurn, type DeployRecorder, isOthersTurn, withRecordedDeploy } from "./host-record.ts";
import { maintainRelease } from "./maintain.ts";
import { otherHostsOf } from "./other-hosts.ts";
import { currentMode, endsBy, type ProjectEvents, withPlacementLock } from "./project.ts";
import type { PlacementStatusWriter } from "./status.ts";
import { mayReplaceOthers, noteInitialized, prepareHost } from "./storage.ts";

type HostDeploy = AssignedDeployment & OpenDeployment & Pick<StorageReport, "emptied">;

/** Where a deploy notes how far it has come: in the store, in this process and on the host. */
interface DeployProgress {
  status: PlacementStatusWriter;
  attempt: DeployAttempt;
  recorder: DeployRecorder;
}

/**
 * Brings one host to its assigned release, and through its gate. Safe to run again after a crash at any point.
 * Resolves to the milliseconds after which the host needs another reconcile, if it does.
 */
export async function deployRelease(
  context: StackContext,
  placed: PlacedStack,
  status: PlacementStatusWriter,
  { attempt, events }: { attempt: DeployAttempt; events: ProjectEvents },
  signal: AbortSignal,
): Promise<number | undefined> {
  let checkEngineUp = async () => true;
  let missing: string;

  try {
    const deploy = await openAssignment(context, placed, (message) => status.reportProgress(message), signal);
    events.follow(deploy);
    checkEngineUp = watchUptime(deploy.site.connection, signal);

    const outcome = await withRecordedDeploy(context, deploy, status, (leased, recorder) =>
      prepareAndDeploy(context, leased, { status, attempt, recorder }),
    );
    attempt.clearErrors();
    if (outcome.missing === undefined) return outcome.requeueAfter;
    missing = outcome.missing;
  } catch (error) {
    if (signal.aborted || error instanceof ConflictError) throw error;
    if (isOthersTurn(error)) {
      attempt.clearErrors();
      return awaitOwnTurn(status, error);
    }

    const message = messageOf(error);
    const terminalReason = error instanceof TerminalError ? error.reason : undefined;
    const isEngineUp = terminalReason === undefined || (await checkEngineUp());
    const reason = gateFailureReason({ terminalReason, isEngineUp, ...attempt.recordError(placed, status.gate) });
    if (reason) {
      await failGate(context.runtime, placed, status, { type: "Fail", reason, message });
      return 0;
    }

    await status.save(unready("Retrying", message));
    throw new Error(message, { cause: error });
  }

  // The gate stays open, since a revert would not bring the data back. Repair looks after the other services.
  const requeueAfter = await maintainRelease(context, placed, status, events, signal);
  if (status.current.reason !== DATA_MISSING) await status.save(unready(DATA_MISSING, missing, true));
  return requeueAfter;
}

/** Says which data is `missing`, if that keeps the host from its release. */
async function prepareAndDeploy(
  context: StackContext,
  deploy: HostDeploy,
  progress: DeployProgress,
): Promise<{ missing?: string; requeueAfter?: number | undefined }> {
  const { status, recorder } = progress;
  const { revision, placement } = deploy;

  // A Placement without a home is deleted with no visit to its host, so it must leave nothing there yet.
  const preparing = prepareHost(context, deploy, status);
  await allEnded<unknown>([preparing, ...(status.current.home ? [recorder.start()] : [])]);
  const { missing, emptied } = await preparing;

  const needsMigrations = placement.spec.direction === "Forward" || emptied;
  if (needsMigrations && revision.content.kept === "Partial") throw lacksMigrations(revision.number);
  if (!missing) return { requeueAfter: await runDeploy(context, { ...deploy, emptied }, progress) };

  const mayGoOn = !hasReplacedServices(status.gate) && (await mayReplaceOthers(context, deploy));
  if (mayGoOn) await startSwitch(context.runtime, deploy, status, true).then(() => recorder.start());
  return { missing };
}

async function runDeploy(
  context: StackContext,
  deploy: HostDeploy,
  { status, attempt, recorder }: DeployProgress,
): Promise<number | undefined> {
  const { placement, definition, emptied } = deploy;
  const isForward = placement.spec.direction === "Forward";

  // Data that begins empty needs `init` and the migrations, however the host came by its release.
  if (emptied || (isForward && !hasReplacedServices(status.gate)))
    await runBeforeServices(context, deploy, status, recorder);

  const { mode, isSuspended } = currentMode(context, deploy);
  if (!mayDeploy(placement.spec, mode, isSuspended)) return 0;

  await startSwitch(context.runtime, deploy, status, !attempt.hasStarted(placement));
  attempt.start(placement);
  await recorder.start();
  let assessment = await replaceServices(context, deploy, status, attempt);

  const late = isForward || emptied ? (definition.migrations ?? []).filter(({ when }) => when === "AfterServices") : [];
  if (late.length > 0) await context.migrations.run(deploy, "AfterServices");
  if (late.some(({ stopServices }) => stopServices?.length)) {
    await startSwitch(context.runtime, deploy, status, true);
    assessment = await replaceServices(context, deploy, status, attempt);
  }
  if (isForward) await runHook(context.hooks, deploy, "afterDeploy");
  if (emptied) await noteInitialized(deploy.site);

  await recorder.pass();
  await passGate(context, deploy, status, assessment);
  return assessment.recheckInMs;
}

async function openAssignment(
  context: StackContext,
  placed: PlacedStack,
  onProgress: (message: string) => void,
  signal: AbortSignal,
): Promise<HostDeploy> {
  const { placement, stack, host } = placed;
  const { release, previous, direction } = placement.spec;
  if (direction !== "Undo") refuseTakenRoutes(stack, release, context.placementsOn(keyOf(host)));

  const { mode } = currentMode(context, placed);
  const deployment = await openDeployment(context, { stack, host, release, mode, signal, onProgress });
  const before = previous && (await readRevision(context.runtime, stack, previous.revision));

  const otherHosts = otherHostsOf(context, placed, onProgress, signal);
  return { ...deployment, placement, currentVersion: before?.content.definition.version, otherHosts };
}

async function runBeforeServices(
  { hooks, migrations }: Pick<StackContext, "hooks" | "migrations">,
  deploy: HostDeploy,
  status: PlacementStatusWriter,
  recorder: DeployRecorder,
): Promise<void> {
  const { definition, site, home } = deploy;
  if (!definition.hooks?.init && !definition.hooks?.beforeDeploy && !definition.migrations) return;

  await status.saveIfStillAssigned({ ...unready("Deploying", "Preparing the release"), home }, { type: "Prepare" });
  await recorder.start();

  if (definition.hooks?.init && !(await readRecord(site))?.initialized) {
    await runHook(hooks, deploy, "init");
    await updateRecord(site, (record) => ({ ...record, initialized: true }));
  }
  await runHook(hooks, deploy, "beforeDeploy");
  await migrations.run(deploy, "BeforeServices");
}

/** A store that finds its own definition in a record of format 1 deploys nothing new there. */
async function runHook(hooks: Hooks, deploy: HostDeploy, hook: HookName): Promise<void> {
  const { definition, inherited, revision, placement } = deploy;
  const isAlreadyDeployed = inherited?.definition === revision.content.definitionDigest && !inherited.removed;
  if (!definition.hooks?.[hook]?.length || (isAlreadyDeployed && hook !== "init")) return;

  await deploy.site.beforeChange?.();
  const again = hook === "init" && deploy.emptied ? `-${deploy.emptied}` : "";
  await hooks.run(deploy, hook, `${placement.metadata.uid}-${placement.metadata.generation}${again}`);
}

/** Stores that services are about to be replaced, and starts the gate's time. */
function startSwitch(
  { clock }: Runtime,
  { placement: { spec }, home }: HostDeploy,
  status: PlacementStatusWriter,
  isResumed: boolean,
): Promise<void> {
  const times = { now: clock.now(), timeoutMs: durationMs(spec.timeout), minReadyMs: durationMs(spec.minReady) };

  return status.saveIfStillAssigned(
    { ...unready("Deploying", describeSwitch(spec)), home },
    { type: "Switch", ...times, isResumed },
  );
}

/** Resolves once the new services are healthy. Throws a TerminalError if one fails, or at the gate's deadline. */
async function replaceServices(
  context: StackContext,
  deploy: HostDeploy,
  status: PlacementStatusWriter,
  attempt: DeployAttempt,
): Promise<Assessment> {
  const { placement } = deploy;
  const { deployer, site, desired } = withStoppedServices(context, deploy, currentMode(context, deploy).mode);
  const deadline = deadlineOf(status.gate) ?? 0;
  const timedOut = (state: string | undefined) =>
    new TerminalError("TimedOut", `Not healthy within ${placement.spec.timeout}: ${state}`);

  const isInTime = await attempt.whileReplacing(() =>
    endsBy(site, deadline, (bounded) =>
      withPlacementLock(context.runtime, placement, () => deployer.converge(bounded, desired)),
    ),
  );
  if (!isInTime) throw timedOut(status.current.message);

  const assessment = await deployer.awaitHealth(site, desired, { deadline });
  if (assessment.state === "healthy") return assessment;

  await status.save({ health: readinessOf(desired, assessment).health });
  throw assessment.state === "broken"
    ? new TerminalError("ServiceFailed", assessment.message)
    : timedOut(assessment.message);
}

function lacksMigrations(revision: number): TerminalError {
  const message = `the host keeps revision ${revision} without the secrets of its migrations and hooks; deploy it from its files with up`;
  return new TerminalError("ReleaseNotOnHost", message);
}

function passGate(context: StackContext, deploy: HostDeploy, status: PlacementStatusWriter, assessment: Assessment) {
  const { mode } = currentMode(context, deploy);
  const { desired, ports, bound, placement } = withStoppedServices(context, deploy, mode);
  const stopped = desired.stopped.size > 0 ? [...desired.stopped] : undefined;

  return status.save(
    { ...readinessOf(desired, assessment), running: placement.spec.release, reached: mode, stopped, ports, bound },
    { type: "Pass" },
  );
}

/** Stores a gate's failure. The Rollout sees it, and decides whether the host goes back. */
export async function failGate(
  runtime: Runtime,
  { placement: { spec }, stack }: PlacedStack,
  status: PlacementStatusWriter,
  event: Extract<GateEvent, { reason: string }>,
): Promise<void> {
  const { reason, message } = event;
  await status.save(unready(reason, message, true), { ...event, message: boundMessage(message) });

  // A migration has told of its own failure.
  if (reason === "MigrationFailed") return;
  runtime.event(stack, "Warning", reason, `${spec.host}, revision ${spec.release.revision}: ${message}`);
}
