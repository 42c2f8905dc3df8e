import { boundMessage, conditionsFor, timestamp } from "../../api/conditions.ts";
import { LIMITS } from "../../api/limits.ts";
import type { Handled } from "../../api/resource.ts";
import type { Health, StackStatus } from "../../api/stack-status.ts";
import { dataWarningsOf } from "../placement/storage.ts";
import { isFleetRollout } from "../rollout/purpose.ts";
import type { SelectedHost } from "./hosts.ts";
import { describeHost, isHostReady } from "./hosts.ts";
import type { ModeCause } from "./mode.ts";
import { runningOf, versionOf } from "./running.ts";
import type { StackStatusInputs } from "./standing.ts";
import { stackStanding } from "./standing.ts";

const MODE_HISTORY = 10;
const HOST_MESSAGE_LENGTH = 1000;

type HostEntry = NonNullable<StackStatus["hosts"]>[number];

/** A Stack's whole status. */
export function stackStatus(inputs: StackStatusInputs, answered: Handled, now: number): StackStatus {
  const { stack, hosts, latest, mode, rollouts, migrations, versions } = inputs;
  const version = versionOf(latest, versions);
  const { currentRevision, ...progress } = inputs.history;
  const isUpToDate = (host: SelectedHost) => isHostReady(host) && host.placement?.status?.running?.revision === latest;
  const ready = hosts.filter(isUpToDate).length;
  const handled = { ...stack.status?.handled, ...answered };

  return {
    ...conditionsFor(stack, stackStanding(inputs), now),
    handled: Object.keys(handled).length > 0 ? handled : undefined,
    mode: mode.mode,
    modeSource: mode.source,
    modeReason: mode.reason && boundMessage(mode.reason),
    modeHistory: withMode(stack.status?.modeHistory, mode, now),
    health: healthOf(inputs),
    revision: latest,
    currentRevision,
    running: runningOf(hosts, versions),
    wanted: latest === undefined ? undefined : `${latest}${version === undefined ? "" : ` (${version})`}`,
    secretChange: inputs.secretChange,
    rollout: rollouts.findLast(isFleetRollout)?.metadata.name,
    progress,
    readyHosts: `${ready}/${hosts.length}`,
    hostCounts: { total: hosts.length, ready, unreachable: hosts.filter(({ unavailable }) => unavailable).length },
    hosts: entriesOf(inputs),
    migrations: migrations.length > 0 ? migrations : undefined,
    warnings: inputs.revisionProblem ? stack.status?.warnings : warningsOf(inputs),
  };
}

function withMode(history: StackStatus["modeHistory"], { mode, source, reason }: ModeCause, now: number) {
  const last = history?.[0] ?? { mode: "Normal", source: undefined };
  if (last.mode === mode && last.source === source) return history;

  const change = { mode, source, reason: reason && boundMessage(reason, 200), time: timestamp(now) };
  return [change, ...(history ?? [])].slice(0, MODE_HISTORY);
}

function healthOf({ hosts, inMaintenance = [], mode: { mode } }: StackStatusInputs): Health {
  const healths = hosts.map(({ placement, unavailable }) => (!unavailable && placement?.status?.health) || "Unknown");
  const known = healths.filter((health) => health !== "Unknown");

  if (mode === "Maintenance" || mode === "Stopped") return "Degraded";
  if (known.length === 0) return "Unknown";
  if (known.every((health) => health === "Unhealthy")) return mode === "Migrating" ? "Degraded" : "Unhealthy";
  return inMaintenance.length === 0 && healths.every((health) => health === "Healthy") ? "Healthy" : "Degraded";
}

function entriesOf({ hosts, departing, inMaintenance = [], versions }: StackStatusInputs): HostEntry[] {
  const staying = hosts.map((host): HostEntry => {
    const { running, ports } = host.placement?.status ?? {};
    return {
      name: host.name,
      revision: running?.revision,
      version: versionOf(running?.revision, versions),
      ready: isHostReady(host),
      refused: host.due?.resolution.kind === "Invalid" || undefined,
      message: describeHost(host),
      ports,
    };
  });
  const leaving = departing.map(({ name, placement: { status }, awaitsResume }): HostEntry => {
    const message = awaitsResume
      ? "No longer selected; waits for a resume"
      : `Leaving: ${status?.message ?? "once the others serve"}`;
    return { name, revision: status?.running?.revision, ready: false, message };
  });

  const unchecked = inMaintenance
    .filter((name) => !leaving.some((entry) => entry.name === name))
    .map((name): HostEntry => ({ name, ready: false, message: "Not checked: the Host is in Maintenance" }));

  const rank = ({ ready, message }: HostEntry) => (ready ? 2 : 0) + (message ? 0 : 1);
  return [...staying, ...leaving, ...unchecked]
    .sort((a, b) => rank(a) - rank(b) || (a.name < b.name ? -1 : 1))
    .slice(0, LIMITS.statusEntries)
    .map((entry) => ({ ...entry, message: entry.message && boundMessage(entry.message, HOST_MESSAGE_LENGTH) }));
}

/** The schema allows 20. */
function warningsOf({ hosts, warnings = [] }: StackStatusInputs): string[] | undefined {
  const all = [...dataWarningsOf(hosts.flatMap(({ placement }) => placement ?? [])), ...warnings];
  return all.length > 0 ? all.slice(0, 20) : undefined;
}
