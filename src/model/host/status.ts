import { conditionsFor, type Standing, timestamp } from "../../api/conditions.ts";
import type { Host, HostStatus } from "../../api/host.ts";
import { ANNOTATIONS, LOCAL_HOST } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import { listSome } from "../../base/phrases.ts";
import type { ConnectionError, ConnectionFault } from "../../hosts/errors.ts";
import type { HostUsers } from "./usage.ts";

/** What one attempt to reach a host found. */
export type HostInspection =
  | { reached: false; error: ConnectionError }
  | ({ reached: true; engineError?: ConnectionError } & Pick<HostStatus, "hostKey" | "os" | "arch" | "engine">);

const TRANSIENT: readonly ConnectionFault[] = ["Unreachable", "EngineUnavailable"];

/** Whether an error may go away with nobody's help. */
export function isTransient(error: ConnectionError): boolean {
  return TRANSIENT.includes(error.reason);
}

/** A Host's status after an inspection. Without one, as for a Host that is out of service, the facts stay as they were. */
export function hostStatus(
  host: Host,
  inspection: HostInspection | undefined,
  users: HostUsers,
  now: number,
): HostStatus {
  const { handled, hostKey, os, arch, engine, unreachableSince } = host.status ?? {};
  const token = pendingRequest(host, "reconcile");
  const found = inspection?.reached ? inspection : undefined;
  const { lifecycle } = host.spec;
  const isVacant = Object.values(users).flat().length === 0;
  const isOutOfService = lifecycle === "Maintenance" || (lifecycle === "Decommissioned" && isVacant);
  const isUnreachable = inspection?.reached === false && !isOutOfService;

  return {
    ...conditionsFor(host, standingAfter(host, inspection, users), now),
    handled: token === undefined ? handled : { ...handled, reconcile: token },
    lifecycle,
    hostKey: found?.hostKey ?? hostKey,
    os: found?.os ?? os,
    arch: found?.arch ?? arch,
    // An engine that holds Stacks keeps its identity while it is down.
    engine: found && users.stacks.length === 0 ? found.engine : (found?.engine ?? engine),
    stacks: users.stacks.length > 0 ? users.stacks.slice(0, LIMITS.statusEntries) : undefined,
    unreachableSince: isUnreachable ? (unreachableSince ?? timestamp(now)) : undefined,
  };
}

function standingAfter(host: Host, inspection: HostInspection | undefined, users: HostUsers): Standing {
  const { lifecycle } = host.spec;
  const error = inspection?.reached
    ? users.stacks.length > 0
      ? inspection.engineError
      : undefined
    : inspection?.error;

  if (isDeleting(host) || lifecycle === "Decommissioned") return departingStanding(host, error, users);
  if (lifecycle === "Maintenance") {
    return { state: "Ready", reason: "Maintenance", message: "Left untouched until spec.lifecycle is Active" };
  }
  if (error) {
    return { state: isTransient(error) ? "Reconciling" : "Stalled", reason: error.reason, message: error.message };
  }
  if (inspection?.reached && inspection.engineError) {
    // The Host `local` makes no connection for its shell, and its engine may lie behind a login that failed.
    const state = host.spec.endpoint === LOCAL_HOST.endpoint ? "Cannot use Docker" : "Connected, without Docker";
    return { state: "Ready", reason: "NoDocker", message: `${state}: ${inspection.engineError.message}` };
  }
  return { state: "Ready", reason: "Connected", message: "Connected" };
}

function departingStanding(host: Host, error: ConnectionError | undefined, users: HostUsers): Standing {
  const waits = [
    ...users.stacks.map((name) => `Stack ${name}`),
    ...users.finalizers.map((name) => `the finalizer ${name}`),
    ...(isDeleting(host) ? users.jumpingHosts.map((name) => `Host ${name}`) : []),
  ];
  if (waits.length === 0 && !isDeleting(host)) {
    return { state: "Ready", reason: "Decommissioned", message: "Vacated; its data is kept" };
  }

  const waiting = `Waiting until it is no longer used by ${listSome(waits) || "anything"}`;
  if (!error) return { state: "Reconciling", reason: "Vacating", message: waiting };

  const advice = `If the machine is gone, delete the Host and annotate it with ${ANNOTATIONS.abandon}=true`;
  const message = `${waiting}, but ${error.message}. ${advice}`;
  return { state: isTransient(error) ? "Reconciling" : "Stalled", reason: error.reason, message };
}
