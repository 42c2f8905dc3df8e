import type { Command } from "commander";
import { InputError } from "../../api/problem.ts";
import { listSome } from "../../base/phrases.ts";
import type { SessionScope } from "../../operations/session.ts";
import type { Identified } from "../../runtime/runtime.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, takeOverOption, timeoutOption, withInputOptions } from "../flags.ts";
import type { InputFlags } from "../input/options.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { printStatus, printWarning } from "../terminal/output.ts";

interface DownFlags extends StoreOptions, InputFlags {
  deleteData?: boolean;
  abandon?: boolean;
  force?: boolean;
  takeOver?: boolean;
  timeout?: number;
}

/** Declares `longshore down`. */
export function declareDown(program: Command): void {
  withInputOptions(program.command("down"))
    .description("Delete the objects in files, and wait until they are gone")
    .option("--delete-data", "also remove the volumes and folders that Longshore made")
    .option("--abandon", "let the objects go without touching hosts")
    .option("--force", "also delete objects that another path applied")
    .addOption(takeOverOption())
    .addOption(timeoutOption())
    .addHelpText("after", examples("longshore down -f compose.yaml", "longshore down -f deploy/ --delete-data"))
    .action(handler(down));
}

async function down(_args: string[], flags: DownFlags): Promise<number> {
  if (flags.deleteData && flags.abandon) {
    throw new InputError({ message: "--abandon touches no host, so it cannot go with --delete-data" });
  }
  const { findRemoval, takeDown } = await import("../../operations/down.ts");
  const { readInputFiles } = await import("../input/files.ts");
  const { note } = await import("../terminal/progress.ts");
  const { showRemoval } = await import("../terminal/removal.ts");

  return withSession(flags, { contents: "ifAllowed" }, async (session) => {
    const { objects, isEmpty, unasked } = await readInputFiles(session, flags, { ship: false }).then(
      (input) => findRemoval(session, input, { ...flags, onWait: note }),
      async (error) => ({ objects: await appliedEarlier(session, flags, error), isEmpty: false, unasked: [] }),
    );

    // What was stored only to ask the hosts goes again without a word.
    if (isEmpty && objects.length > 0) await takeDown(session, objects, flags);
    const isGone = isEmpty || (await showRemoval((listener) => takeDown(session, objects, { ...flags, ...listener })));

    if (unasked.length > 0)
      throw new Error(`The Stack may still run on a host that could not be asked: ${listSome(unasked, "; ")}`);
    if (isEmpty) printStatus(`Nothing to delete: ${session.runtime.store.location} has none of these objects.`);
    return isGone ? EXIT.done : EXIT.failed;
  });
}

/** Removal needs no valid files: each object records which PATH applied it. */
async function appliedEarlier(
  { runtime, namespace }: SessionScope,
  flags: DownFlags,
  error: unknown,
): Promise<Identified[]> {
  if (!(error instanceof InputError)) throw error;
  const { appliedFromPaths } = await import("../../operations/applied.ts");

  const projectName = flags.projectName || process.env.COMPOSE_PROJECT_NAME;
  const objects = appliedFromPaths(runtime.cache, namespace, flags.filename ?? [], projectName);
  if (objects.length === 0) throw error;

  for (const line of error.message.split("\n")) printWarning(line);
  printStatus("The files cannot be read, so this deletes what was applied from them.");
  return objects;
}
