// Why a store's files must not go to hosts that others have deployed to.

import { ANNOTATIONS } from "../../api/labels.ts";
import { TerminalError } from "../../api/problem.ts";
import { listSome } from "../../base/phrases.ts";
import { digest } from "../../deploy/definition/digest.ts";
import type { RevisionContent } from "../revision/revision.ts";
import { purposeOf, type StackRollout } from "../rollout/purpose.ts";
import { isFoundOnHosts } from "./known.ts";

/** The reasons for which a store leaves all of a Stack's hosts alone. */
export const REFUSALS = ["NewerRelease", "ManagedElsewhere", "PastMigration", "Diverged", "GeneratedValueLost"];

/** The last Rollout that someone else ran since this store made its own latest revision, or since they deployed that. */
export function overtakingRollout(rollouts: readonly StackRollout[], ownRevision: number | undefined) {
  const mark = String(ownRevision);
  const rolledOutAgain = rollouts.findLastIndex(
    (it) => purposeOf(it) === "Release" && it.spec.stack.to === ownRevision && isFoundOnHosts(it),
  );
  return rollouts
    .slice(rolledOutAgain + 1)
    .findLast(({ metadata }) => metadata.annotations?.[ANNOTATIONS.overtakes] === mark);
}

/** Who did what, and when, in a Rollout that was read from hosts. */
export function describeFound(rollout: StackRollout, version?: string): string {
  const { annotations = {} } = rollout.metadata;
  const did = purposeOf(rollout) === "Rollback" ? "rolled back to" : "deployed";
  const what = `revision ${rollout.spec.stack.to}${version ? ` (version ${version})` : ""}`;
  const when = annotations[ANNOTATIONS.started] ? ` at ${annotations[ANNOTATIONS.started]}` : "";
  return `${annotations[ANNOTATIONS.actor] ?? "Someone else"} ${did} ${what}${when}`;
}

/** Refuses files that have not changed since someone else deployed. */
export function newerRelease(rollout: StackRollout, version: string | undefined, isOperator: boolean): TerminalError {
  const fact = describeFound(rollout, version);
  return isOperator
    ? new TerminalError(
        "ManagedElsewhere",
        `${fact}, past this operator. Update the Stack, or retry to go back to its spec`,
      )
    : new TerminalError(
        "NewerRelease",
        `${fact}, and these files have not changed since they were last deployed from here. ` +
          "Update them, or pass --overwrite-newer to go back to these files",
      );
}

/** Refuses a state directory a Stack that an operator manages. */
export function managedByOperator(hosts: readonly string[]): TerminalError {
  const message = `An operator manages this Stack on ${listSome(hosts)}. Change it there, or pass --take-over`;
  return new TerminalError("ManagedElsewhere", message);
}

/** Refuses a return to a release from before a migration with `blocksRevert`. */
export function pastMigration(revision: number, migration: string): TerminalError {
  return new TerminalError(
    "PastMigration",
    `This is the release of revision ${revision}. Migration ${migration} has run since, and says that older code must not. ` +
      `To deploy it anyway, pass --past-migration or annotate the Stack with ${ANNOTATIONS.overrule}=past-migration`,
  );
}

/** What a host's record lists a release under, to know it again: its definition, and its version if it has one. */
export function definitionMarks({ definition: { version }, definitionDigest }: RevisionContent): string[] {
  return version === undefined ? [definitionDigest] : [definitionDigest, digest({ version })];
}
