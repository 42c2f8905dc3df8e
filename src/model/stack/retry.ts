// Whether an `up` asks a Stack to try again. A release that was rejected must not return as a side effect.

import { standingOf } from "../../api/conditions.ts";
import type { Stack } from "../../api/stack.ts";
import { pendingOverrules } from "../refill/requests.ts";

/** What one `up` has changed, as one of its Stacks sees it. */
export type UpChange =
  | "Nothing"
  | "Stack"
  /** Something else that may be the fix for its failure, such as a pull Secret or the Host that failed. */
  | "Related"
  /** Only other Stacks and Recipes, or Hosts on which it has not failed. */
  | "Unrelated";

/** Whether `up` asks for a retry. `isAsked` stands for `--retry`. */
export function shouldRetryOnUp(stack: Stack, change: UpChange, isAsked: boolean): boolean {
  const { status } = stack;
  const standing = standingOf({ status, metadata: { generation: status?.observedGeneration } });
  const isStalled = standing?.state === "Stalled";

  // A migration that failed may have done half its work. Only a person who asks for just that may run it again.
  const hasFailedMigration = status?.mode === "Failed" || status?.migrations?.some(({ phase }) => phase === "Failed");
  if (hasFailedMigration) return false;
  if (isAsked) return true;

  // An operator takes a retry as leave to overwrite what others have deployed.
  if (standing?.reason === "ManagedElsewhere") return pendingOverrules(stack).length > 0;

  const { rolledBackFrom, rollback } = status?.progress ?? {};
  if (rolledBackFrom === undefined) return isStalled && change !== "Unrelated";
  return isStalled && (change === "Stack" || (change === "Nothing" && !rollback?.hold));
}

/** What `up` says first about a Stack that was rolled back by hand. */
export function rollbackNotice({ metadata, spec, status }: Stack, isRetried: boolean): string | undefined {
  const { rolledBackFrom, rollback } = status?.progress ?? {};
  if (rolledBackFrom === undefined) return undefined;

  const parts = [
    `Revision ${rolledBackFrom} of ${metadata.name}`,
    rolledBackFrom === status?.revision && spec.version && `(version ${spec.version})`,
    "was rolled back",
    rollback?.actor && `by ${rollback.actor}`,
    rollback?.at && `at ${rollback.at}`,
  ];
  const outcome = isRetried ? "Rolling it out again." : "It stays so. To roll it out again: up --retry";
  return `${parts.filter(Boolean).join(" ")}. ${outcome}`;
}
