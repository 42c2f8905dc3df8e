import type { Command, Option } from "commander";
import { Argument } from "commander";
import type { Kind } from "../../api/kinds.ts";
import { examples } from "../flags.ts";
import { openStore, type StoreOptions } from "../session/location.ts";
import { print } from "../terminal/output.ts";

// Each script asks the program itself, so it never goes out of date. With no candidate, the shell offers files.
const SCRIPTS: Record<string, string> = {
  bash: `_longshore() {
  local IFS=$'\\n'
  COMPREPLY=($("\${COMP_WORDS[0]}" __complete "\${COMP_WORDS[@]:1:COMP_CWORD}" 2>/dev/null))
}
complete -o default -F _longshore longshore`,

  zsh: `#compdef longshore
_longshore() {
  local -a candidates
  candidates=(\${(f)"$("\${words[1]}" __complete "\${(@)words[2,CURRENT]}" 2>/dev/null)"})
  if (( \${#candidates} )); then compadd -- $candidates; else _files; fi
}
if [[ $funcstack[1] == _longshore ]]; then _longshore "$@"; else compdef _longshore longshore; fi`,

  fish: `function __longshore_candidates
    set -l words (commandline -opc)
    set -l current (commandline -ct)
    set -l candidates (longshore __complete $words[2..-1] "$current" 2>/dev/null)
    if set -q candidates[1]; printf '%s\\n' $candidates; else; __fish_complete_path "$current"; end
end
complete -c longshore -f -a '(__longshore_candidates)'`,
};

/** The kinds whose names an argument or a flag takes, by its own name. */
const NAMES_OF: Record<string, Kind[]> = {
  stack: ["Stack"],
  recipe: ["Recipe"],
  host: ["Host"],
  "rollout name": ["Stack", "Recipe", "Rollout"],
};

/** Declares `longshore completion`. */
export function declareCompletion(program: Command): void {
  program
    .command("completion")
    .addArgument(new Argument("<shell>").choices(["bash", "zsh", "fish"]))
    .description("Print a script that completes commands, flags and names")
    .addHelpText("after", examples("source <(longshore completion bash)", "longshore completion fish | source"))
    .action((shell: string) => print(SCRIPTS[shell] ?? ""));
}

/** Prints what the last of a command line's words may become. */
export async function printCandidates(program: Command, words: string[]): Promise<void> {
  const partial = words.at(-1) ?? "";
  const all = await candidates(program, words.slice(0, -1), partial);
  for (const word of new Set(all.filter((it) => it.startsWith(partial)))) print(word);
}

async function candidates(program: Command, before: string[], partial: string): Promise<string[]> {
  const { command, args, values, open } = readWords(program, before);
  const where = { ...program.opts(), ...values };

  if (open) return open.argChoices ?? namesOf(NAMES_OF[open.name()], where);
  if (partial.startsWith("-")) return [...optionsOf(program, command).flatMap(({ long }) => long ?? []), "--help"];
  if (!command) return program.commands.map((it) => it.name());

  if (command.name() === "get") {
    const { KIND_WORDS } = await import("../../operations/get.ts");
    if (args[0] !== undefined) return namesOf(KIND_WORDS.get(args[0]), where);
    return ["all", "events", ...[...KIND_WORDS.keys()].filter((word) => word.endsWith("s"))];
  }

  const argument = command.registeredArguments[args.length];
  if (!argument) return [];
  return (
    argument.argChoices ?? namesOf(NAMES_OF[argument.name()] ?? NAMES_OF[`${command.name()} ${argument.name()}`], where)
  );
}

function optionsOf(program: Command, command: Command | undefined): Option[] {
  return [...(command?.options ?? []), ...program.options];
}

/** The command, its arguments and the values of flags so far. `open` is a flag that still lacks its value. */
function readWords(program: Command, words: string[]) {
  const values: Record<string, string> = {};
  const args: string[] = [];
  let command: Command | undefined;
  let open: Option | undefined;

  for (const word of words) {
    // Bash makes three words of --flag=value.
    if (word === "=") continue;

    if (open) {
      values[open.attributeName()] = word;
      open = undefined;
    } else if (word.startsWith("-")) {
      open = optionsOf(program, command).find((it) => it.required && (it.long === word || it.short === word));
    } else if (command) {
      args.push(word);
    } else {
      command = program.commands.find((it) => it.name() === word);
    }
  }
  return { command, args, values, open };
}

async function namesOf(kinds: Kind[] | undefined, options: StoreOptions): Promise<string[]> {
  if (!kinds) return [];

  const { store, namespace } = await openStore(options);
  const lists = await Promise.all(kinds.map((kind) => store.list(kind, { namespace, metadataOnly: true })));
  return lists.flat().map(({ metadata }) => metadata.name);
}
