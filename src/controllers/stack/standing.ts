import { type Standing, standingOf } from "../../api/conditions.ts";
import { resolveAmount } from "../../api/policy.ts";
import { pendingRequest } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { count, listSome } from "../../base/phrases.ts";
import { gateOf } from "../../model/placement/placement.ts";
import { isFleetRollout, isOpen, purposeOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { RolloutHistory } from "../../model/stack/history.ts";
import type { ModeCause } from "../../model/stack/mode.ts";
import { hasFailedDue, holdingSides, lags } from "./catch-up.ts";
import { describeAll, isReady } from "./member.ts";
import type { Revised } from "./revise.ts";
import type { Member } from "./survey.ts";
import type { Leaver } from "./vacate.ts";

/** All that a Stack's status is made from. */
export interface Picture extends Revised {
  stack: Stack;
  history: RolloutHistory;
  mode: ModeCause;
  members: readonly Member[];
  leavers: readonly Leaver[];
  rollouts: readonly StackRollout[];
  /** The names under `spec.hosts` that no Host has. */
  unknownHosts: readonly string[];
}

type Rule = (picture: Picture) => Standing | undefined | false;

/** The first that applies says how a Stack stands. */
const RULES: Rule[] = [
  ({ obstacle }) => obstacle?.state === "Stalled" && obstacle,
  withoutHosts,
  afterFailedMigration,
  inPlannedMode,
  ({ obstacle }) => obstacle,
  inRollout,
  withFailedHosts,
  inSideRollout,
  withHeldRemovals,
  withUnreadyHosts,
  whileVacating,
];

/** How a Stack stands. */
export function standingFor(picture: Picture): Standing {
  for (const rule of RULES) {
    const standing = rule(picture);
    if (standing) return standing;
  }

  const { stack, members, latest } = picture;
  const absent = members.filter(({ absence }) => absence).map(({ name }) => name);
  const parts = [
    `Revision ${latest?.number} is healthy on ${count(members.length - absent.length, "host")}`,
    absent.length > 0 && `out of reach: ${listSome(absent)}`,
    stack.spec.suspend && "suspended",
    describeUnknown(picture),
  ];
  return { state: "Ready", reason: stack.spec.suspend ? "Suspended" : "Healthy", message: join(parts) };
}

function withoutHosts(picture: Picture): Standing | false {
  const { members, leavers } = picture;
  const held = leavers.filter(({ isHeld }) => isHeld).map(({ name }) => name);
  const parts = [
    "spec.hosts selects no Active Host",
    describeUnknown(picture),
    held.length > 0 && `it stays on ${listSome(held)} until that is mended, or until a resume`,
  ];
  return members.length === 0 && stalled("NoHosts", join(parts));
}

function afterFailedMigration({ mode }: Picture): Standing | false {
  return mode.mode === "Failed" && stalled("MigrationFailed", mode.reason ?? "A migration failed");
}

function inPlannedMode(picture: Picture): Standing | undefined {
  const { stack, mode, members, latest, history } = picture;
  if ((mode.mode !== "Maintenance" && mode.mode !== "Stopped") || stack.spec.suspend) return undefined;

  const mayRollOut = mode.mode === "Maintenance" && stack.spec.rollout.inMaintenance === "Allow";
  const work = mayRollOut && (picture.obstacle || inRollout(picture) || inSideRollout(picture));
  if (work) return work;

  const placed = members.filter(({ placement }) => placement?.status?.home);
  const behind = placed.filter(({ placement, absence }) => !absence && placement?.status?.reached !== mode.mode);
  if (behind.length > 0) return reconciling("ChangingMode", `Entering ${mode.mode} mode on ${namesOf(behind)}`);

  const waits = latest && latest.number !== history.currentRevision && `revision ${latest.number} waits`;
  const message = join([`In ${mode.mode} mode: ${mode.reason}`, waits]);
  const lost = placed.filter(({ placement, absence }) => absence && placement?.status?.reached !== mode.mode);
  return tooManyAbsent(picture, lost) || { state: "Ready", reason: mode.mode, message };
}

function inRollout({ stack, rollouts, history, latest }: Picture): Standing | undefined {
  const lead = rollouts.findLast(isFleetRollout);
  const { rolledBackFrom, currentRevision } = history;

  if (lead && (isOpen(lead) || lead.status?.phase !== "Completed")) return standingThrough(lead);
  if (rolledBackFrom !== undefined) {
    const where = lead?.spec.hosts
      ? `Some hosts were rolled back to ${lead.spec.stack.to}`
      : `Rolled back to ${currentRevision}`;
    return stalled(
      "RolledBack",
      `${where} from revision ${rolledBackFrom}. Change the Stack, or retry to roll it out again`,
    );
  }
  if (lead?.spec.dryRun && stack.spec.rollout.dryRun) {
    return stalled(
      "DryRun",
      `Nothing was changed, since spec.rollout.dryRun is set; see Rollout ${lead.metadata.name}`,
    );
  }
  if (currentRevision === latest?.number) return undefined;
  return stalled(
    "RolloutCancelled",
    `The Rollout of revision ${latest?.number} was deleted. Retry to roll it out again`,
  );
}

function inSideRollout({ rollouts, members }: Picture): Standing | undefined {
  const standings = holdingSides(rollouts, members).map(standingThrough);
  const lagging = members.filter((member) => !member.absence && lags(member));

  if (standings.length > 0) return standings.find(({ state }) => state === "Stalled") ?? standings[0];
  return lagging.length > 0 ? reconciling("CatchingUp", `Catching up on ${namesOf(lagging)}`) : undefined;
}

/** A Stack stands as its Rollout does, with the way out. One that has a request to answer is as good as moving. */
function standingThrough(rollout: StackRollout): Standing {
  const { name } = rollout.metadata;
  const standing = standingOf(rollout);
  const hasRequest = isOpen(rollout) && (pendingRequest(rollout, "resume") || pendingRequest(rollout, "cancel"));
  if (!standing || hasRequest || standing.state === "Ready")
    return reconciling("Progressing", `Starting Rollout ${name}`);
  const isUnderWay = isOpen(rollout) && rollout.status?.phase !== "Paused";
  if (standing.state === "Reconciling" || isUnderWay) return standing;

  const subject = `${purposeOf(rollout) === "Rollback" ? "Rollback" : "Rollout"} ${name}`;
  const wayOut = isOpen(rollout) ? "Change the Stack, or resume" : "Change the Stack, or retry";
  return stalled(`Rollout${rollout.status?.phase}`, withWayOut(`${subject}: ${standing.message}`, wayOut));
}

function withFailedHosts({ members, rollouts }: Picture): Standing | undefined {
  const unfit = members.flatMap(({ name, due }) => (due?.wanted.kind === "Invalid" ? [{ name, ...due.wanted }] : []));
  if (unfit[0])
    return stalled(
      unfit[0].reason,
      listSome(
        unfit.map(({ name, message }) => `${name}: ${message}`),
        "; ",
      ),
    );

  const inHand = new Set(holdingSides(rollouts, members).flatMap(({ spec }) => spec.hosts?.names ?? []));
  const failed = members.filter((member) => hasFailedDue(member) && !inHand.has(member.name));
  if (failed.length === 0) return undefined;
  return stalled("HostsFailed", withWayOut(describeAll(failed), "Change the Stack, or retry"));
}

function withHeldRemovals({ stack, leavers }: Picture): Standing | false {
  const held = leavers.filter(({ isHeld }) => isHeld);
  const limit = `more than spec.rollout.maxRemovals (${stack.spec.rollout.maxRemovals})`;
  const message = `spec.hosts no longer selects ${namesOf(held)}, which is ${limit}. Select them again, or resume to vacate them`;
  return held.length > 0 && stalled("AwaitingResume", message);
}

function withUnreadyHosts(picture: Picture): Standing | false {
  const { members, latest } = picture;
  const isDone = (member: Member) =>
    isReady(member) &&
    member.placement?.status?.running?.revision === latest?.number &&
    member.due?.wanted.kind === "Resolved";
  const isInMode = ({ placement }: Member) => picture.stack.spec.suspend || placement?.status?.reached === "Normal";

  const unready = members.filter((member) => !member.absence && !(isDone(member) && isInMode(member)));
  const stuck = unready.filter(({ placement }) => placement?.status?.stalled && gateOf(placement).outcome !== "Open");

  if (stuck[0]) return stalled(stuck[0].placement?.status?.reason ?? "Unhealthy", describeAll(stuck));
  if (unready.length > 0) return reconciling("Progressing", describeAll(unready));
  return tooManyAbsent(
    picture,
    members.filter(({ absence }) => absence),
  );
}

function tooManyAbsent({ stack, members }: Picture, absent: readonly Member[]): Standing | false {
  const allowed = resolveAmount(stack.spec.rollout.maxUnreachable, members.length, Math.floor);
  const isTooMany = absent.length > allowed || absent.length === members.length;
  return isTooMany && reconciling("HostsUnreachable", `Out of reach: ${describeAll(absent)}`);
}

function whileVacating({ leavers, stack }: Picture): Standing | false {
  const going = leavers.filter(({ isAway }) => !isAway && !stack.spec.suspend);
  const stuck = going.find(({ placement }) => placement.status?.stalled)?.placement;

  if (stuck) return stalled(stuck.status?.reason ?? "Vacating", `${stuck.spec.host}: ${stuck.status?.message}`);
  return going.length > 0 && reconciling("Vacating", `Leaving ${namesOf(going)}`);
}

function describeUnknown({ unknownHosts }: Picture): string | false {
  return unknownHosts.length > 0 && `there is no Host ${listSome(unknownHosts)}`;
}

/** A message of several lines ends with a container's log, which the advice must not seem to be part of. */
function withWayOut(message: string, wayOut: string): string {
  return `${message}${message.includes("\n") ? "\n" : ". "}${wayOut}`;
}

function namesOf(hosts: readonly { name: string }[]): string {
  return listSome(hosts.map(({ name }) => name));
}

function join(parts: (string | false | undefined)[]): string {
  return parts.filter(Boolean).join("; ");
}

function stalled(reason: string, message: string): Standing {
  return { state: "Stalled", reason, message };
}

function reconciling(reason: string, message: string): Standing {
  return { state: "Reconciling", reason, message };
}
