import { durationMs } from "../../api/duration.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import type { Change } from "../../deploy/deployer.ts";
import type { Deployment } from "../../fleet/deployment.ts";
import { openDeployment, withStoppedServices } from "../../fleet/deployment.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { maintainedRelease, preparedRelease } from "../../model/placement/action.ts";
import { type Gate, hasChangedHost } from "../../model/placement/gate.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { readinessOf, summarizeChanges, unready, unreadyAfter } from "../../model/placement/readiness.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { awaitOwnTurn, isOthersTurn, withGuardedCheck } from "./host-record.ts";
import { currentMode, endsBy, type ProjectEvents, withPlacementLock } from "./project.ts";
import type { PlacementStatusWriter } from "./status.ts";

/**
 * Checks a host that is not being deployed to: applies the mode, repairs drift, and stores its readiness.
 * Resolves to the milliseconds after which the host needs another check, if it does.
 */
export async function maintainRelease(
  context: StackContext,
  placed: PlacedStack,
  status: PlacementStatusWriter,
  events: ProjectEvents,
  signal: AbortSignal,
): Promise<number | undefined> {
  const { placement, stack, host } = placed;
  const { spec } = placement;
  const { mode } = currentMode(context, placed);

  if (mode !== "Normal" && !stack.spec.suspend) await stopPreparedServices(context, placed, status, signal);

  const release = spec.found ? spec.previous : maintainedRelease(spec, status.gate);
  if (!release) {
    await status.save({ reached: mode }, { type: "Pause" });
    return undefined;
  }

  // The old release must not be started on data that the assignment's migrations have changed for good.
  // A release that was found on its host may be in that place too, by another store's migration.
  const isPartlyMigrated = spec.found || (release !== spec.release && hasChangedHost(status.gate));
  const isBlocked = isPartlyMigrated && context.migrations.revertBlocker(stack, release.revision, spec.host);
  const mayStart = !stack.spec.suspend && !isBlocked;
  const isUnfinished = spec.found && status.gate.state === "Failed";

  try {
    const deployment = await openDeployment(context, { stack, host, release, mode, signal });
    events.follow(deployment);
    const { found, recheckInMs } = await withPlacementLock(context.runtime, placement, () =>
      withGuardedCheck(context, { ...deployment, placement }, status, async (guarded) =>
        isUnfinished ? leftUnfinished(status.gate) : checkAndRepair(context, guarded, status, mayStart),
      ),
    );

    // A host that was too slow in going back has nowhere else to go, so it is back as soon as it is healthy.
    const hasRecovered = found.ready && status.gate.state === "Failed" && spec.direction === "Undo";
    if (hasRecovered) await status.save({ ...found, running: release }, { type: "Recover" });
    else await status.save(found, { type: "Pause" });
    return recheckInMs;
  } catch (error) {
    if (signal.aborted) throw error;
    if (isOthersTurn(error)) return awaitOwnTurn(status, error);

    await status.save(unreadyAfter(error, "Retrying"));
    // Retried even if it is terminal: the cause may lie on the host, as with a port that something else holds.
    throw new Error(messageOf(error), { cause: error });
  }
}

/** A mode also stops what a migration started for a release that the host never switched to. */
async function stopPreparedServices(
  context: StackContext,
  placed: PlacedStack,
  status: PlacementStatusWriter,
  signal: AbortSignal,
): Promise<void> {
  const { placement, stack, host } = placed;
  const release = preparedRelease(placement.spec, status.gate);
  if (!release) return;

  const { mode } = currentMode(context, placed);
  const { deployer, site, desired } = await openDeployment(context, { stack, host, release, mode, signal });
  await withPlacementLock(context.runtime, placement, () => deployer.stop(site, desired, [...desired.stopped]));
}

/** Another process left the host between two releases. Repair would choose one of them, which takes a Rollout. */
function leftUnfinished(gate: Gate) {
  const message = `${gate.state === "Failed" ? gate.message : ""}; deploy it again, or roll back`;
  return { found: unready("Unfinished", message, true), recheckInMs: undefined };
}

async function checkAndRepair(
  context: StackContext,
  opened: Deployment & PlacedStack,
  status: PlacementStatusWriter,
  mayStart: boolean,
) {
  const { mode } = currentMode(context, opened);
  const deployment = withStoppedServices(context, opened, mode);
  const { stack, host, deployer, site, desired } = deployment;

  const stopped = [...desired.stopped];
  const isNewMode = stopped.join() !== (status.current.stopped ?? []).join() && !stack.spec.suspend;
  if (isNewMode) await changeMode(deployment, status, mayStart);

  const repair = mayStart && stack.spec.drift === "Repair";
  const { changes, assessment } = await deployer.maintain(site, desired, { repair });
  if (repair) reportRepairs(context.runtime, stack, host.metadata.name, changes);

  const remaining = repair ? changes.filter(({ action }) => action === "report") : changes;
  const reached = stack.spec.suspend ? {} : { reached: mode, stopped: stopped.length > 0 ? stopped : undefined };
  return { found: { ...readinessOf(desired, assessment, remaining), ...reached }, recheckInMs: assessment.recheckInMs };
}

/** A mode applies under `drift: Report` too, so it does not rely on repair. */
async function changeMode(
  { placement, deployer, site, desired }: Deployment & PlacedStack,
  status: PlacementStatusWriter,
  mayStart: boolean,
): Promise<void> {
  const before = status.current.stopped ?? [];
  const starting = before.filter((name) => !desired.stopped.has(name) && Object.hasOwn(desired.project.services, name));
  await status.save(unready("ChangingMode", starting.length > 0 ? "Starting services" : "Stopping services"));

  if (desired.stopped.size > 0) await deployer.stop(site, desired, [...desired.stopped]);
  if (starting.length === 0 || !mayStart) return;

  const deadline = Date.now() + durationMs(placement.spec.timeout);
  await endsBy(site, deadline, (bounded) => deployer.converge(bounded, desired, { only: starting })).catch(
    (error: unknown) => {
      // The check that follows reports a service that fails, and repair backs off from it.
      if (!(error instanceof TerminalError)) throw error;
    },
  );
}

function reportRepairs(runtime: Runtime, stack: Stack, host: string, changes: readonly Change[]): void {
  const repairs = changes.filter(({ action }) => action !== "report");
  if (repairs.length === 0) return;

  runtime.metrics.count("repairs", { namespace: stack.metadata.namespace, stack: stack.metadata.name });
  runtime.event(stack, "Normal", "Repaired", `${host}: ${summarizeChanges(repairs)}`);
}
