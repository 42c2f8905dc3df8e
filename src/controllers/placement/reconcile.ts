import type { Placement } from "../../api/placement.ts";
import { TerminalError } from "../../api/problem.ts";
import { readRecord } from "../../deploy/host-record/record.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { deploySiteOf } from "../../fleet/deploy-site.ts";
import { handOver } from "../../fleet/handover.ts";
import { discard } from "../../fleet/owned.ts";
import { refillStateOf } from "../../fleet/refill/state.ts";
import { listRevisions, readRevision } from "../../fleet/revisions/store.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { actionFor, mayDeploy } from "../../model/placement/action.ts";
import { departureOf } from "../../model/placement/departure.ts";
import { isGateOpen } from "../../model/placement/gate.ts";
import { graceLeft } from "../../model/placement/handover.ts";
import { hasNewEngineId, identifyEngine } from "../../model/placement/machine.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { failedRemoval, unready } from "../../model/placement/readiness.ts";
import { CHANGED_ELSEWHERE } from "../../model/refill/known.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { DeployAttempt } from "./attempt.ts";
import { deployRelease, failGate } from "./deploy.ts";
import { maintainRelease } from "./maintain.ts";
import { containerIdsOn, currentMode, type ProjectEvents } from "./project.ts";
import { removeFromHost } from "./remove.ts";
import { PlacementStatusWriter } from "./status.ts";
import { answerAcceptance } from "./storage.ts";

const OTHER_ENGINE =
  "This Stack runs on another Docker engine than the one that DOCKER_HOST or the Docker context names now. " +
  "Switch back, or use another state directory for this engine";

/** What this process keeps of a Placement between reconciles. Losing it costs only time. */
export interface PlacementState {
  attempt: DeployAttempt;
  events: ProjectEvents;
}

/** The outcome of a reconcile. */
export interface PlacementResult {
  /** When to reconcile again, in milliseconds, if that is before the next resync. */
  requeueAfter?: number | undefined;
  /** Whether the host's connection has yet to be tried, so that the status is not confirmed. */
  isConnecting?: boolean;
}

/** Does what one Stack lacks on one host: removes it, deploys its assigned release, or keeps it as it is. */
export async function reconcilePlacement(
  context: StackContext,
  placed: PlacedStack,
  state: PlacementState,
  signal: AbortSignal,
): Promise<PlacementResult> {
  const { runtime, hosts, migrations } = context;
  const { placement, stack, host } = placed;
  const status = new PlacementStatusWriter(runtime, placement, signal);

  const departure = departureOf(runtime.cache, placed, {
    isMigrating: migrations.runningOn(stack).includes(host.metadata.name),
    isUnreachable: (each) => whyUnreachable(context, each) !== undefined,
  });
  if (departure?.kind === "Forget") return done(discard(runtime, placement));

  // The deploy that started a migration is what sees it to its end, so that goes on.
  if (departure?.kind === "Wait" && departure.reason !== "Migrating") {
    return done(status.save(unready(departure.reason, departure.message, departure.stalled)));
  }
  if (!departure && host.spec.lifecycle === "Maintenance") return done(markUnchecked(runtime, placement));

  const removal = departure?.kind === "Remove" ? departure : undefined;
  const successor = removal && (await handOver(runtime, placed));
  if (successor) {
    runtime.event(stack, "Normal", "HandedOver", `${host.metadata.name} is left to Stack ${successor.metadata.name}`);
    return done(discard(runtime, placement));
  }
  const grace = removal && !runtime.options.standalone ? graceLeft(stack, runtime.clock.now()) : 0;
  if (grace > 0) return { requeueAfter: grace };

  const reach = hosts.reach(host);
  if (reach.state === "Connecting") return { isConnecting: true };
  if (reach.state === "Unreachable") {
    if (removal) return done(status.save(failedRemoval(new Error(reach.message))));
    return { requeueAfter: await reportUnreachable(context, placed, reach.message, status, state.attempt) };
  }

  const engine = await checkEngine(context, placed, status, signal);
  if (engine === "Rebuilt") return done(discard(runtime, placement));
  if (engine === "Other") {
    const error = new TerminalError("EngineChanged", OTHER_ENGINE);
    return done(status.save(removal ? failedRemoval(error) : unready(error.reason, error.message, true)));
  }
  if (removal) return done(removeFromHost(context, placed, removal, status, signal));
  if (refillStateOf(runtime).isHeld(stack)) return {};
  if (placement.spec.found && placement.status?.observedGeneration !== placement.metadata.generation) {
    // A refill was cut off between the spec and the status. That is no assignment to deploy.
    return done(status.save({ ...unready(CHANGED_ELSEWHERE, "Reading what the host holds"), recorded: undefined }));
  }

  const { mode, isSuspended } = currentMode(context, placed);
  const action = actionFor(placement.spec, status.gate, mode, isSuspended);
  switch (action.kind) {
    case "Deploy":
      return { requeueAfter: await deployRelease(context, placed, status, state, signal) };
    case "Maintain": {
      const requeueAfter = await maintainRelease(context, placed, status, state.events, signal);
      return { requeueAfter: (await answerAcceptance(context, placed, status, signal)) ? 0 : requeueAfter };
    }
    case "FailSoak":
      await failGate(runtime, placed, status, { type: "FailSoak", reason: action.reason, message: action.message });
      return { requeueAfter: 0 };
  }
}

/** A host that is lost in the middle of a deploy has until its deadline to come back. */
async function reportUnreachable(
  context: StackContext,
  placed: PlacedStack,
  cause: string,
  status: PlacementStatusWriter,
  attempt: DeployAttempt,
): Promise<number | undefined> {
  const { spec } = placed.placement;
  const { mode, isSuspended } = currentMode(context, placed);
  const isDeploying = isGateOpen(status.gate) && spec.direction !== "Undo" && mayDeploy(spec, mode, isSuspended);

  if (isDeploying && attempt.recordError(placed, status.gate).isOverdue) {
    const message = `Lost during its change: ${cause}`;
    await failGate(context.runtime, placed, status, { type: "Fail", reason: "Unreachable", message });
    return 0;
  }
  await status.save({ ...unready("Unreachable", cause), health: "Unknown" });
  return undefined;
}

/** Asks an engine whose ID has changed what it holds. If it is the same one, its new ID is stored. */
async function checkEngine(
  context: StackContext,
  { placement, stack, host }: PlacedStack,
  status: PlacementStatusWriter,
  signal: AbortSignal,
): Promise<ReturnType<typeof identifyEngine>> {
  const { home, running } = status.current;
  if (!home || !hasNewEngineId(home, host)) return "Same";

  const site = await deploySiteOf(context, stack, host, signal);
  const [containerIds, record] = await Promise.all([containerIdsOn(site), readRecord(site)]);

  const own = [placement.spec.release, placement.spec.previous, running].map((release) => release?.revision);
  const kept = listRevisions(context.runtime, stack).filter(({ number }) => own.includes(number));
  const revisions = await Promise.all(kept.map(({ number }) => readRevision(context.runtime, stack, number)));
  const definitions = new Map(revisions.map(({ number, content }) => [number, content.definitionDigest]));

  const engine = identifyEngine(host, { containerIds, record }, definitions);
  if (engine === "Same") await status.save({ home: { ...home, engine: host.status?.engine?.id } });
  return engine;
}

/** Nothing watches a Host in Maintenance, so its last health says nothing of now. */
async function markUnchecked(runtime: Runtime, placement: Placement): Promise<void> {
  if (placement.status) await runtime.writeStatus(placement, { ...placement.status, health: "Unknown" });
}

async function done(work: Promise<void>): Promise<PlacementResult> {
  await work;
  return {};
}
