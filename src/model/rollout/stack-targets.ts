import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { canGoBack } from "../../controllers/rollout/assign.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { ReleaseResolver } from "../../fleet/releases.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { gateOf, isGateOpen, storedGate } from "../placement/gate.ts";
import { failureOf, hasPassedWith, placementOf, sameRelease } from "../placement/placement.ts";
import type { ReleaseResolution, ResolvedRelease } from "../placement/release.ts";
import { recipeDoneOn } from "../recipe/dependencies.ts";
import { activeHosts, selects, whyEngineUnavailable } from "../selection.ts";
import { isCatchUpRollout, isOpen, purposeOf, rolloutsOf, type StackRollout } from "./purpose.ts";
import type { Target, TargetState } from "./target.ts";

/** A host as a Stack's Rollout sees it. */
export interface HostTarget extends Target {
  host: Host;
  placement: Placement | undefined;
  /** What it would be given if it started now. */
  fit?: ResolvedRelease | undefined;
  /** Whether it failed, and would now be given something else. */
  mended?: boolean | undefined;
}

/** One Rollout at one moment. */
export interface Scene {
  context: StackContext;
  stack: Stack;
  rollout: StackRollout;
  /** Whether a mode has stopped the targets in flight. */
  stopped: boolean;
  /** Whether a host whose connection has yet to be tried still keeps its place. */
  awaitsConnections: boolean;
}

/** The hosts of a Rollout in their order, each with how it stands. */
export async function targetsOf(scene: Scene): Promise<HostTarget[]> {
  const { context, stack, rollout } = scene;
  const releases = new ReleaseResolver(context, stack);
  const open = new Map(
    rolloutsOf(context.runtime.cache, stack).flatMap((it) => (isOpen(it) ? [[it.metadata.name, it]] : [])),
  );
  const targets: HostTarget[] = [];

  for (const host of hostsOf(scene)) {
    const placement = placementOf(context.runtime.cache, stack, host.metadata.name);
    const want = () => releases.resolve(host, rollout.spec.stack.to, secretsFor(scene, placement));
    const isAssigned = placement?.spec.rollout === rollout.metadata.name && !placement.spec.withdrawn;
    const other = placement && !placement.spec.withdrawn ? open.get(placement.spec.rollout) : undefined;

    if (isAssigned) {
      targets.push(startedTarget(scene, host, placement, failureOf(placement) && (await want())));
    } else if (!(isCatchUpRollout(rollout) && other && !isCatchUpRollout(other))) {
      targets.push(waitingTarget(scene, host, placement, await want(), other));
    }
  }
  return targets;
}

/** Hosts that run nothing yet come last, since they make poor canaries. */
function hostsOf({ context: { runtime }, stack, rollout }: Scene): Host[] {
  const { hosts: only } = rollout.spec;
  const hosts = activeHosts(runtime.cache, stack.metadata.namespace, only ?? stack.spec.hosts).filter(
    (host) => !only || selects(stack.spec.hosts, host),
  );
  if (stack.status?.currentRevision === undefined) return hosts;

  const isPlaced = (host: Host) => placementOf(runtime.cache, stack, host.metadata.name) !== undefined;
  return [...hosts.filter(isPlaced), ...hosts.filter((host) => !isPlaced(host))];
}

function secretsFor({ stack, rollout }: Scene, placement: Placement | undefined): number | undefined {
  const { from, to, secrets } = rollout.spec.stack;
  if (purposeOf(rollout) === "Rollback") return secrets === "Frozen" ? undefined : from;
  return isCatchUpRollout(rollout) ? todaysSecretsFor(stack, placement, to) : undefined;
}

/** The revision whose Secret values a host uses with an older revision, after a rollback. */
export function todaysSecretsFor({ status }: Stack, placement: Placement | undefined, revision: number) {
  const { release } = placement?.spec ?? {};
  const isRolledBack =
    (revision === status?.currentRevision && status.progress?.currentSecrets === "Current") ||
    (revision === release?.revision && release.todaysSecrets);
  return isRolledBack ? status?.progress?.secretsRevision : undefined;
}

function startedTarget(
  scene: Scene,
  host: Host,
  placement: Placement,
  wanted: ReleaseResolution | undefined,
): HostTarget {
  const { context, stack, rollout } = scene;
  const { batch, attempt, previous, direction } = placement.spec;
  const failure = failureOf(placement);
  const absence = whyUnreachable(context, host) ?? whyEngineUnavailable(host);
  const revertible = canGoBack(context, stack, placement);
  const fit = wanted?.kind === "Resolved" ? wanted : undefined;

  const state = startedState(scene, placement, revertible, absence !== undefined);
  const stuck =
    direction === "Undo" && state === "Failed" && `going back failed too: ${storedGate(gateOf(placement)).message}`;
  const current = state === "Succeeded" ? undefined : (absence ?? placement.status?.message);

  return {
    name: host.metadata.name,
    host,
    placement,
    state,
    batch,
    attempt,
    fit,
    revertible,
    fatal: failure?.reason === "MigrationFailed",
    mended: fit && !sameRelease(fit.release, failure?.release),
    unreachable: absence !== undefined,
    from: previous?.revision,
    to: rollout.spec.stack.to,
    message: [failure?.message, stuck].filter(Boolean).join("; ") || (direction === "Undo" ? undefined : current),
  };
}

function startedState(scene: Scene, placement: Placement, revertible: boolean, isAbsent: boolean): TargetState {
  const { outcome } = storedGate(gateOf(placement));
  const { direction, failure, leave } = placement.spec;

  if (direction === "Undo") return ({ Open: "Undoing", Passed: "RolledBack", Failed: "Failed" } as const)[outcome];
  if (outcome === "Failed" || failure) return revertible && !leave ? "Undoing" : "Failed";
  if (outcome === "Open") return scene.stopped ? "Held" : "Running";

  // Services that start again after a mode had them stopped are not faltering.
  const { ready, reason, reached } = placement.status ?? {};
  const isResting = reason === "ChangingMode" || (reached !== "Normal" && !placement.spec.duringMaintenance);
  const isRestarting = reason === "Starting" && scene.rollout.status?.soakingSince === undefined;
  return isAbsent || !(ready || isResting || isRestarting) ? "Faltering" : "Succeeded";
}

function waitingTarget(
  scene: Scene,
  host: Host,
  placement: Placement | undefined,
  wanted: ReleaseResolution,
  other: StackRollout | undefined,
): HostTarget {
  const from = placement?.status?.running?.revision;
  const target = { name: host.metadata.name, host, placement, from, to: scene.rollout.spec.stack.to };

  if (wanted.kind === "Invalid") return { ...target, state: "Unfit", reason: wanted.reason, message: wanted.message };
  if (
    wanted.kind === "Resolved" &&
    hasPassedWith(placement, wanted.release) &&
    !needsAssignment(scene, host, placement)
  ) {
    return { ...target, state: "Succeeded" };
  }

  const obstacle = obstacleOn(scene, host) ?? turnOf(placement, other);
  if (obstacle) return { ...target, ...obstacle };
  return wanted.kind === "Resolved"
    ? { ...target, state: "Waiting", fit: wanted }
    : { ...target, state: "Blocked", message: wanted.message };
}

/**
 * Whether a host that runs the release already must be assigned it all the same: to clear its failure after a change
 * of its own values, or because only a rollback's assignment frees the services that a failed migration keeps stopped.
 */
function needsAssignment({ context, stack, rollout }: Scene, host: Host, placement: Placement | undefined): boolean {
  if (isCatchUpRollout(rollout)) return placement?.spec.failure !== undefined;

  const held = () => context.migrations.heldServices(stack, host.metadata.name, rollout.spec.stack.to);
  return purposeOf(rollout) === "Rollback" && held().size > 0;
}

function obstacleOn({ context, stack, rollout, awaitsConnections }: Scene, host: Host) {
  const absence = whyUnreachable(context, host);
  if (absence) return { state: "Away", message: absence } as const;
  if (context.hosts.reach(host).state === "Connecting") {
    return awaitsConnections ? ({ state: "Blocked" } as const) : ({ state: "Away", message: "no answer yet" } as const);
  }

  const dependencies = purposeOf(rollout) === "Rollback" ? [] : (stack.spec.dependsOn ?? []);
  const { namespace, name } = host.metadata;
  const awaited = dependencies.find(({ recipe }) => recipe && !recipeDoneOn(context, namespace, recipe, name));
  if (awaited) return { state: "Blocked", message: `Waiting for Recipe ${awaited.recipe}` } as const;

  const message = whyEngineUnavailable(host);
  return message ? ({ state: "Away", message } as const) : undefined;
}

/** A host is in one Rollout's hands at a time, and a Placement that is on its way out takes no assignment. */
function turnOf(placement: Placement | undefined, other: StackRollout | undefined) {
  if (placement && isDeleting(placement)) return { state: "Blocked" } as const;

  const isBusy = placement && other && isCatchUpRollout(other) && isGateOpen(gateOf(placement));
  return isBusy ? ({ state: "Blocked", message: `Waiting for Rollout ${other.metadata.name}` } as const) : undefined;
}
