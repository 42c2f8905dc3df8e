import type { Command } from "commander";
import { examples, lazily, outputOption, repeatable, wholeNumber } from "../flags.ts";

/** Declares `get`, `history` and `logs`. */
export function declareInspection(program: Command): void {
  program
    .command("get")
    .argument("<kind>", "stacks, hosts, rollouts, recipes, observers, events, or all; several with commas")
    .argument("[name...]")
    .description("List objects, as kubectl prints them")
    .option("-l, --selector <labels>", "only those with these labels")
    .option("-A, --all-namespaces", "in every namespace")
    .addOption(outputOption("json", "yaml", "name"))
    .addHelpText(
      "after",
      examples("longshore get stacks", "longshore get hosts -l role=web", "longshore get stack shop -o yaml"),
    )
    .action(lazily(async () => (await import("../../operations/get.ts")).get));

  program
    .command("history")
    .argument("<stack>")
    .description("Say who changed a Stack, when, and how it went")
    .option("--diff <revisions...>", "what differs between two revisions, or between one and the one before")
    .addOption(outputOption("json", "csv"))
    .addHelpText("after", examples("longshore history shop", "longshore history shop --diff 6 7"))
    .action(lazily(async () => (await import("../../operations/history.ts")).history));

  program
    .command("logs")
    .argument("<stack>")
    .argument("[service]")
    .description("Print a Stack's logs from all its hosts")
    .option("-f, --follow", "keep printing, also from containers that start later")
    .option("--tail <lines>", "only the last lines of each container", wholeNumber)
    .option("--since <when>", "only lines since a time, or a while ago such as 10m")
    .option("-t, --timestamps", "show each line's time")
    .addOption(repeatable("--host <name>", "only from this Host; repeatable"))
    .addHelpText("after", examples("longshore logs shop --tail 20", "longshore logs shop web --follow"))
    .action(lazily(async () => (await import("../../operations/logs.ts")).logs));
}
