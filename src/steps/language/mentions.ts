import type { Step, StepOverride } from "../../api/step.ts";
import type { WhenCondition } from "./cel.ts";
import { parseTemplate, referencesIn, type Subject, subjectOf, TemplateError } from "./template.ts";

/** The way to a field, as keys and positions. */
export type Path = readonly (string | number)[];

/** Something wrong with steps, and the field that it is in. A warning may be fixed by what comes later. */
export interface StepFinding {
  path: Path;
  message: string;
  severity: "error" | "warning";
}

/** One place where text or a condition names something. */
export interface Mention {
  path: Path;
  subject: Subject;
  /** Whether it has a fallback, and so needs no value. */
  optional: boolean;
}

/** What some fields name, and what cannot be read in them. */
export interface Mentions {
  mentions: Mention[];
  findings: StepFinding[];
}

/** What reading steps needs beside the steps. */
export interface StepReader {
  condition(text: string): WhenCondition;
  /** The text of one of the Recipe's files, if it is at hand. */
  file(name: string): string | undefined;
}

/** The fields of a step that hold names or prose, in which `${` means nothing. */
const PLAIN = new Set(["name", "needs", "description", "uses", "tags", "os", "onlyEnvironments", "exceptEnvironments"]);

/** An error at a field. */
export function errorAt(path: Path, message: string): StepFinding {
  return { path, message, severity: "error" };
}

/** A step and each of its overrides, with the way from the step to it. */
export function stepLayersOf({ perArch, environments, ...base }: Step): [Path, StepOverride & Pick<Step, "undo">][] {
  const under = (field: string, overrides: Record<string, StepOverride> = {}) =>
    Object.entries(overrides).map(([key, override]): [Path, StepOverride] => [[field, key], override]);
  return [[[], base], ...under("perArch", perArch), ...under("environments", environments)];
}

/** A reader for these steps. CEL is slow to load, so it is loaded only if one of them has a condition. */
export async function readerFor(steps: readonly Step[], file: StepReader["file"]): Promise<StepReader> {
  const hasCondition = steps.some((step) => stepLayersOf(step).some(([, layer]) => layer.when !== undefined));
  const cel = hasCondition ? await import("./cel.ts") : undefined;
  const known = new Map<string, WhenCondition>();

  const condition = (text: string) => {
    const parsed = known.get(text) ?? cel?.parseCondition(text);
    if (!parsed) throw new Error("the condition belongs to other steps");
    known.set(text, parsed);
    return parsed;
  };
  return { condition, file };
}

/** What the texts in JSON data name. */
export function mentionsIn(value: unknown, path: Path, into: Mentions = { mentions: [], findings: [] }): Mentions {
  if (typeof value === "string") {
    collect(() => referencesIn(parseTemplate(value)), path, into);
  } else if (typeof value === "object" && value !== null) {
    for (const [key, item] of Object.entries(value)) {
      mentionsIn(item, [...path, Array.isArray(value) ? Number(key) : key], into);
    }
  }
  return into;
}

/** What a step names: in any variant, in its undo, and in the files that it expands. */
export function mentionsOfStep(step: Step, path: Path, reader: StepReader): Mentions {
  const into: Mentions = { mentions: [], findings: [] };

  for (const [within, { when, ...fields }] of stepLayersOf(step)) {
    const at = [...path, ...within];
    if (when !== undefined) collect(() => reader.condition(when).references, [...at, "when"], into);

    for (const [key, value] of Object.entries(fields)) {
      if (!PLAIN.has(key)) mentionsIn(value, [...at, key], into);
    }

    const { from, template } = fields.file ? { ...step.file, ...fields.file } : { from: undefined, template: false };
    if (template && from !== undefined) mentionsIn(reader.file(from), [...at, "file", "from"], into);
  }
  return into;
}

function collect(read: () => ReturnType<typeof referencesIn>, path: Path, into: Mentions): void {
  try {
    for (const { name, fallback } of read()) {
      into.mentions.push({ path, subject: subjectOf(name), optional: fallback !== undefined });
    }
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    into.findings.push(errorAt(path, error.message));
  }
}
