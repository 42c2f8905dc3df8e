import type { Command, Option } from "commander";
import { literalMarkdown } from "../src/api/generate/reference.ts";
import { createProgram } from "../src/cli/program.ts";

function table(heading: string, rows: [string, string][]): string[] {
  const cells = rows.map(([term, meaning]) => `| ${literalMarkdown(`\`${term}\``)} | ${literalMarkdown(meaning)} |`);
  return rows.length === 0 ? [] : [[`| ${heading} | Meaning |`, "| --- | --- |", ...cells].join("\n")];
}

/** commander keeps text that was added to a command's help to itself, so it is read from the printed help. */
function examplesOf(command: Command): string[] {
  let help = "";
  command.configureOutput({ writeOut: (text) => (help += text) }).outputHelp();

  const [, examples] = help.split("\nExamples:\n");
  return examples ? [`\`\`\`sh\n${examples.replace(/^ {2}/gm, "").trimEnd()}\n\`\`\``] : [];
}

function flagsOf(command: Command): string[] {
  const help = command.createHelp();
  const meaningOf = (option: Option) => help.optionDescription(option) + (option.mandatory ? " (required)" : "");
  const options = command.options.filter((option) => !option.hidden);
  return table(
    "Flag",
    options.map((option) => [option.flags, meaningOf(option)]),
  );
}

function sectionsOf(command: Command, parents: string[]): string[] {
  const help = command.createHelp();
  const path = [...parents, command.name()];

  return [
    `${"#".repeat(path.length + 1)} ${path.join(" ")}`,
    `${literalMarkdown(command.description())}.`,
    `\`\`\`text\n${help.commandUsage(command)}\n\`\`\``,
    ...table(
      "Argument",
      help.visibleArguments(command).map((argument) => [argument.name(), help.argumentDescription(argument)]),
    ),
    ...flagsOf(command),
    ...examplesOf(command),
    ...command.commands.flatMap((child) => sectionsOf(child, path)),
  ];
}

/** The page that lists every command and flag, as `--help` describes them. */
export function cliReference(): string {
  const program = createProgram(false);
  const visible = program.createHelp().visibleCommands(program);

  const parts = [
    "<!-- Generated from src/cli by `make generate`. Do not edit. -->",
    "# Commands and flags",
    "[The command line](../cli.md) explains how the commands behave. Every command takes these flags:",
    ...flagsOf(program),
    ...program.commands.filter((command) => visible.includes(command)).flatMap((command) => sectionsOf(command, [])),
  ];
  return `${parts.join("\n\n")}\n`;
}
