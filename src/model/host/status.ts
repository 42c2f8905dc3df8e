import { conditionsFor, type Standing, timestamp } from "../../api/conditions.ts";
import type { Host, HostStatus } from "../../api/host.ts";
import { ANNOTATIONS, LOCAL_HOST } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import { listSome } from "../../base/phrases.ts";
import type { Finding } from "../../controllers/host/inspect.ts";
import type { ConnectionError, ConnectionFault } from "../../hosts/errors.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** What still needs a Host, each by name. */
export interface Tenants {
  stacks: string[];
  /** The finalizers of Longshore's other controllers, as for Recipes whose `onRemove` steps have yet to run. */
  holds: string[];
  /** Hosts that jump through it. */
  jumpers: string[];
}

const PASSING: readonly ConnectionFault[] = ["Unreachable", "EngineUnavailable"];

/** Whether a fault may go away with nobody's help. */
export function isPassing(fault: ConnectionError): boolean {
  return PASSING.includes(fault.reason);
}

/** A Host's status after a finding. Without one, as for a Host that is set aside, the facts stay as they were. */
export function statusOf(host: Host, finding: Finding | undefined, tenants: Tenants, now: number): HostStatus {
  const { handled, hostKey, os, arch, engine, unreachableSince } = host.status ?? {};
  const token = pendingRequest(host, "reconcile");
  const found = finding?.reached ? finding : undefined;
  const { lifecycle } = host.spec;
  const isVacant = Object.values(tenants).flat().length === 0;
  const isSetAside = lifecycle === "Maintenance" || (lifecycle === "Decommissioned" && isVacant);
  const isLost = finding?.reached === false && !isSetAside;

  return {
    ...conditionsFor(host, standingAfter(host, finding, tenants), now),
    handled: token === undefined ? handled : { ...handled, reconcile: token },
    lifecycle,
    hostKey: found?.hostKey ?? hostKey,
    os: found?.os ?? os,
    arch: found?.arch ?? arch,
    // An engine that holds Stacks keeps its identity while it is down.
    engine: found && tenants.stacks.length === 0 ? found.engine : (found?.engine ?? engine),
    stacks: tenants.stacks.length > 0 ? tenants.stacks.slice(0, LIMITS.statusEntries) : undefined,
    unreachableSince: isLost ? (unreachableSince ?? timestamp(now)) : undefined,
  };
}

function standingAfter(host: Host, finding: Finding | undefined, tenants: Tenants): Standing {
  const { lifecycle } = host.spec;
  const fault = finding?.reached ? (tenants.stacks.length > 0 ? finding.engineFault : undefined) : finding?.fault;

  if (isDeleting(host) || lifecycle === "Decommissioned") return standingOnLeaving(host, fault, tenants);
  if (lifecycle === "Maintenance") {
    return { state: "Ready", reason: "Maintenance", message: "Left untouched until spec.lifecycle is Active" };
  }
  if (fault) {
    return { state: isPassing(fault) ? "Reconciling" : "Stalled", reason: fault.reason, message: fault.message };
  }
  if (finding?.reached && finding.engineFault) {
    // The Host `local` makes no connection for its shell, and its engine may lie behind a login that failed.
    const state = host.spec.endpoint === LOCAL_HOST.endpoint ? "Cannot use Docker" : "Connected, without Docker";
    return { state: "Ready", reason: "NoDocker", message: `${state}: ${finding.engineFault.message}` };
  }
  return { state: "Ready", reason: "Connected", message: "Connected" };
}

function standingOnLeaving(host: Host, fault: ConnectionError | undefined, tenants: Tenants): Standing {
  const waits = [
    ...tenants.stacks.map((name) => `Stack ${name}`),
    ...tenants.holds.map((name) => `the finalizer ${name}`),
    ...(isDeleting(host) ? tenants.jumpers.map((name) => `Host ${name}`) : []),
  ];
  if (waits.length === 0 && !isDeleting(host)) {
    return { state: "Ready", reason: "Decommissioned", message: "Vacated; its data is kept" };
  }

  const waiting = `Waiting until it is no longer used by ${listSome(waits) || "anything"}`;
  if (!fault) return { state: "Reconciling", reason: "Vacating", message: waiting };

  const wayOut = `If the machine is gone, delete the Host and annotate it with ${ANNOTATIONS.abandon}=true`;
  const message = `${waiting}, but ${fault.message}. ${wayOut}`;
  return { state: isPassing(fault) ? "Reconciling" : "Stalled", reason: fault.reason, message };
}

/** Tells of what has changed between two stored statuses, so a restart repeats nothing. */
export function announce(runtime: Runtime, before: Host, after: Host): void {
  const [was = {}, is = {}] = [before.status, after.status];
  const ready = is.conditions?.find(({ type }) => type === "Ready");

  if (is.lifecycle !== (was.lifecycle ?? "Active")) {
    const details = { from: was.lifecycle, to: is.lifecycle };
    runtime.audit({ action: "lifecycle", object: after, message: `The Host is ${is.lifecycle}`, details });
    runtime.event(after, "Normal", "LifecycleChanged", `The Host is ${is.lifecycle}`);
  }
  if (is.hostKey && is.hostKey !== was.hostKey && !after.spec.hostKey) {
    runtime.event(after, "Normal", "HostKeyRecorded", `The SSH host key is now required: ${is.hostKey}`);
  }

  if (ready && is.unreachableSince && !was.unreachableSince) {
    runtime.event(after, "Warning", ready.reason, ready.message);
    runtime.notify({ type: "HostLost", object: after, message: ready.message, details: { reason: ready.reason } });
  } else if (was.unreachableSince && !is.unreachableSince && is.lifecycle === "Active" && !isDeleting(after)) {
    const message = `In reach again, after being lost at ${was.unreachableSince}`;
    runtime.event(after, "Normal", "Reconnected", message);
    runtime.notify({ type: "HostRecovered", object: after, message });
  }
}
