import type { Environment } from "../../compose/model.ts";
import { InterpolationError, interpolate } from "../../values/interpolate.ts";

/** A place where a Dockerfile names an image, a stage or an additional context. */
export interface SourceReference {
  /** With its arguments in place. */
  name: string;
  isStage: boolean;
  start: number;
  end: number;
}

/** An instruction with its continued lines, and the comments and blank lines between those. */
const INSTRUCTION = /^(?:\xEF\xBB\xBF|\uFEFF)?[ \t]*[a-z](?:.*\\[ \t]*\r?\n(?:[ \t]*(?:#.*)?\r?\n)*)*.*/gim;
const HEREDOC = /(?<=\s\d*)<<-?["']?([a-z_][\w.-]*)/gi;
const FROM = /^\W*FROM\s+(?:--\S+\s+)*(?<source>\S+)(?:\s+AS\s+(?<stage>\S+))?/di;
const FLAGS = /^\s*(?:COPY|RUN)(?:\s+--\S+)+/i;
const FROM_FLAG = /(?:--from=|--mount=(?:\S*,)?from=)(?<source>[^\s,]+)/dgi;

/** What a Dockerfile names after `FROM`, `--from` and a mount's `from`. A name that only the builder knows is left out. */
export function sourceReferences(dockerfile: string, given: Environment = {}): SourceReference[] {
  const args = new Map(Object.entries(given).flatMap(([name, value]) => (value === null ? [] : [[name, value]])));
  const stages = new Set<string>();
  const found: Omit<SourceReference, "isStage">[] = [];

  for (const { text, at } of instructionsOf(dockerfile)) {
    const pairs = /^\W*ARG\s/i.test(text) ? text.matchAll(/\s(\w+)=(\S*)/g) : [];
    for (const [, name = "", value = ""] of pairs) {
      const expanded = args.get(name) ?? expand(value, args);
      if (expanded !== undefined) args.set(name, expanded);
    }

    const from = FROM.exec(text);
    for (const match of from ? [from] : (FLAGS.exec(text)?.[0] ?? "").matchAll(FROM_FLAG)) {
      const [start = 0, end = 0] = match.indices?.groups?.source ?? [];
      const name = expand(text.slice(start, end), args);
      // A stage may have the name of the image that it starts from.
      const isOwnName = name !== undefined && from?.groups?.stage === name && !stages.has(name);
      if (name) found.push({ name, start: at + start, end: at + end, ...(isOwnName && { isStage: false }) });
    }
    if (from?.groups?.stage) stages.add(from.groups.stage.toLowerCase());
  }
  return found.map((it) => ({ isStage: /^(scratch|\d+)$/.test(it.name) || stages.has(it.name.toLowerCase()), ...it }));
}

/** The images that a Dockerfile starts or copies from. */
export function baseImages(dockerfile: string, given: Environment = {}): string[] {
  return [...new Set(sourceReferences(dockerfile, given).flatMap(({ name, isStage }) => (isStage ? [] : name)))];
}

/** Puts other images in the place of references, which come in the order of the text. Every line keeps its number. */
export function withImages(dockerfile: string, changes: readonly (SourceReference & { image: string })[]): string {
  return changes.reduceRight(
    (text, { start, end, image }) => text.slice(0, start) + image + text.slice(end),
    dockerfile,
  );
}

/** Each instruction, with blanks in place of what is not part of it, so that offsets stay those of the file. */
function* instructionsOf(dockerfile: string): Iterable<{ text: string; at: number }> {
  const instructions = new RegExp(INSTRUCTION);
  for (let match = instructions.exec(dockerfile); match; match = instructions.exec(dockerfile)) {
    const text = match[0].replace(/\\[ \t]*(?=\r?\n)|(?<=\n)[ \t]*#.*/g, (gap) => " ".repeat(gap.length));
    yield { text, at: match.index };

    for (const [, word = ""] of text.matchAll(HEREDOC)) {
      const closing = new RegExp(`^\\t*${word.replaceAll(".", "\\.")}$`, "gm");
      closing.lastIndex = instructions.lastIndex;
      if (closing.test(dockerfile)) instructions.lastIndex = closing.lastIndex;
    }
  }
}

function expand(word: string, args: ReadonlyMap<string, string>): string | undefined {
  let isKnown = true;
  const onUnset = () => {
    isKnown = false;
  };

  try {
    const text = interpolate(word.replace(/["']/g, ""), (name) => args.get(name), onUnset);
    return isKnown ? text : undefined;
  } catch (error) {
    if (error instanceof InterpolationError) return undefined;
    throw error;
  }
}
