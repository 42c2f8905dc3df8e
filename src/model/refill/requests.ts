// What a person can tell a store about a Stack that others deploy too.

import { ANNOTATIONS } from "../../api/labels.ts";
import type { Stack } from "../../api/stack.ts";
import { digest } from "../../deploy/definition/digest.ts";
import { definitionOf } from "../revision/revision.ts";

/** The refusals that a person can overrule, by the flags that do. */
export const OVERRULES = ["overwrite-newer", "past-migration", "take-over"] as const;

/** One of them. */
export type Overrule = (typeof OVERRULES)[number];

/** The value of the annotation that overrules these refusals, once. */
export function overruleAnnotation(overrules: readonly Overrule[], token: string): string {
  return [...overrules, token].join();
}

/** What a Stack's annotation overrules, until a reconcile has used it. */
export function pendingOverrules({ metadata, status }: Stack): Overrule[] {
  const value = metadata.annotations?.[ANNOTATIONS.overrule];
  const words = value === status?.progress?.overruled ? [] : (value?.split(",") ?? []);
  return OVERRULES.filter((overrule) => words.some((word) => word.trim() === overrule));
}

/** The value of the annotation which says that this spec only tells where the hosts are. */
export function followAnnotation({ spec }: Pick<Stack, "spec">): string {
  return digest([definitionOf(spec), spec.values]);
}

/** Whether a Stack takes its revisions from its hosts alone. That ends when it is edited, or with `up`. */
export function followsHosts(stack: Stack): boolean {
  const value = stack.metadata.annotations?.[ANNOTATIONS.followsHosts];
  return value !== undefined && value === followAnnotation(stack);
}
