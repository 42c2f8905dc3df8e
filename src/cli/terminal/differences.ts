import { structuredPatch } from "diff";
import { stripControlCharacters } from "../../base/control-characters.ts";
import type { Difference } from "../../model/revision/diff.ts";
import { colorsFor } from "./output.ts";

/** Past so many changed lines, finding the shortest difference takes longer than it is worth. */
const MOST_EDITS = 2000;

/** Differences as lines for people: short values side by side, and texts as unified diffs. */
export function formatDifferences(differences: readonly Difference[]): string[] {
  const colors = colorsFor(process.stdout);
  const tints: Record<string, (text: string) => string> = { "+": colors.green, "-": colors.red, "@": colors.cyan };
  const tint = (line: string) => (tints[line.trimStart().charAt(0)] ?? String)(stripControlCharacters(line));

  return differences.flatMap(({ field, before, after }) => {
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

function linesBetween(before: string, after: string): string[] {
  const patch = structuredPatch("", "", before, after, undefined, undefined, { context: 2, maxEditLength: MOST_EDITS });
  if (!patch) return [` (more than ${MOST_EDITS} lines differ)`];

  return patch.hunks.flatMap(({ oldStart, oldLines, newStart, newLines, lines }) => [
    `@@ -${oldStart},${oldLines} +${newStart},${newLines} @@`,
    ...lines,
  ]);
}
