import type { Command } from "commander";
import { formatProblem } from "../../api/problem.ts";
import type { Input } from "../../operations/input.ts";
import type { RunRequest } from "../../operations/run/draft.ts";
import type { RecipeRunResult } from "../../operations/run/run.ts";
import { refOf } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import {
  examples,
  filesOption,
  handler,
  outputOption,
  parseNonEmpty,
  parseWholeNumber,
  repeatable,
  withValueOptions,
} from "../flags.ts";
import type { CommandSession } from "../session/command-session.ts";
import type { StoreOptions } from "../session/location.ts";
import { stateDirOf } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { isTerminal, printData, printError, printStatus, printWaiting, printWarning } from "../terminal/output.ts";
import { note, withProgress } from "../terminal/progress.ts";

interface RunFlags extends StoreOptions {
  filename?: string[];
  host?: string[];
  selector?: string;
  set?: string[];
  envFile?: string[];
  file?: string[];
  only?: string[];
  tags?: string[];
  environment?: string;
  concurrency?: number;
  dryRun?: boolean;
  showOutput?: boolean;
  output?: "json";
}

/** Declares `longshore run`. */
export function declareRun(program: Command): void {
  withValueOptions(program.command("run").argument("[recipe]").addOption(filesOption()))
    .description("Run a Recipe on hosts, and follow it")
    .addOption(repeatable("--host <name>", "a Host to run on; repeatable"))
    .option("-l, --selector <labels>", "run on the Hosts with these labels", parseNonEmpty)
    .addOption(repeatable("--file <name=path>", "give the Recipe a file; repeatable"))
    .addOption(repeatable("--only <steps>", "run only these steps", parseNonEmpty))
    .addOption(repeatable("--tags <tags>", "run only the steps with one of these tags", parseNonEmpty))
    .option("--environment <name>", "the environment to run in")
    .option("--concurrency <number>", "the targets that run at once", parseWholeNumber)
    .option("--dry-run", "say what would change, and change nothing")
    .option("--show-output", "print what the steps print")
    .addOption(outputOption("json"))
    .addHelpText("after", examples("longshore run install-docker -l role=web", "longshore run -f release.yaml"))
    .action(handler(run));
}

async function run([recipe]: string[], flags: RunFlags): Promise<number> {
  const { draftRun } = await import("../../operations/run/draft.ts");
  const { checkRunDraft, startRun, waitForRun } = await import("../../operations/run/run.ts");
  const { runRows } = await import("../terminal/run.ts");

  // On a state directory a dry run needs no operator, and so stores nothing at all.
  const inMemory = Boolean(flags.dryRun) && stateDirOf(flags) !== undefined;

  return withSession(flags, { inMemory }, async (session) => {
    const draft = await draftRun(session, await readRequest(session, recipe, flags));
    await checkRunDraft(session.runtime.cache, draft);
    for (const warning of draft.input.warnings) printWarning(formatProblem(warning));

    const started = await startRun(session, draft);
    if (inMemory) await session.controllers.dryRun(started.rollout);
    else session.controllers.reconcile([started.rollout, ...started.superseded].map(refOf));

    const result = await withProgress((progress) =>
      waitForRun(session, started, {
        onProgress: started.rollout.spec.dryRun
          ? undefined
          : (targets) => progress.show(runRows(targets, isTerminal(process.stderr))),
        onCancel: () => note("Cancelling, and ending the commands that run; Ctrl-C again exits at once."),
      }),
    );
    return printResult(session, result, flags);
  });
}

async function readRequest(session: CommandSession, recipe: string | undefined, flags: RunFlags): Promise<RunRequest> {
  const { parseSelector } = await import("../../api/selector.ts");
  const { readInputFiles } = await import("../input/files.ts");
  const { readOverrides } = await import("../input/overrides.ts");
  const { readRunFiles } = await import("../input/run-files.ts");

  const { filename, namespace, host, set, envFile: envFiles, environment, concurrency, dryRun } = flags;
  const input: Input = filename
    ? await readInputFiles(session, { filename, namespace }, { ship: false })
    : { objects: [], warnings: [], secrets: [] };
  const selector = flags.selector === undefined ? undefined : parseSelector(flags.selector);

  return {
    recipe,
    input,
    hosts: host || selector ? { names: splitAtCommas(host), selector } : undefined,
    overrides: await readOverrides({ paths: [], set, envFiles }, process.cwd(), input.warnings),
    files: await readRunFiles(flags.file ?? []),
    dir: session.stateDir && process.cwd(),
    only: splitAtCommas(flags.only),
    tags: splitAtCommas(flags.tags),
    environment,
    concurrency,
    dryRun,
  };
}

function splitAtCommas(values: readonly string[] | undefined): string[] | undefined {
  return values?.flatMap((value) => value.split(",").map((item) => item.trim())).filter(Boolean);
}

async function printResult(session: CommandSession, result: RecipeRunResult, flags: RunFlags): Promise<number> {
  const { formatNextSteps } = await import("../terminal/follow.ts");
  const { skippedNamedHosts } = await import("../../operations/run/report.ts");
  const { printTarget, targetJson } = await import("../terminal/run.ts");

  const { rollout, succeeded, message, targets } = result;
  const { name } = rollout.metadata;
  const { dryRun } = rollout.spec;
  if (flags.output) {
    const phase = rollout.status?.phase;
    await printData({ rollout: name, phase, message, dryRun, targets: targets.map(targetJson) }, "json");
  } else {
    for (const target of targets) printTarget(target, { dryRun, showOutput: Boolean(flags.showOutput) });
  }
  if (succeeded && skippedNamedHosts(splitAtCommas(flags.host) ?? [], targets).length === 0) return EXIT.done;

  const isWaiting = rollout.status?.phase === "Paused" && rollout.status.pausedFor !== "Failure";
  (isWaiting ? printWaiting : printError)(`Rollout ${name}: ${message}`);
  for (const line of formatNextSteps(session, rollout)) printStatus(`  ${line}`);
  return EXIT.failed;
}
