import type { Standing } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { Stack } from "../../api/stack.ts";

/** An `up` that was killed between its writes holds a Stack for no longer than this. */
const LONGEST_APPLY_MS = 60_000;

/** How a Stack stands while only a part of one change to it and its inputs has arrived. */
export const APPLYING: Standing = {
  state: "Reconciling",
  reason: "Applying",
  message: "Waiting for the rest of a change",
};

/** Whether `up` has announced a change to a Stack that it has yet to store. Its clock may be ahead of this one. */
export function isBeingApplied({ metadata }: Stack, now: number): boolean {
  return Math.abs(now - Date.parse(metadata.annotations?.[ANNOTATIONS.applying] ?? "")) < LONGEST_APPLY_MS;
}
