// The health gate decides whether an assignment has succeeded on its host. A Rollout reverts a host whose gate fails.
//
//   Waiting ──▶ Preparing ──▶ Switching ──▶ Passed
//      └────────────┴─────────────┴───────▶ Failed
import type { Placement, PlacementStatus } from "../../api/placement.ts";

/** The least time to gather evidence after a restart or a migration, in milliseconds, if the timeout allows it. */
const GRACE = 30_000;

/** A gate that has neither passed nor failed. */
export type OpenGate =
  /** Nothing on the host has been changed. */
  | { state: "Waiting" }
  /** Hooks or migrations may have run, but the old services are still in place. */
  | { state: "Preparing" }
  /** The services may have been replaced. There is no deadline while a mode or a suspension pauses the deploy. */
  | { state: "Switching"; deadline?: number };

/** The health gate of one assignment. */
export type Gate =
  OpenGate | { state: "Passed" } | { state: "Failed"; during: OpenGate["state"]; reason: string; message: string };

/** What can happen to a gate. */
export type GateEvent =
  /** Hooks or migrations are about to run. */
  | { type: "Prepare" }
  /** Services are about to be replaced. `isResumed` says that nobody watched them for part of the time so far. */
  | { type: "Switch"; now: number; timeoutMs: number; minReadyMs: number; isResumed: boolean }
  /** A mode or a suspension stops the deploy. That time does not count against it. */
  | { type: "Pause" }
  /** The new services are healthy. */
  | { type: "Pass" }
  | { type: "Fail"; reason: string; message: string }
  /** The host passed under the previous assignment, and then failed its soak. */
  | { type: "FailSoak"; reason: string; message: string }
  /** A revert that had failed has become healthy after all. */
  | { type: "Recover" }
  /** The host is to go through its release again, on empty data. */
  | { type: "Reopen" };

/** The gate after an event. An event that does not apply in the gate's state changes nothing. */
export function nextGate(gate: Gate, event: GateEvent): Gate {
  if (gate.state === "Passed" && event.type === "Reopen") return { state: "Switching" };
  if (!isGateOpen(gate)) return event.type === "Recover" ? { state: "Passed" } : gate;

  switch (event.type) {
    case "Prepare":
      return gate.state === "Waiting" ? { state: "Preparing" } : gate;
    case "Switch":
      return { state: "Switching", deadline: deadlineAfter(deadlineOf(gate), event) };
    case "Pause":
      return { state: gate.state };
    case "Pass":
      return gate.state === "Switching" ? { state: "Passed" } : gate;
    case "Fail":
      return { state: "Failed", during: gate.state, reason: event.reason, message: event.message };
    case "FailSoak":
      return { state: "Failed", during: "Switching", reason: event.reason, message: event.message };
    case "Recover":
    case "Reopen":
      return gate;
  }
}

/** The deadline is set once, and nothing that the services do moves it. */
function deadlineAfter(deadline: number | undefined, event: Extract<GateEvent, { type: "Switch" }>): number {
  const { now, timeoutMs, minReadyMs, isResumed } = event;
  if (deadline === undefined) return now + timeoutMs;
  return isResumed ? Math.max(deadline, now + Math.min(timeoutMs, GRACE + minReadyMs)) : deadline;
}

/** An error that a deploy met. */
export interface DeployError {
  /** The reason of a TerminalError. Any other error may go away by itself. */
  terminalReason: string | undefined;
  /** Whether the engine has stayed up. One that is going down refuses good releases too, and ends their containers. */
  isEngineUp: boolean;
  /** Whether the gate's time has run out. */
  isOverdue: boolean;
}

/** The reason for which an error fails the gate, or undefined if the deploy is to be tried again. */
export function gateFailureReason({ terminalReason, isEngineUp, isOverdue }: DeployError): string | undefined {
  if (terminalReason && isEngineUp) return terminalReason;
  return isOverdue ? (terminalReason ?? "TimedOut") : undefined;
}

/** Whether a gate has neither passed nor failed. */
export function isGateOpen(gate: Gate): gate is OpenGate {
  return gate.state !== "Passed" && gate.state !== "Failed";
}

/** When an open gate fails, if its time is running. */
export function deadlineOf(gate: Gate): number | undefined {
  return gate.state === "Switching" ? gate.deadline : undefined;
}

/** Whether the assignment may have changed anything on the host. */
export function hasChangedHost(gate: Gate): boolean {
  return furthestState(gate) !== "Waiting";
}

/** Whether the assignment may have replaced the host's services. */
export function hasReplacedServices(gate: Gate): boolean {
  return furthestState(gate) === "Switching";
}

function furthestState(gate: Gate): OpenGate["state"] {
  if (gate.state === "Passed") return "Switching";
  return gate.state === "Failed" ? gate.during : gate.state;
}

/** The gate of a Placement's present assignment. What its status says of an earlier one never counts. */
export function gateOf({ metadata, status }: Placement): Gate {
  const stored = status?.observedGeneration === metadata.generation ? status?.gate : undefined;
  if (!stored) return { state: "Waiting" };

  const { outcome, touched, switched, deadline, reason = "Failed", message = "" } = stored;
  const state = switched ? "Switching" : touched ? "Preparing" : "Waiting";
  if (outcome === "Passed") return { state: "Passed" };
  if (outcome === "Failed") return { state: "Failed", during: state, reason, message };
  return state === "Switching" && deadline ? { state, deadline: Date.parse(deadline) } : { state };
}

/** A gate as a Placement's status stores it. */
export function storedGate(gate: Gate): NonNullable<PlacementStatus["gate"]> {
  const deadline = deadlineOf(gate);

  return {
    outcome: isGateOpen(gate) ? "Open" : gate.state,
    ...(hasChangedHost(gate) && { touched: true }),
    ...(hasReplacedServices(gate) && { switched: true }),
    ...(deadline !== undefined && { deadline: new Date(deadline).toISOString() }),
    ...(gate.state === "Failed" && { reason: gate.reason, message: gate.message || undefined }),
  };
}
