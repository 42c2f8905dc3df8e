import { structuredPatch } from "diff";
import { stripControlCharacters } from "../../base/control-characters.ts";
import type { Difference } from "../../model/revision/diff.ts";
import { colorsFor } from "./output.ts";

/** Past so many changed lines, finding the shortest difference takes longer than it is worth. */
const MOST_EDITS = 2000;
const IMAGES = "images.";

/** Differences as lines for people: short values side by side, and texts as unified diffs. */
export function formatDifferences(differences: readonly Difference[]): string[] {
  const colors = colorsFor(process.stdout);
  const tints: Record<string, (text: string) => string> = { "+": colors.green, "-": colors.red, "@": colors.cyan };
  const tint = (line: string) => (tints[line.trimStart().charAt(0)] ?? String)(stripControlCharacters(line));

  return withShortImages(differences).flatMap(({ field, before, after }) => {
    const sign = before === undefined ? "+" : after === undefined ? "-" : "~";
    if (![before, after].some((text) => text?.includes("\n"))) {
      const sides = before === after ? ["changed"] : [before, after].filter((text) => text !== undefined);
      return [tint(`${sign} ${field}: ${sides.map((text) => text || '""').join(" → ")}`)];
    }

    const lines = linesBetween(before ?? "", after ?? "");
    return [
      tint(`${sign} ${field}`),
      ...lines.map((line) => `    ${line.startsWith(" ") ? stripControlCharacters(line) : tint(line)}`),
    ];
  });
}

/** Image digests as Docker abbreviates them, and a new tag of a repository as one change. */
function withShortImages(differences: readonly Difference[]): Difference[] {
  const short = (id: string | undefined) => id?.replace(/^(?:.*@)?sha256:([0-9a-f]{12})[0-9a-f]+$/, "$1");
  const images = differences.filter(({ field }) => field.startsWith(IMAGES));
  const byRepository = new Map<string, Difference[]>();
  for (const { field, before, after } of images) {
    const [repository = field] = field.split(/@|:(?=[^/]*$)/);
    byRepository.set(repository, [
      ...(byRepository.get(repository) ?? []),
      { field, before: short(before), after: short(after) },
    ]);
  }

  const merged = [...byRepository].flatMap(([repository, changes]) => {
    const removed = changes.find(({ after }) => after === undefined);
    const added = changes.find(({ before }) => before === undefined);
    if (changes.length !== 2 || !removed || !added) return changes;

    const tagOf = ({ field }: Difference) =>
      field.slice(repository.length + 1).replace(/(sha256:\w{12})\w+$/, "$1") || "latest";
    return [
      { field: repository, before: `${tagOf(removed)} (${removed.before})`, after: `${tagOf(added)} (${added.after})` },
    ];
  });
  return [...differences.filter((difference) => !images.includes(difference)), ...merged];
}

function linesBetween(before: string, after: string): string[] {
  const patch = structuredPatch("", "", before, after, undefined, undefined, { context: 2, maxEditLength: MOST_EDITS });
  if (!patch) return [` (more than ${MOST_EDITS} lines differ)`];

  return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`,
    ...lines,
  ]);
}
