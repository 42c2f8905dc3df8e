import type { Kind } from "../../api/kinds.ts";
import { DATA_WARNING } from "../../model/placement/storage.ts";
import { hostFaultsOf, withoutFaults } from "../../operations/wait/host-faults.ts";
import { hostNotes } from "../../operations/wait/host-notes.ts";
import { nextSteps } from "../../operations/wait/next-steps.ts";
import { withoutResults } from "../../operations/wait/progress.ts";
import { outcomeOfWait, reportOfWait, type WaitOutcome } from "../../operations/wait/report.ts";
import type { Waitable } from "../../operations/wait/status.ts";
import { isWaitingForPerson, waitStatusOf } from "../../operations/wait/status.ts";
import type { WaitOptions, WaitResult } from "../../operations/wait/wait.ts";
import { waitForObjects } from "../../operations/wait/wait.ts";
import type { Ref } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import type { ResultFlags } from "../flags.ts";
import type { CommandSession } from "../session/command-session.ts";
import { commandLine } from "../session/location.ts";
import { oneLine, print, printData, printError, printStatus, printWaiting, printWarning } from "./output.ts";
import { note, withProgress } from "./progress.ts";
import { formatTable } from "./table.ts";

const NO_OPERATOR_AFTER = 10_000;

const DETAILED_EXIT: Record<WaitOutcome, number> = {
  Ready: EXIT.done,
  Waiting: EXIT.waiting,
  Partial: EXIT.partial,
  Reverted: EXIT.failed,
  Failed: EXIT.failed,
};

/** How to wait, and how to report. */
export interface FollowOptions extends Pick<WaitOptions, "timeout" | "statusOf" | "affected" | "applied">, ResultFlags {
  /** Whether an earlier part of the command has failed, so that it cannot succeed whatever the wait finds. */
  hasFailed?: boolean;
  /** Each is asked at every change for a line to show above the progress. */
  notices?: readonly (() => string | undefined)[];
}

/** Shows progress until each object is Ready or cannot go on, then says how each ended. Gives the exit status. */
export async function follow(
  session: CommandSession,
  refs: readonly Ref<Kind>[],
  { timeout, statusOf, affected, applied, hasFailed, notices = [], ...flags }: FollowOptions,
): Promise<number> {
  let isUnanswered = false;
  const hint = setTimeout(() => {
    if (isUnanswered && !session.stateDir) note("No operator has answered yet. Is one running?");
  }, NO_OPERATOR_AFTER);

  const result = await withProgress((progress) =>
    waitForObjects(session, refs, {
      timeout,
      statusOf,
      affected,
      applied,
      onProgress(rows, objects) {
        isUnanswered = objects.some(({ status }) => status.message === "");
        for (const notice of notices.flatMap((next) => next() ?? [])) progress.note(oneLine(notice));
        progress.show(withoutResults(rows, objects));
      },
    }),
  ).finally(() => clearTimeout(hint));

  printResult(session, result);
  return reportOutcome(session, hasFailed ? { ...result, hasFailed, succeeded: false } : result, flags);
}

/** Prints the result as data if that is wanted, and gives its exit status. */
export async function reportOutcome(
  { runtime }: Pick<CommandSession, "runtime">,
  result: WaitResult & { hasFailed?: boolean },
  { output, detailedExitCodes }: ResultFlags,
): Promise<number> {
  const outcome = result.hasFailed ? "Failed" : outcomeOfWait(runtime.cache, result);
  if (output) await printData({ ...reportOfWait(runtime.cache, result), outcome }, output);

  if (detailedExitCodes) return DETAILED_EXIT[outcome];
  return result.succeeded ? EXIT.done : EXIT.failed;
}

/** The commands that take a stopped object further, as lines to print. */
export function formatNextSteps(
  { runtime, options }: Pick<CommandSession, "runtime" | "options">,
  object: Waitable,
  status = waitStatusOf(runtime.cache, object),
): string[] {
  const steps = nextSteps(runtime.cache, object, status);
  const rows = steps.map(([purpose, words]) => [`${purpose}:`, commandLine(options, words, object.metadata.namespace)]);
  return rows.length === 0 ? [] : formatTable(rows).split("\n");
}

function printResult(session: CommandSession, { objects, otherFailures, deleted, stoppedBy }: WaitResult): void {
  for (const { label, cause } of otherFailures) printWarning(`${label}: ${cause}`);
  for (const { kind, metadata } of deleted) printError(`${kind} ${metadata.name} was deleted meanwhile`);
  if (stoppedBy !== undefined) printError(stoppedBy);

  const hasOnlyHosts = objects.every(({ object }) => object.kind === "Host");
  const saidByHosts = hostFaultsOf(objects.flatMap(({ object }) => (object.kind === "Host" ? [object] : [])));
  for (const { object, status, isTolerated } of objects) {
    const subject = `${object.kind} ${object.metadata.name}`;
    const message = object.kind === "Host" ? status.message : withoutFaults(status.message, saidByHosts);

    // The other warnings are of the files, and were shown when those were read.
    const warnings = object.kind === "Stack" ? (object.status?.warnings ?? []) : [];
    for (const warning of warnings.filter((each) => each.startsWith("images.") || each.startsWith(DATA_WARNING)))
      if (!isOfFailedPull(warning, message)) printWarning(`${subject}: ${warning}`);
    if (object.kind === "Stack")
      for (const note of hostNotes(session.runtime.cache, object)) printWarning(`${subject} on ${note}`);

    if (status.state === "ready") {
      const state = object.kind === "Rollout" ? "" : " is Ready";
      if (object.kind !== "Host" || hasOnlyHosts) print(`${subject}${state}: ${oneLine(status.message)}`);
    } else if (isTolerated) {
      printWarning(`${subject}: ${message}`);
    } else {
      const printProblem = isWaitingForPerson(status) ? printWaiting : printError;
      printProblem(`${subject}: ${message || "no controller has reconciled it yet"}`);
      for (const line of formatNextSteps(session, object, status)) printStatus(`  ${line}`);
    }
  }
}

/** That an image has no digest says nothing more once its pull has failed. */
function isOfFailedPull(warning: string, message: string): boolean {
  const [, image] = /^images\.(\S+): /.exec(warning) ?? [];
  return image !== undefined && message.includes(`cannot pull ${image}: `);
}
