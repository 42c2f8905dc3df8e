import { randomBytes } from "node:crypto";
import { ANNOTATIONS } from "../api/labels.ts";
import { type Overrule, overruleAnnotation } from "../model/refill/requests.ts";
import type { Input, InputDraft } from "./input.ts";

/** The refusals that a command may overrule. `--force` lifts none of them. */
export interface OverruleOptions {
  /** Go back to these files although someone else has deployed since. */
  overwriteNewer?: boolean | undefined;
  /** Return to a release from before a migration with `blocksRevert`. */
  pastMigration?: boolean | undefined;
  /** Go on although an operator manages the Stack. */
  takeOver?: boolean | undefined;
}

/** An input whose Stacks carry these overrules, so that they are stored in one write with the spec that they are for. */
export function withOverrules<T extends Input>(
  input: T,
  { overwriteNewer, pastMigration, takeOver }: OverruleOptions,
): T {
  const given: (Overrule | false | undefined)[] = [
    overwriteNewer && "overwrite-newer",
    pastMigration && "past-migration",
    takeOver && "take-over",
  ];
  const overrules = given.flatMap((overrule) => overrule || []);
  if (overrules.length === 0) return input;

  const value = overruleAnnotation(overrules, randomBytes(4).toString("hex"));
  return withStackAnnotation(input, ANNOTATIONS.overrule, () => value);
}

/** An input with one more annotation on each of its Stacks. The next `up` of the files takes it off again. */
export function withStackAnnotation<T extends Input>(
  input: T,
  key: string,
  valueFor: (stack: InputDraft<"Stack">) => string,
): T {
  const objects = input.objects.map((entry) => {
    const { object } = entry;
    if (object.kind !== "Stack") return entry;

    const annotations = { ...object.metadata.annotations, [key]: valueFor(object) };
    return { ...entry, object: { ...object, metadata: { ...object.metadata, annotations } } };
  });
  return { ...input, objects };
}
