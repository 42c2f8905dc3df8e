import type { z } from "zod";
import type { hostSpecSchema } from "../api/host.ts";
import { shortHash } from "../api/names.ts";
import type { observerSpecSchema } from "../api/observer.ts";
import type { recipeSpecSchema } from "../api/recipe.ts";
import type { rolloutSpecSchema } from "../api/rollout.ts";
import type { stackSpecSchema } from "../api/stack.ts";

/** Each kind's spec as a person writes it, with no defaults filled in. */
export interface Specs {
  Host: z.input<typeof hostSpecSchema>;
  Stack: z.input<typeof stackSpecSchema>;
  Recipe: z.input<typeof recipeSpecSchema>;
  Rollout: z.input<typeof rolloutSpecSchema>;
  MaintenanceObserver: z.input<typeof observerSpecSchema>;
}

/** An imported object's metadata. It has no namespace, so that it can be applied to any. */
export interface ImportedMetadata {
  name: string;
  labels?: Record<string, string> | undefined;
  annotations?: Record<string, string> | undefined;
}

/** A Secret, with text in `stringData` and anything else as base64 in `data`. */
export interface ImportedSecret {
  kind: "Secret";
  metadata: ImportedMetadata;
  stringData?: Record<string, string> | undefined;
  data?: Record<string, string> | undefined;
}

/** One object that an importer made. */
export type Imported =
  { [K in keyof Specs]: { kind: K; metadata: ImportedMetadata; spec: Specs[K] } }[keyof Specs] | ImportedSecret;

/** The label that ties the objects of one product together. */
export const PART_OF = "app.kubernetes.io/part-of";

const LONGEST_NAME = 56;

/** Any text as a name that resources, steps and labels accept, with room for a suffix. */
export function slug(text: string): string {
  const plain = text.normalize("NFKD").replace(/\p{M}/gu, "").toLowerCase();
  const name = plain.replace(/[^a-z0-9]+/g, "-").replace(/^-|-$/g, "");
  if (name.length <= LONGEST_NAME) return name || `x${shortHash(text, 6)}`;

  return name.slice(0, LONGEST_NAME + 1).replace(/-[^-]*$|.$/, "");
}

/** Any text as the name of a variable. */
export function variableName(text: string): string {
  return text.replace(/\W/g, "_").replace(/^(?=\d|$)/, "_");
}

/** Hands out names, each only once. */
export class Names {
  readonly #taken = new Set<string>();

  /** The name itself if it is free, and otherwise the name with the first number that makes it so. */
  take(name: string): string {
    let free = name;
    for (let number = 2; this.#taken.has(free); number++) free = `${name}-${number}`;
    this.#taken.add(free);
    return free;
  }
}

/** A list, or nothing if it is empty, so that the field is left out. */
export function listOrNothing<T>(items: Iterable<T>): T[] | undefined {
  const list = [...items];
  return list.length > 0 ? list : undefined;
}

/** A mapping of the entries that have a value, or nothing if there are none. */
export function mapOf<T>(entries: Iterable<readonly [string, T | undefined]>): Record<string, T> | undefined {
  const present = [...entries].filter((entry): entry is [string, T] => entry[1] !== undefined);
  return present.length > 0 ? Object.fromEntries(present) : undefined;
}

/** An object without its unset fields, so that spreading it overrides nothing by accident. */
export function defined<T extends object>(fields: T): T {
  return (mapOf(Object.entries(fields)) ?? {}) as T;
}

/** Descriptive facts, such as an author, as annotations. */
export function about(facts: Record<string, string | undefined>): Record<string, string> | undefined {
  return mapOf(Object.entries(facts).map(([key, value]) => [`about.longshore.dev/${key}`, value || undefined]));
}
