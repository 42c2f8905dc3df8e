import type { RevisionContent } from "./revision.ts";

const answers = new WeakMap<RevisionContent, Map<string, boolean>>();

/**
 * Whether a revision may read a variable: its name stands as a word in the definition or in a file. That finds every
 * way to read one, such as a bare name under `environment`, at the price of now and then a name that is only text.
 */
export function mentions(content: RevisionContent, name: string): boolean {
  const known = answers.get(content) ?? new Map<string, boolean>();
  answers.set(content, known);

  const answer = known.get(name) ?? (name.startsWith("COMPOSE_") || search(content, name));
  known.set(name, answer);
  return answer;
}

function search({ definition, files }: RevisionContent, name: string): boolean {
  const word = new RegExp(`(?<![A-Za-z0-9_])${name.replace(/[^\w]/g, "\\$&")}(?![A-Za-z0-9_])`);
  const inline = [...files.values()].filter(({ stored }) => !stored);
  // Stored files are too many to search. Those of a plain project are only mounted, and any other may be an env file.
  if (inline.length < files.size && !definition.source) return true;
  const texts = inline.map(({ content }) => Buffer.from(content).toString("latin1"));

  // JSON writes a line break as `\n`, and UTF-16 puts a zero beside each letter.
  if (word.test(JSON.stringify(definition).replace(/\\[nrt]/g, " "))) return true;
  return texts.some((text) => word.test(text.replaceAll("\0", "")));
}
