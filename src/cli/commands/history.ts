import type { Command } from "commander";
import { listSome } from "../../base/phrases.ts";
import type { Difference } from "../../model/revision/diff.ts";
import type { HistoryEntry } from "../../operations/history.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, outputOption, withStackFiles } from "../flags.ts";
import type { StackFlags } from "../input/known-stacks.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { print, printData, printStatus } from "../terminal/output.ts";
import { formatCsv, formatTable } from "../terminal/table.ts";

interface HistoryFlags extends StoreOptions, StackFlags {
  diff?: string[];
  output?: "json" | "csv";
}

const FIELDS = [
  "revision",
  "version",
  "time",
  "actor",
  "action",
  "hosts",
  "rollout",
  "outcome",
  "current",
  "cause",
  "message",
] as const;

/** Declares `longshore history`. */
export function declareHistory(program: Command): void {
  withStackFiles(program.command("history"))
    .argument("<stack>")
    .description("Say who changed a Stack, when, and how it went")
    .option("--diff <revisions...>", "what differs between two revisions, or between one and the one before")
    .addOption(outputOption("json", "csv"))
    .addHelpText("after", examples("longshore history shop", "longshore history shop --diff 6 7"))
    .action(handler(history));
}

async function history([name = ""]: string[], flags: HistoryFlags): Promise<number> {
  const { compareRevisions, listHistory } = await import("../../operations/history.ts");
  const { stackFromHosts } = await import("../input/known-stacks.ts");

  return withSession(
    flags,
    { inMemory: true, contents: flags.diff || flags.filename ? "always" : "ifAllowed" },
    async (session) => {
      const stack = await stackFromHosts(session, name, flags);
      if (flags.diff) await printDifferences(await compareRevisions(session.runtime, stack, flags.diff), flags);
      else await printEntries(await listHistory(session.runtime, stack), flags);
      return EXIT.done;
    },
  );
}

async function printEntries(entries: HistoryEntry[], { output }: HistoryFlags): Promise<void> {
  if (output === "json") return printData(entries, "json");
  if (output === "csv") return printCsv(FIELDS, entries);
  if (entries.length === 0) return printStatus("It has no revision yet.");

  const rows = entries.map((it) => [
    `${it.revision}${it.current ? " (current)" : ""}`,
    it.version ?? "-",
    it.time,
    it.actor ?? "-",
    it.hosts ? `${it.action} of ${listSome(it.hosts)}` : it.action,
    it.outcome ?? "-",
    it.cause ?? "",
  ]);
  print(formatTable([["REVISION", "VERSION", "WHEN", "WHO", "ACTION", "OUTCOME", "CAUSE"], ...rows]));
}

async function printDifferences(differences: Difference[], { output }: HistoryFlags): Promise<void> {
  if (output === "json") return printData(differences, "json");
  if (output === "csv") return printCsv(["field", "before", "after"], differences);
  if (differences.length === 0) return printStatus("They are the same.");

  const { formatDifferences } = await import("../terminal/differences.ts");
  for (const line of formatDifferences(differences)) print(line);
}

function printCsv<T>(fields: readonly (keyof T & string)[], records: readonly T[]): void {
  const rows = records.map((record) => fields.map((field) => [record[field] ?? []].flat().join(" ")));
  process.stdout.write(formatCsv([fields, ...rows]));
}
