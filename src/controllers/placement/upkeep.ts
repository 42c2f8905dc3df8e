import { durationMs } from "../../api/duration.ts";
import type { Release } from "../../api/placement.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import type { Change } from "../../deploy/deployer.ts";
import { type OpenDeployment, withStoppedServices } from "../../fleet/deployment.ts";
import { describeChanges, readinessOf, unready } from "../../model/placement/readiness.ts";
import { endsBy } from "./deadline.ts";
import { alone, type Visit } from "./visit.ts";

/** What a host is kept at, and whether it may be changed to match. */
interface Upheld {
  release: Release;
  mayRestore: boolean;
}

/** Looks at a host that is not being deployed to: applies the mode, repairs drift, and says how it stands. */
export async function upkeep(visit: Visit): Promise<void> {
  // The time in which a mode holds an open gate does not count against it.
  const gate = { ...visit.gate, deadline: undefined };
  const upheld = upheldOn(visit);
  if (!upheld) return visit.save({ gate, reached: visit.mode });

  try {
    const deployment = await visit.open(upheld.release);
    const found = await alone(visit.context, visit.placement, () => look(visit, deployment, upheld));

    // A host that was too slow in going back has nowhere else to go, so it is back as soon as it is healthy.
    const isBack = found.ready && gate.outcome === "Failed" && visit.placement.spec.direction === "Undo";
    const passed = { gate: { outcome: "Passed", touched: true, switched: true }, running: upheld.release } as const;
    await visit.save({ ...found, ...(isBack ? passed : { gate }) });
  } catch (error) {
    if (visit.signal.aborted) throw error;

    const isTerminal = error instanceof TerminalError;
    await visit.save(unready(isTerminal ? error.reason : "Retrying", messageOf(error), isTerminal || undefined));
    // Retried even if it is terminal: the cause may lie on the host, as with a port that something else holds.
    throw new Error(messageOf(error), { cause: error });
  }
}

/** A release that was never switched to, as after a failed migration, must not be started by repair. */
function upheldOn({ context, stack, placement: { spec }, gate }: Visit): Upheld | undefined {
  const release = gate.switched || spec.direction === "Undo" ? spec.release : spec.previous;
  if (!release) return undefined;

  const isPartlyMigrated = release !== spec.release && gate.touched;
  const blocker = isPartlyMigrated && context.migrations.revertBlocker(stack, release.revision, spec.host);
  return { release, mayRestore: !stack.spec.suspend && !blocker };
}

async function look(visit: Visit, opened: OpenDeployment, { mayRestore }: Upheld) {
  const { context, stack, status, mode } = visit;
  const deployment = withStoppedServices(context, opened, mode);
  const { deployer, site, desired } = deployment;

  const stopped = [...desired.stopped];
  const isNewMode = stopped.join() !== (status.stopped ?? []).join() && !stack.spec.suspend;
  if (isNewMode) await changeMode(visit, deployment, mayRestore);

  const repair = mayRestore && stack.spec.drift === "Repair";
  const { changes, assessment } = await deployer.maintain(site, desired, { repair });
  if (repair) tellOfRepairs(visit, changes);
  if (assessment.recheckInMs !== undefined) visit.again(assessment.recheckInMs);

  const remaining = repair ? changes.filter(({ action }) => action === "report") : changes;
  const reached = stack.spec.suspend ? {} : { reached: mode, stopped: stopped.length > 0 ? stopped : undefined };
  return { ...readinessOf(desired, assessment, remaining), ...reached };
}

/** A mode applies under `drift: Report` too, so it does not rely on repair. */
async function changeMode(visit: Visit, { deployer, site, desired }: OpenDeployment, mayRestore: boolean) {
  const before = visit.status.stopped ?? [];
  const starting = before.filter((name) => !desired.stopped.has(name) && Object.hasOwn(desired.project.services, name));
  await visit.save(unready("ChangingMode", starting.length > 0 ? "Starting services" : "Stopping services"));

  if (desired.stopped.size > 0) await deployer.stop(site, desired, [...desired.stopped]);
  if (starting.length === 0 || !mayRestore) return;

  const deadline = Date.now() + durationMs(visit.placement.spec.timeout);
  await endsBy(site, deadline, (bounded) => deployer.converge(bounded, desired, { only: starting })).catch(
    (error: unknown) => {
      // The look that follows reports a service that fails, and repair backs off from it.
      if (!(error instanceof TerminalError)) throw error;
    },
  );
}

function tellOfRepairs({ context: { runtime }, stack, host }: Visit, changes: readonly Change[]): void {
  const repairs = changes.filter(({ action }) => action !== "report");
  if (repairs.length === 0) return;

  runtime.metrics.count("repairs", { namespace: stack.metadata.namespace, stack: stack.metadata.name });
  runtime.event(stack, "Normal", "Repaired", `${host.metadata.name}: ${describeChanges(repairs)}`);
}
