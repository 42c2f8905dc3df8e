import { boundMessage, conditionsFor, standingOf, timestamp } from "../../api/conditions.ts";
import { REQUESTS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import type { Handled } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { Health, StackStatus } from "../../api/stack-status.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { isFleetRollout } from "../../model/rollout/purpose.ts";
import type { ModeCause } from "../../model/stack/mode.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { describeMember, isReady } from "./member.ts";
import { type Picture, standingFor } from "./standing.ts";
import type { Member } from "./survey.ts";

const MODE_HISTORY = 10;
const HOST_MESSAGE_LENGTH = 1000;

type HostEntry = NonNullable<StackStatus["hosts"]>[number];

/** A Stack's whole status. */
export function statusFor({ runtime, migrations }: StackContext, picture: Picture, answered: Handled): StackStatus {
  const { stack, members, latest, mode, rollouts } = picture;
  const { currentRevision, ...progress } = picture.history;
  const now = runtime.clock.now();
  const isUpToDate = (member: Member) =>
    isReady(member) && member.placement?.status?.running?.revision === latest?.number;
  const ready = members.filter(isUpToDate).length;
  const runs = migrations.statuses(stack);
  const handled = { ...stack.status?.handled, ...answered };

  return {
    ...conditionsFor(stack, standingFor(picture), now),
    handled: Object.keys(handled).length > 0 ? handled : undefined,
    mode: mode.mode,
    modeSource: mode.source,
    modeReason: mode.reason && boundMessage(mode.reason),
    modeHistory: withMode(stack.status?.modeHistory, mode, now),
    health: healthOf(members, mode),
    revision: latest?.number,
    currentRevision,
    rollout: rollouts.findLast(isFleetRollout)?.metadata.name,
    progress,
    readyHosts: `${ready}/${members.length}`,
    hostCounts: { total: members.length, ready, unreachable: members.filter(({ absence }) => absence).length },
    hosts: entriesOf(picture),
    migrations: runs.length > 0 ? runs : undefined,
    warnings: picture.obstacle ? stack.status?.warnings : picture.warnings,
  };
}

/** Tells of what changed between two stored statuses, so a restart repeats nothing. */
export function announce(runtime: Runtime, before: Stack, after: Stack): void {
  const [was = {}, is = {}] = [before.status, after.status];

  for (const action of REQUESTS.filter((verb) => was.handled?.[verb] !== is.handled?.[verb])) {
    runtime.audit({ action, object: after, message: `${action} of Stack ${after.metadata.name} was requested` });
  }

  if (is.mode !== (was.mode ?? "Normal")) {
    const message = [`The Stack is in ${is.mode} mode`, is.modeReason].filter(Boolean).join(": ");
    const details = { from: was.mode, to: is.mode, source: is.modeSource };
    runtime.audit({ action: "mode", object: after, message, details });
    runtime.event(after, is.mode === "Failed" ? "Warning" : "Normal", "ModeChanged", message);
    runtime.notify({ type: "ModeChanged", object: after, message, details });
  }

  const standing = standingOf(after);
  const isNews = standing && standing.reason !== was.conditions?.[0]?.reason && standing.state !== "Reconciling";
  if (isNews)
    runtime.event(after, standing.state === "Stalled" ? "Warning" : "Normal", standing.reason, standing.message);
}

function withMode(history: StackStatus["modeHistory"], { mode, source, reason }: ModeCause, now: number) {
  const last = history?.[0] ?? { mode: "Normal", source: undefined };
  if (last.mode === mode && last.source === source) return history;

  const change = { mode, source, reason: reason && boundMessage(reason, 200), time: timestamp(now) };
  return [change, ...(history ?? [])].slice(0, MODE_HISTORY);
}

function healthOf(members: readonly Member[], { mode }: ModeCause): Health {
  const healths = members.map(({ placement, absence }) => (!absence && placement?.status?.health) || "Unknown");
  const known = healths.filter((health) => health !== "Unknown");

  if (mode === "Maintenance" || mode === "Stopped") return "Degraded";
  if (known.length === 0) return "Unknown";
  if (known.every((health) => health === "Unhealthy")) return mode === "Migrating" ? "Degraded" : "Unhealthy";
  return healths.every((health) => health === "Healthy") ? "Healthy" : "Degraded";
}

function entriesOf({ members, leavers }: Picture): HostEntry[] {
  const staying = members.map((member): HostEntry => {
    const { running, ports } = member.placement?.status ?? {};
    return {
      name: member.name,
      revision: running?.revision,
      ready: isReady(member),
      message: describeMember(member),
      ports,
    };
  });
  const leaving = leavers.map(({ name, placement: { status }, isHeld }): HostEntry => {
    const message = isHeld
      ? "No longer selected; waits for a resume"
      : `Leaving: ${status?.message ?? "once the others serve"}`;
    return { name, revision: status?.running?.revision, ready: false, message };
  });

  const rank = ({ ready, message }: HostEntry) => (ready ? 2 : 0) + (message ? 0 : 1);
  return [...staying, ...leaving]
    .sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1))
    .slice(0, LIMITS.statusEntries)
    .map((entry) => ({ ...entry, message: entry.message && boundMessage(entry.message, HOST_MESSAGE_LENGTH) }));
}
