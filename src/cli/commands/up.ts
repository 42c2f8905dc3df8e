import type { Command } from "commander";
import type { Stack } from "../../api/stack.ts";
import type { Applied, ApplyOptions } from "../../operations/apply.ts";
import type { OverruleOptions } from "../../operations/overrules.ts";
import { EXIT } from "../exit.ts";
import {
  checkPruneFlag,
  detailedExitCodesOption,
  examples,
  handler,
  outputOption,
  type ResultFlags,
  timeoutOption,
  withInputOptions,
  withOverruleOptions,
} from "../flags.ts";
import type { InputFlags } from "../input/options.ts";
import type { CommandSession } from "../session/command-session.ts";
import type { StoreOptions } from "../session/location.ts";
import { stateDirOf } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { print, printStatus, printWarning, reserveStdoutForData } from "../terminal/output.ts";

interface UpFlags extends StoreOptions, ResultFlags, InputFlags, ApplyOptions, OverruleOptions {
  acceptEmptyData?: boolean;
  renewAnonVolumes?: boolean;
  prune?: boolean;
  retry?: boolean;
  watch?: boolean;
  timeout?: number;
}

// An idle operator writes nothing, and its Lease is not for its users to read, so nothing tells it from one that is down.
const UNCONFIRMED =
  "Nothing has changed, so this is the operator's last report. It is out of date if no operator runs.";

/** Declares `longshore up`. */
export function declareUp(program: Command): void {
  withOverruleOptions(withInputOptions(program.command("up")))
    .description("Apply files, and wait until all is Ready")
    .option("--adopt", "take over a project from Compose, or from a Stack that is pruned or gone")
    .option("--accept-empty-data", "go on without a volume or folder that is gone")
    .option("--renew-anon-volumes", "give services new unnamed volumes, filled from their images")
    .option("--prune", "delete what these paths applied before and no longer hold")
    .option("--force", "take over objects that another path applied")
    .option("--retry", "roll out again what failed or was rolled back, even with --hold")
    .option("-m, --message <text>", "why, for the history and the audit log")
    .option("--watch", "stay, and keep everything in the state directory as it should be")
    .addOption(timeoutOption())
    .addOption(outputOption("json"))
    .addOption(detailedExitCodesOption())
    .addHelpText(
      "after",
      examples(
        "longshore up -f compose.yaml",
        'longshore up -f deploy/ --set TAG=1.4.0 -m "Release 1.4.0"',
        "longshore up -f deploy/ --prune --watch",
      ),
    )
    .action(handler(up));
}

function up(_args: string[], flags: UpFlags): Promise<number> {
  checkPruneFlag(flags);

  if (flags.output) reserveStdoutForData();
  const resident = flags.watch && stateDirOf(flags) !== undefined;
  return withSession(flags, { resident, contents: "ifAllowed" }, (session) => deploy(session, flags));
}

async function deploy(session: CommandSession, flags: UpFlags): Promise<number> {
  const { shortName } = await import("../../api/resource.ts");
  const { dropUnusedContexts } = await import("../../operations/build-contexts.ts");
  const { bringUp, standaloneWarnings } = await import("../../operations/up.ts");
  const { addRequests } = await import("../../operations/requests.ts");
  const { storeBuildContexts } = await import("../input/build-contexts.ts");
  const { keepStoredFiles } = await import("../input/stored-files.ts");
  const { contentStoreOf } = await import("../../fleet/content.ts");
  const { withOverrules } = await import("../../operations/overrules.ts");
  const { readCheckedFiles } = await import("../input/files.ts");
  const { watchReplacements } = await import("../../operations/wait/replaced-release.ts");
  const { follow } = await import("../terminal/follow.ts");
  const { showRemoval } = await import("../terminal/removal.ts");

  const input = withOverrules(await readCheckedFiles(session, flags), flags);
  addRequests(input, flags);
  await storeBuildContexts(input.buildContexts, session.stateDir);
  keepStoredFiles(input, contentStoreOf(session.runtime));
  session.interrupted.throwIfAborted();

  const applied: Stack[] = [];
  const notices: (() => string | undefined)[] = [];
  const onApplied = ({ object, outcome }: Applied) => {
    if (object.kind === "Stack") {
      applied.push(object);
      notices.push(watchReplacements(session.runtime.cache, object, session.actor));
    }
    print(`${shortName(object)} ${outcome}`);
  };
  const { refs, affected, hasChanged, isPruned } = await showRemoval((listener) =>
    bringUp(session, input, { ...flags, ...listener, onApplied, onRollbackNotice: printStatus }),
  );
  const status = await follow(session, refs ?? [], { ...flags, affected, applied, notices, hasFailed: !isPruned });
  if (!refs) return status;

  if (hasChanged) await dropUnusedContexts(session.runtime);
  else if (!session.stateDir && status === EXIT.done) printStatus(UNCONFIRMED);

  if (flags.watch && !session.interrupted.aborted)
    return (await import("../terminal/watch.ts")).printChanges(session, refs);
  if (session.controllers.running)
    for (const warning of standaloneWarnings(session.runtime.cache, input)) printWarning(warning);
  return status;
}
