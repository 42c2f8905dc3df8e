/** A command of a `console` block. `start` and `end` are where its output lies in the page. */
export interface Command {
  kind: "command";
  command: string;
  output: string;
  start: number;
  end: number;
}

/** What a page does besides showing commands. */
export type Preparation =
  | { kind: "write" | "edit"; path: string; text: string }
  | { kind: "setup"; script: string }
  | { kind: "unplug"; host: string };

const BLOCK = /^```(?<info>.*)\n(?<text>[\s\S]*?)^```$|^<!-- unplug (?<host>\S+) -->$/gm;
const FILE = /^(?:#|--|---|\/\/) (?<path>\S*[./]\S*)\n(?<content>[\s\S]*)/;
const COMMAND = /^\$ (?<command>(?:.*\\\n)*.*)\n(?<output>(?:(?!\$ ).*\n)*)/gm;

function commandsOf(text: string, offset: number): Command[] {
  if (!text.startsWith("$ ")) throw new Error(`A console block must start with "$ ":\n${text}`);

  return [...text.matchAll(COMMAND)].map((match) => {
    const { command = "", output = "" } = match.groups ?? {};
    const end = offset + match.index + match[0].length;
    return { kind: "command", command, output, start: end - output.length, end };
  });
}

/** What a reader who follows the page does, in order. */
export function stepsOf(page: string): (Command | Preparation)[] {
  return [...page.matchAll(BLOCK)].flatMap((match): (Command | Preparation)[] => {
    const { info = "", text = "", host } = match.groups ?? {};
    const { path, content = "" } = FILE.exec(text)?.groups ?? {};

    if (host) return [{ kind: "unplug", host }];
    if (path) return [{ kind: info === "diff" ? "edit" : "write", path, text: content }];
    if (info === "sh setup") return [{ kind: "setup", script: text }];
    return info === "console" ? commandsOf(text, match.index + "```console\n".length) : [];
  });
}

/** The page with other outputs for some of its commands. */
export function withOutputs(page: string, outputs: Map<Command, string>): string {
  const lastFirst = [...outputs].sort(([a], [b]) => b.start - a.start);
  return lastFirst.reduce((text, [{ start, end }, output]) => text.slice(0, start) + output + text.slice(end), page);
}

/** A file after the edit that a `diff` block shows. */
export function applyEdit(file: string, diff: string): string {
  const lines = diff.split(/(?<=\n)/);
  const without = (sign: string) =>
    lines.flatMap((line) => (line[0] === sign ? [] : line.replace(/^[ +-]/, ""))).join("");

  const parts = file.split(without("+"));
  if (parts.length !== 2) throw new Error(`This edit fits ${parts.length - 1} places in its file:\n${diff}`);
  return parts.join(without("-"));
}
