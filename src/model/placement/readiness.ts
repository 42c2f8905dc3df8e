import { boundMessage } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { PlacementStatus } from "../../api/placement.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import type { Health } from "../../api/stack-status.ts";
import { listSome } from "../../base/phrases.ts";
import type { Assessment, Change, Desired } from "../../deploy/deployer.ts";
import { DATA_MISSING } from "./storage.ts";

/** The part of a status that says whether a host is as it should be. */
export type Readiness = Pick<PlacementStatus, "ready" | "health" | "reason" | "stalled" | "message" | "crashes">;

/** A host that is not as it should be. */
export function unready(reason: string, message: string, stalled?: true): Readiness {
  return { ready: false, reason, message, stalled };
}

/** A host's readiness after a check. `differences` are those that remain. */
export function readinessOf(
  desired: Desired,
  assessment: Assessment,
  differences: readonly Change[] = assessment.notes ?? [],
): Readiness {
  const health = healthOf(assessment, desired.stopped.size > 0);
  const crashes = assessment.crashes && { ...assessment.crashes, message: boundMessage(assessment.crashes.message) };
  const drift = differences.filter(({ action }) => action !== "report");
  const notes = differences.filter(({ action }) => action === "report");

  if (assessment.missingData) return { ...unready(DATA_MISSING, assessment.missingData, true), health };
  if (drift.length > 0) {
    const message = [`Differs: ${summarizeChanges(drift)}`, assessment.message].filter(Boolean).join("; ");
    return { ...unready("Drifted", message, true), health, crashes };
  }
  if (assessment.state === "starting") return { ...unready("Starting", assessment.message), health, crashes };
  if (assessment.state !== "healthy") return { ...unready("Unhealthy", assessment.message, true), health, crashes };
  return {
    ready: true,
    health,
    crashes,
    reason: undefined,
    stalled: undefined,
    message: summarizeChanges(notes) || undefined,
  };
}

/** Some changes in one line. */
export function summarizeChanges(changes: readonly Change[]): string {
  const describe = ({ action, kind, name, cause }: Change) =>
    `${action === "report" ? "" : `${action} `}${kind} ${name} (${cause})`;
  return listSome(changes.map(describe));
}

function healthOf({ state, serving }: Assessment, isPlanned: boolean): Health {
  if (state === "healthy") return isPlanned ? "Degraded" : "Healthy";
  return serving || state === "starting" ? "Degraded" : "Unhealthy";
}

/** A host whose last step met an error. A TerminalError stalls it; any other is shown under `retryingReason`. */
export function unreadyAfter(error: unknown, retryingReason: string): Readiness {
  return error instanceof TerminalError
    ? unready(error.reason, error.message, true)
    : unready(retryingReason, messageOf(error));
}

/** Says why a removal cannot go on, and how to give it up. */
export function failedRemoval(error: unknown): Readiness {
  const advice = `To leave the host as it is, annotate what is being deleted with ${ANNOTATIONS.abandon}=true`;
  return { ...unreadyAfter(error, "Removing"), message: `${messageOf(error)}. ${advice}` };
}
