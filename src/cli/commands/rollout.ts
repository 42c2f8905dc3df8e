import type { Command } from "commander";
import { Argument } from "commander";
import { InputError } from "../../api/problem.ts";
import type { Rollout } from "../../api/rollout.ts";
import { count } from "../../base/phrases.ts";
import type { Versions } from "../../model/stack/running.ts";
import type { RolloutRequest } from "../../operations/rollout.ts";
import type { Waitable } from "../../operations/wait/status.ts";
import { refOf } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import {
  detailedExitCodesOption,
  examples,
  handler,
  outputOption,
  type ResultFlags,
  takeOverOption,
  timeoutOption,
  withStackFiles,
} from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import type { CommandSession } from "../session/command-session.ts";
import type { StoreOptions } from "../session/location.ts";
import { commandLine } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { oneLine, print, printStatus, reserveStdoutForData } from "../terminal/output.ts";
import { formatTable } from "../terminal/table.ts";

interface RolloutFlags extends StoreOptions, StackFlags, ResultFlags {
  wait?: boolean;
  skipSoak?: boolean;
  timeout?: number;
}

/** Declares `longshore rollout`. */
export function declareRollout(program: Command): void {
  withStackFiles(program.command("rollout"))
    .addArgument(new Argument("<verb>").choices(["status", "pause", "resume", "cancel", "retry"]))
    .argument("<name>", "a Rollout, or a Stack or Recipe for its latest")
    .description("Show a Rollout's batches and hosts, or pause, resume, cancel or retry it")
    .option("--skip-soak", "with resume: end the present soak")
    .option("--wait", "follow it until it ends or pauses; implied by -o and --detailed-exit-codes")
    .addOption(takeOverOption())
    .addOption(timeoutOption())
    .addOption(outputOption("json"))
    .addOption(detailedExitCodesOption())
    .addHelpText("after", examples("longshore rollout status shop", "longshore rollout resume shop-7 --wait"))
    .action(handler(rollout));
}

async function rollout([verb = "", name = ""]: string[], flags: RolloutFlags): Promise<number> {
  if (flags.skipSoak && verb !== "resume")
    throw new InputError({ field: "--skip-soak", message: "goes with resume only" });

  const { cancellationStatus, findRolloutSubject, pauseStatus, requestOfRollout, requireRollout } = await import(
    "../../operations/rollout.ts"
  );
  const { followStacksInFiles } = await import("../input/known-stacks.ts");
  const { follow } = await import("../terminal/follow.ts");

  if (flags.output) reserveStdoutForData();
  const waits = flags.wait || flags.output !== undefined || flags.detailedExitCodes;

  const isReadOnly = flags.filename !== undefined && verb === "status" && !waits;

  return withSession(flags, { inMemory: isReadOnly, contents: isReadOnly ? "always" : "never" }, async (session) => {
    if (flags.filename) await followStacksInFiles(session, flags, isReadOnly ? "Read" : "Change");
    const subject = findRolloutSubject(session, name);
    const waitFor = (object: Waitable) => {
      session.controllers.reconcile([refOf(object)]);
      const statusOf = { cancel: cancellationStatus, pause: pauseStatus }[verb];
      return follow(session, [refOf(object)], { ...flags, statusOf });
    };

    if (verb === "status") {
      return waits
        ? waitFor(subject.rollout ?? subject.owner ?? requireRollout(subject))
        : printRollout(session, requireRollout(subject));
    }

    const recipient = await requestOfRollout(session, subject, flags.skipSoak ? "skip-soak" : (verb as RolloutRequest));
    if (waits || !session.controllers.hasOperator(session.namespace)) return waitFor(recipient);

    print(`${recipient.kind} ${recipient.metadata.name}: ${verb} requested`);
    return EXIT.done;
  });
}

async function printRollout(session: CommandSession, shown: Rollout): Promise<number> {
  const { outcomeOfRollout } = await import("../../model/rollout/outcome.ts");
  const { knownVersions } = await import("../../model/stack/running.ts");
  const { waitStatusOf } = await import("../../operations/wait/status.ts");
  const { formatNextSteps } = await import("../terminal/follow.ts");

  const { state, message } = waitStatusOf(session.runtime.cache, shown);
  const outcome = outcomeOfRollout(shown);
  const versions = knownVersions(
    session.runtime.cache.get("Stack", shown.metadata.namespace, shown.spec.stack?.name ?? ""),
  );
  print(await formatRollout(shown, outcome.phase === "Failed" ? (outcome.message ?? message) : message, versions));
  for (const line of formatNextSteps(session, shown)) printStatus(line);

  if (state === "working" && !session.controllers.isRunning) {
    const command = commandLine(session.options, `rollout status ${shown.metadata.name} --wait`);
    printStatus(`No process runs it now. To go on: ${command}`);
  }
  return state === "failed" || outcome.phase === "Failed" ? EXIT.failed : EXIT.done;
}

async function formatRollout(
  { metadata, spec, status = {} }: Rollout,
  message: string,
  versions: Versions,
): Promise<string> {
  const { summaryOf } = await import("../../api/conditions.ts");
  const { describeRevision } = await import("../../model/stack/running.ts");

  const subject = spec.stack
    ? `Stack ${spec.stack.name} to ${describeRevision(spec.stack.to, versions)}`
    : `Recipe ${spec.recipe?.name}`;
  const head = [`Rollout ${metadata.name} (${subject}): ${status.phase ?? "Pending"}`, oneLine(message)];
  const targets = status.targets ?? [];
  if (targets.length === 0) return head.join("\n").trimEnd();

  const cell = (value: number | string | undefined) => String(value ?? "-");
  const rows = targets
    .toSorted((a, b) => (a.batch ?? Number.MAX_SAFE_INTEGER) - (b.batch ?? Number.MAX_SAFE_INTEGER))
    .map((it) => [
      cell(it.batch),
      it.name,
      ...(spec.stack ? [cell(it.from), cell(it.to)] : []),
      it.phase,
      // The cause of a failure, with its log, stands above the table.
      it.message && message.includes(it.message) ? summaryOf(it.message) : (it.message ?? ""),
    ]);
  const header = ["BATCH", "HOST", ...(spec.stack ? ["FROM", "TO"] : []), "PHASE", "MESSAGE"];

  const unlisted = Object.values(status.counts ?? {}).reduce((sum, n) => sum + n, 0) - targets.length;
  const rest = unlisted > 0 ? [`and ${count(unlisted, "other target")}`] : [];
  return [...head, "", formatTable([header, ...rows]), ...rest].join("\n");
}
