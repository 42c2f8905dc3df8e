import type { Standing } from "../../api/conditions.ts";
import { standingOf } from "../../api/conditions.ts";
import type { MigrationStatus } from "../../api/migration.ts";
import type { Placement } from "../../api/placement.ts";
import { resolveAmount } from "../../api/policy.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { StackStatus } from "../../api/stack-status.ts";
import { count, listSome } from "../../base/phrases.ts";
import { gateOf, isGateOpen } from "../placement/gate.ts";
import { missingDataStanding } from "../placement/storage.ts";
import type { Purpose, StackRollout } from "../rollout/purpose.ts";
import { isFleetRollout, isOpen, purposeOf } from "../rollout/purpose.ts";
import type { DepartingHost } from "./departing-hosts.ts";
import type { RolloutHistory } from "./history.ts";
import type { SelectedHost } from "./hosts.ts";
import { describeHosts, hasFailedDueRelease, isHostReady, needsCatchUp } from "./hosts.ts";
import type { ModeCause } from "./mode.ts";
import { blockingCatchUps } from "./rollouts.ts";
import { describeRevision, type Versions } from "./running.ts";

/** All that a Stack's status is made from. */
export interface StackStatusInputs {
  stack: Stack;
  /** The number of the newest revision, which is the spec's unless there is a `revisionProblem`. */
  latest: number | undefined;
  /** Why the spec could not be made into a revision. */
  revisionProblem?: Standing | undefined;
  warnings?: string[] | undefined;
  history: RolloutHistory;
  mode: ModeCause;
  hosts: readonly SelectedHost[];
  departing: readonly DepartingHost[];
  rollouts: readonly StackRollout[];
  migrations: MigrationStatus[];
  /** The names under `spec.hosts` that no Host has. */
  unknownHosts: readonly string[];
  /** The Hosts in Maintenance that have the Stack. */
  inMaintenance?: readonly string[];
  versions?: Versions;
  secretChange?: StackStatus["secretChange"];
}

type Rule = (inputs: StackStatusInputs) => Standing | undefined | false;

/** The first that applies decides. */
const RULES: Rule[] = [
  ({ revisionProblem }) => revisionProblem?.state === "Stalled" && revisionProblem,
  withoutHosts,
  afterFailedMigration,
  inPlannedMode,
  ({ revisionProblem }) => revisionProblem,
  ({ stack, hosts }) =>
    missingDataStanding(
      stack,
      hosts.flatMap(({ placement }) => placement ?? []),
    ),
  inFleetRollout,
  withFailedHosts,
  inCatchUpRollout,
  withHeldRemovals,
  withUnreadyHosts,
  withUnconfirmedHosts,
  whileDeparting,
];

/** Whether a Stack is Ready, Reconciling or Stalled, and why. */
export function stackStanding(inputs: StackStatusInputs): Standing {
  for (const rule of RULES) {
    const standing = rule(inputs);
    if (standing) return standing;
  }

  const { stack, hosts, latest, inMaintenance = [] } = inputs;
  const unreachable = hosts.filter(({ unavailable }) => unavailable).map(({ name }) => name);
  const parts = [
    `Revision ${latest} is healthy on ${count(hosts.length - unreachable.length, "host")}`,
    unreachable.length > 0 && `unreachable: ${listSome(unreachable)}`,
    inMaintenance.length > 0 && `not checked, in Maintenance: ${listSome(inMaintenance)}`,
    stack.spec.suspend && "suspended",
    describeUnknown(inputs),
  ];
  return { state: "Ready", reason: stack.spec.suspend ? "Suspended" : "Healthy", message: join(parts) };
}

function withoutHosts(inputs: StackStatusInputs): Standing | false {
  const { hosts, departing } = inputs;
  const held = departing.filter(({ awaitsResume }) => awaitsResume).map(({ name }) => name);
  const parts = [
    "spec.hosts selects no Active Host",
    describeUnknown(inputs),
    held.length > 0 && `it stays on ${listSome(held)} until that is fixed, or until a resume`,
  ];
  return hosts.length === 0 && stalled("NoHosts", join(parts));
}

function afterFailedMigration({ mode }: StackStatusInputs): Standing | false {
  return mode.mode === "Failed" && stalled("MigrationFailed", mode.reason ?? "A migration failed");
}

function inPlannedMode(inputs: StackStatusInputs): Standing | undefined {
  const { stack, mode, hosts, latest, history } = inputs;
  if ((mode.mode !== "Maintenance" && mode.mode !== "Stopped") || stack.spec.suspend) return undefined;

  const mayRollOut = mode.mode === "Maintenance" && stack.spec.rollout.inMaintenance === "Allow";
  const work = mayRollOut && (inputs.revisionProblem || inFleetRollout(inputs) || inCatchUpRollout(inputs));
  if (work) return work;

  const placed = hosts.filter(({ placement }) => placement?.status?.home);
  const behind = placed.filter(
    ({ placement, unavailable }) => !unavailable && placement?.status?.reached !== mode.mode,
  );
  if (behind.length > 0) return reconciling("ChangingMode", `Entering ${mode.mode} mode on ${namesOf(behind)}`);

  const waits = latest && latest !== history.currentRevision && `revision ${latest} waits`;
  const message = join([`In ${mode.mode} mode: ${mode.reason}`, waits]);
  const lost = placed.filter(({ placement, unavailable }) => unavailable && placement?.status?.reached !== mode.mode);
  return tooManyUnreachable(inputs, lost) || { state: "Ready", reason: mode.mode, message };
}

function inFleetRollout(inputs: StackStatusInputs): Standing | undefined {
  const { stack, rollouts, history, latest, versions, secretChange } = inputs;
  const fleetRollout = rollouts.findLast(isFleetRollout);
  const { rolledBackFrom, currentRevision } = history;

  if (fleetRollout && (isOpen(fleetRollout) || fleetRollout.status?.phase !== "Completed")) {
    const standing = standingOfRollout(fleetRollout, secretChange);
    return (standing.state === "Stalled" && whileChangingInputs(inputs)) || standing;
  }
  if (rolledBackFrom !== undefined) {
    const where = fleetRollout?.spec.hosts
      ? `Some hosts were rolled back to ${describeRevision(fleetRollout.spec.stack.to, versions)}`
      : `Rolled back to ${describeRevision(currentRevision, versions)}`;
    const from = describeRevision(rolledBackFrom, versions);
    const { hold, actor } = history.rollback ?? {};
    const held = hold ? `, and held there${actor ? ` by ${actor}` : ""}` : "";
    const retry = hold ? "roll it out again with up --retry" : "retry to roll it out again";
    const rolledBack = stalled("RolledBack", `${where} from ${from}${held}. Change the Stack, or ${retry}`);

    // A rollback may stay for days, and must not hide what a change of a Host or a Secret does meanwhile.
    return withFailedHosts(inputs) ?? inCatchUpRollout(inputs) ?? rolledBack;
  }
  if (fleetRollout?.spec.dryRun && stack.spec.rollout.dryRun) {
    return stalled(
      "DryRun",
      `Nothing was changed, since spec.rollout.dryRun is set; see Rollout ${fleetRollout.metadata.name}`,
    );
  }
  if (currentRevision === latest) return undefined;
  return stalled("RolloutCancelled", `The Rollout of revision ${latest} was deleted. Retry to roll it out again`);
}

/** A failure stays until someone acts, and a command must still wait for the hosts that get new values meanwhile. */
function whileChangingInputs({ rollouts }: StackStatusInputs): Standing | undefined {
  return rollouts
    .filter((rollout) => isOpen(rollout) && purposeOf(rollout) === "Inputs")
    .map((rollout) => standingOfRollout(rollout))
    .find(({ reason }) => ["Pending", "Progressing", "Soaking"].includes(reason));
}

function inCatchUpRollout({ rollouts, hosts }: StackStatusInputs): Standing | undefined {
  const standings = blockingCatchUps(rollouts, hosts).map((rollout) => standingOfRollout(rollout));
  const lagging = hosts.filter((host) => !host.unavailable && needsCatchUp(host));

  if (standings.length > 0) return standings.find(({ state }) => state === "Stalled") ?? standings[0];
  return lagging.length > 0 ? reconciling("CatchingUp", `Catching up on ${namesOf(lagging)}`) : undefined;
}

/** A Stack shows its Rollout's state, with advice. A Rollout that has a request to answer counts as progressing. */
function standingOfRollout(rollout: StackRollout, secretChange?: StackStatus["secretChange"]): Standing {
  const { name } = rollout.metadata;
  const standing = standingOf(rollout);
  const hasRequest =
    isOpen(rollout) && (["resume", "cancel", "skip-soak"] as const).some((verb) => pendingRequest(rollout, verb));
  if (!standing || hasRequest || standing.state === "Ready")
    return reconciling("Progressing", `Starting Rollout ${name}`);
  const isUnderWay = isOpen(rollout) && rollout.status?.phase !== "Paused";
  if (standing.state === "Reconciling" || isUnderWay) return standing;

  const subject = `${purposeOf(rollout) === "Rollback" ? "Rollback" : "Rollout"} ${name}`;
  const request = isOpen(rollout) ? "resume" : "retry";
  const { phase, pausedFor } = rollout.status ?? {};
  const isFailure = phase === "Paused" ? pausedFor === "Failure" : phase === "Failed" || phase === "Reverted";
  const advice = isFailure
    ? failureAdvice(purposeOf(rollout), request, secretChange)
    : cancelledAdvice(purposeOf(rollout), request);
  return stalled(`Rollout${rollout.status?.phase}`, withAdvice(`${subject}: ${standing.message}`, advice));
}

function withFailedHosts({ hosts, rollouts }: StackStatusInputs): Standing | undefined {
  const invalid = hosts.flatMap(({ name, due }) =>
    due?.resolution.kind === "Invalid" ? [{ name, ...due.resolution }] : [],
  );
  if (invalid[0])
    return stalled(
      invalid[0].reason,
      listSome(
        invalid.map(({ name, message }) => `${name}: ${message}`),
        "; ",
      ),
    );

  const inCatchUp = new Set(blockingCatchUps(rollouts, hosts).flatMap(({ spec }) => spec.hosts?.names ?? []));
  const failed = hosts.filter((host) => hasFailedDueRelease(host) && !inCatchUp.has(host.name));
  if (failed.length === 0) return undefined;
  return stalled("HostsFailed", withAdvice(describeHosts(failed), failureAdvice("CatchUp", "retry")));
}

function withHeldRemovals({ stack, departing }: StackStatusInputs): Standing | false {
  const held = departing.filter(({ awaitsResume }) => awaitsResume);
  const limit = `more than spec.rollout.maxRemovals (${stack.spec.rollout.maxRemovals})`;
  const message = `spec.hosts no longer selects ${namesOf(held)}, which is ${limit}. Select them again, or resume to remove the Stack from them`;
  return held.length > 0 && stalled("AwaitingResume", message);
}

function withUnreadyHosts(inputs: StackStatusInputs): Standing | false {
  const { hosts, latest } = inputs;
  const isDone = (host: SelectedHost) =>
    isHostReady(host) &&
    host.placement?.status?.running?.revision === latest &&
    host.due?.resolution.kind === "Resolved";
  const isInMode = ({ placement }: SelectedHost) =>
    inputs.stack.spec.suspend || placement?.status?.reached === "Normal";

  const unready = hosts.filter((host) => !host.unavailable && !(isDone(host) && isInMode(host)));
  const stuck = unready.filter(({ placement }) => placement?.status?.stalled && !isGateOpen(gateOf(placement)));

  if (stuck[0]) return stalled(stuck[0].placement?.status?.reason ?? "Unhealthy", describeHosts(stuck));
  if (unready.length > 0) return reconciling("Progressing", describeHosts(unready));
  return tooManyUnreachable(
    inputs,
    hosts.filter(({ unavailable }) => unavailable),
  );
}

function withUnconfirmedHosts({ hosts }: StackStatusInputs): Standing | false {
  const unconfirmed = hosts.filter((host) => host.isUnconfirmed && !host.unavailable);
  return unconfirmed.length > 0 && reconciling("Progressing", `Checking ${namesOf(unconfirmed)}`);
}

function tooManyUnreachable(
  { stack, hosts }: StackStatusInputs,
  unreachable: readonly SelectedHost[],
): Standing | false {
  const allowed = resolveAmount(stack.spec.rollout.maxUnreachable, hosts.length, Math.floor);
  const isTooMany = unreachable.length > allowed || unreachable.length === hosts.length;
  return isTooMany && reconciling("HostsUnreachable", `Unreachable: ${describeHosts(unreachable)}`);
}

function whileDeparting({ departing, stack }: StackStatusInputs): Standing | false {
  const going = departing.filter(({ isUnavailable }) => !isUnavailable && !stack.spec.suspend);
  const stuck = going.find(({ placement }) => placement.status?.stalled)?.placement;

  if (stuck) return stalled(stuck.status?.reason ?? "Vacating", `${stuck.spec.host}: ${stuck.status?.message}`);
  return going.length > 0 && reconciling("Vacating", `Leaving ${namesOf(going)}`);
}

function describeUnknown({ unknownHosts }: StackStatusInputs): string | false {
  return unknownHosts.length > 0 && `there is no Host ${listSome(unknownHosts)}`;
}

/** Names what was changed. The cause may also lie on the host, as with a full disk or a missing folder. */
function failureAdvice(purpose: Purpose, request: "resume" | "retry", secrets?: StackStatus["secretChange"]): string {
  const remedies: Record<Purpose, string> = {
    Release: secrets ? { Only: "Fix the Secret", Also: "Fix the Stack or its Secret" }[secrets] : "Fix the Stack",
    Rollback: "Roll back to another revision",
    CatchUp: "Fix the Stack",
    Inputs: "Fix the values that changed",
  };

  // A retry of a Stack that was rolled back brings its latest revision again.
  if (purpose === "Rollback" && request === "retry") return "Fix the cause, and roll back again";
  return `${remedies[purpose]}, or fix the host and ${request}`;
}

function cancelledAdvice(purpose: Purpose, request: "resume" | "retry"): string {
  return purpose === "Rollback" ? "Roll back again, or change the Stack" : `Change the Stack, or ${request}`;
}

/** A message of several lines ends with a container's log, which the advice must not seem to be part of. */
function withAdvice(message: string, advice: string): string {
  return `${message}${message.includes("\n") ? "\n" : ". "}${advice}`;
}

function namesOf(hosts: readonly { name: string }[]): string {
  return listSome(hosts.map(({ name }) => name));
}

function join(parts: (string | false | 0 | undefined)[]): string {
  return parts.filter(Boolean).join("; ");
}

function stalled(reason: string, message: string): Standing {
  return { state: "Stalled", reason, message };
}

function reconciling(reason: string, message: string): Standing {
  return { state: "Reconciling", reason, message };
}

const REMOVAL_REASONS = [
  "Removing",
  "InUse",
  "AwaitingDependents",
  "HostInMaintenance",
  "Migrating",
  "HookFailed",
  "EngineChanged",
];

/** The state of a Stack that is being deleted. A Placement that has not seen that yet may show an older reason. */
export function deletionStanding(placements: readonly Placement[]): Standing {
  const removing = placements.filter(({ status }) => REMOVAL_REASONS.includes(status?.reason ?? ""));
  const stuck = removing.filter(({ status }) => status?.stalled);
  const describe = ({ spec, status }: Placement) => `${spec.host}: ${status?.message}`;

  if (stuck[0])
    return { state: "Stalled", reason: stuck[0].status?.reason ?? "", message: listSome(stuck.map(describe), "; ") };

  const hosts = listSome(placements.map(({ spec }) => spec.host).sort());
  return {
    state: "Reconciling",
    reason: "Removing",
    message: listSome(removing.map(describe).sort(), "; ") || `Leaving ${hosts}`,
  };
}
