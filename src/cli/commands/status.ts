import type { Command } from "commander";
import { InputError } from "../../api/problem.ts";
import type { StatusRow } from "../../operations/fleet/status.ts";
import { EXIT } from "../exit.ts";
import { examples, handler } from "../flags.ts";
import { type AskFlags, withAskOptions } from "../fleet-flags.ts";
import { printTable, repeatUntilInterrupted, showInBatches } from "../terminal/answers.ts";
import { printData, printStatus } from "../terminal/output.ts";
import { likenessOf, STATUS_HEADER, statusCells } from "../terminal/status.ts";

interface StatusFlags extends AskFlags {
  watch?: boolean;
  cached?: boolean;
}

/** Declares `longshore status`. */
export function declareStatus(program: Command): void {
  withAskOptions(program.command("status"))
    .argument("[stack]")
    .description("Ask the hosts what they run, and how well")
    .option("-w, --watch", "keep asking, and print again when something changes")
    .option("--cached", "print what the store has, and ask no host")
    .addHelpText("after", examples("longshore status", "longshore status shop --host-selector region=north --watch"))
    .action(handler(status));
}

async function status([name]: string[], flags: StatusFlags): Promise<number> {
  if (flags.cached && flags.filename) throw new InputError({ message: "-f asks hosts, so it cannot go with --cached" });
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { chooseHosts } = await import("../../operations/fleet/hosts.ts");
  const { askStatus, storedStatus, troubleFirst, withoutAnswer } = await import("../../operations/fleet/status.ts");

  return withFleetSession(flags, async (session) => {
    const query = () => ({
      stacks: name === undefined ? session.runtime.cache.list("Stack", session.namespace) : [session.stack(name)],
      hosts: chooseHosts(session, flags),
    });
    const read = async (onRows?: (rows: StatusRow[]) => void) =>
      flags.cached ? storedStatus(session, query()) : askStatus(session, query(), { patience: flags.timeout, onRows });

    // The first table has every host, so that one which is silent stands among the trouble from the start.
    const showBatch = (batch: StatusRow[][], isFirst: boolean) => {
      const answered = new Set(batch.flat().map(({ host }) => host));
      const silent = isFirst ? storedStatus(session, query()).filter(({ host }) => !answered.has(host)) : [];
      const rows = [...batch.flat(), ...silent.map((row) => withoutAnswer(row, "No answer yet"))];
      printTable(STATUS_HEADER, statusCells(rows.sort(troubleFirst)), isFirst);
    };
    const showOnce = async () => {
      if (flags.output || flags.cached) return printRows(await read(), flags);

      const rows = await showInBatches(read, showBatch);
      return rows.length === 0 ? printRows(rows, flags) : rows;
    };

    if (!flags.watch) return showOnce().then(() => EXIT.done);

    let shown: string | undefined;
    return repeatUntilInterrupted(session.interrupted, async (clear) => {
      const rows = await (shown === undefined ? showOnce() : read());
      const summary = rows.map((row) => `${row.host} ${likenessOf(row)}`).join("\n");

      if (shown !== undefined && summary !== shown) {
        if (!flags.output) clear();
        await printRows(rows, flags);
      }
      shown = summary;
    });
  });
}

async function printRows(rows: StatusRow[], { output }: StatusFlags): Promise<StatusRow[]> {
  if (output) await printData(rows, output);
  else if (rows.length === 0) printStatus("No Stack is on these hosts.");
  else printTable(STATUS_HEADER, statusCells(rows), true);
  return rows;
}
