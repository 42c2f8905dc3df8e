import { ANNOTATIONS } from "../api/labels.ts";
import type { Stack } from "../api/stack.ts";
import type { Cache } from "../runtime/cache.ts";
import { annotate } from "./requests.ts";
import type { Author } from "./session.ts";
import { isHostUnusable, type WaitStatus } from "./wait/status.ts";

/** Asks for a Stack to enter Maintenance. */
export function startMaintenance(author: Author, stack: Stack, reason: string | undefined): Promise<void> {
  return annotate(author, stack, { [ANNOTATIONS.maintenance]: reason?.trim() || `Asked for by ${author.actor}` });
}

/** Takes that request back. An observer may still keep the Stack in Maintenance. */
export function endMaintenance(author: Author, stack: Stack): Promise<void> {
  return annotate(author, stack, { [ANNOTATIONS.maintenance]: null });
}

/**
 * How far a Stack has followed a request for Maintenance, or its end. An annotation makes no new generation, so the mode
 * itself must tell whether a status is from after it.
 */
export function modeChangeStatus(cache: Cache, stack: Stack, usual: WaitStatus, isOn: boolean): WaitStatus {
  const { mode, modeSource } = stack.status ?? {};
  const isStale = isOn
    ? mode === "Normal" || mode === undefined
    : mode === "Maintenance" && modeSource === "annotation";
  if (isStale && !stack.spec.suspend) return { ...usual, state: "working", message: "" };
  if (usual.state !== "failed" || mode === "Failed") return usual;

  // A Stack that is stalled for another cause, such as a rollback, still stops and starts.
  const placements = cache.ownedBy("Placement", stack.metadata.uid).flatMap(({ spec, status }) => {
    const host = cache.get("Host", stack.metadata.namespace, spec.host);
    return host?.spec.lifecycle === "Active" ? [{ status, host }] : [];
  });
  const behind = placements.filter(({ status }) => status?.reached !== mode || !status?.ready);
  if (behind.length === 0) return { ...usual, state: "ready", message: `in ${mode} mode; besides: ${usual.message}` };

  const isStuck = behind.every(
    ({ status, host }) => status?.stalled || status?.health === "Unhealthy" || isHostUnusable(host),
  );
  return isStuck ? usual : { ...usual, state: "working", message: `Entering ${mode} mode` };
}
