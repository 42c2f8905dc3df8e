// Turns the progress of a Recipe's steps into the targets that `decideRollout` works with.

import type { Host } from "../../api/host.ts";
import type { Rollout } from "../../api/rollout.ts";
import { listSome } from "../../base/phrases.ts";
import type { UndoResult } from "../../steps/engine/undo.ts";
import { isRemovalRollout } from "../recipe/annotations.ts";
import type { TargetRunStatus } from "../recipe/target-records.ts";
import { isActiveHost } from "../selection.ts";
import { type RolloutPolicy, withStrategy } from "./batches.ts";
import type { RolloutTarget } from "./target.ts";

/** What is known of one host and matrix entry. */
export interface RecipeTargetInputs {
  name: string;
  status: TargetRunStatus;
  /** Set while this process runs or undoes its steps, and until the result is stored. */
  activity: "Running" | "Undoing" | undefined;
  /** The names of the steps that are running. */
  runningSteps: readonly string[];
  /** What its steps would change, once its batch has waited for approval. */
  plan: string | undefined;
  host: Host | undefined;
  /** Why the host is unreachable, if it is. */
  unreachable: string | undefined;
  /** Whether the first attempt to connect has yet to end. */
  isConnecting: boolean;
  /** What it waits for of the Recipe's `dependsOn`, in words. */
  awaitedDependency: string | undefined;
}

const CONNECTING = "connecting";

/** The policy of a Recipe's Rollout. A dry run tries every target, and waits for nobody. */
export function recipePolicyOf({ spec }: Rollout): RolloutPolicy {
  const policy = withStrategy(spec, "AllAtOnce");
  if (!policy.dryRun) return policy;
  return {
    ...policy,
    strategy: "AllAtOnce",
    failureThreshold: "100%",
    onFailure: "Leave",
    approve: "Never",
    soak: "0s",
  };
}

/** The target for one host and matrix entry. */
export function recipeTarget(rollout: Rollout, inputs: RecipeTargetInputs): RolloutTarget {
  const { name, status, activity, runningSteps, unreachable, plan } = inputs;
  const { batch, attempt, message } = status;
  const target = { name, batch, attempt, revertible: !status.isStuck };

  if (activity === "Undoing") return { ...target, state: activity, message };
  if (activity === "Running") {
    const parts = [runningSteps.join(", "), unreachable && `waiting for the host: ${unreachable}`];
    return { ...target, state: activity, message: parts.filter(Boolean).join("; ") || undefined };
  }
  if (status.state !== "Waiting") return { ...target, state: status.state, message };

  // One that was stopped between two steps has changes to undo like any other.
  if (batch !== undefined && rollout.status?.reverting) return { ...target, state: "Failed" };
  const note = batch === undefined ? plan : "stopped between two steps";
  return { ...target, state: "Waiting", message: note, ...whyNotStart(isRemovalRollout(rollout), inputs) };
}

function whyNotStart(
  isRemoval: boolean,
  inputs: RecipeTargetInputs,
): Pick<RolloutTarget, "state" | "message"> | undefined {
  const { host, unreachable, awaitedDependency } = inputs;
  if (!host) return { state: isRemoval ? "Skipped" : "Unavailable", message: "there is no such Host" };
  if (host.spec.lifecycle === "Maintenance") return { state: "Skipped", message: "the Host is in Maintenance" };
  if (!isRemoval && !isActiveHost(host)) return { state: "Skipped", message: "the Host is leaving" };

  if (inputs.isConnecting) return { state: "Blocked", message: CONNECTING };
  if (unreachable !== undefined) return { state: "Unavailable", message: `unreachable: ${unreachable}` };
  return awaitedDependency ? { state: "Blocked", message: awaitedDependency } : undefined;
}

/** Whether a target waits only for the first attempt to connect to its host. */
export function isConnecting({ state, message }: RolloutTarget): boolean {
  return state === "Blocked" && message === CONNECTING;
}

/** Why a Recipe's Rollout was reverted. The causes come first, however many other targets have something to say. */
export function describeRevert(
  targets: readonly { name: string; status: TargetRunStatus }[],
  once: UndoResult,
): string {
  const withMessage = targets.filter(({ status }) => status.state === "RolledBack" && status.message);
  const causes = withMessage.flatMap(({ name, status }) => (status.isBystander ? [] : `${name}: ${status.message}`));
  const elsewhere = withMessage.find(({ status }) => status.isBystander)?.status.message;

  const parts = [`Reverted: ${listSome(causes, "; ")}`, elsewhere && `elsewhere ${elsewhere}`, describeUndo(once)];
  return parts.filter(Boolean).join("; ");
}

/** What could not be undone, if anything. */
export function describeUndo({ failure, irreversible }: UndoResult): string | undefined {
  return failure ?? (irreversible.length > 0 ? `no undo for ${listSome(irreversible)}` : undefined);
}
