import { canonicalJson, isMapping } from "../../base/json.ts";
import { digest } from "./digest.ts";
import { cut } from "./fields.ts";
import { type ContainerSetting, entryOf, sortedEntries } from "./setting.ts";

/** A short digest for each key that a definition sets. It says which keys changed, and none of their values. */
export type Fingerprint = Readonly<Record<string, string>>;

const PREFIX = "1:";

/** A setting's part of a fingerprint. Of text that may be secret, only the outline counts. */
export function printOf({ key, value, verbatim }: ContainerSetting): string {
  if (!verbatim) return digest(value);
  if (key === "environment") return digest((value as string[]).map((entry) => cut(entry, "=")[0]));
  return digest(outline(value));
}

/** A value with its keys and lengths, and nothing of what they hold. */
export function outline(value: unknown): unknown {
  if (Array.isArray(value)) return value.length;
  if (!isMapping(value)) return 0;

  const present = sortedEntries(value).filter(([, entry]) => entry !== undefined);
  return present.map(([key, entry]) => [key, outline(entry)]);
}

/** A fingerprint as a label holds it. */
export function formatFingerprint(fingerprint: Fingerprint): string {
  return PREFIX + canonicalJson(fingerprint);
}

/** Reads a label. Undefined if there is none, or if it is of a format that this release does not know. */
export function parseFingerprint(label: string | undefined): Fingerprint | undefined {
  if (!label?.startsWith(PREFIX)) return undefined;

  try {
    const parsed: unknown = JSON.parse(label.slice(PREFIX.length));
    return isMapping(parsed) ? (parsed as Fingerprint) : undefined;
  } catch {
    return undefined;
  }
}

/** The keys that were added, removed or edited. */
export function changedKeys(before: Fingerprint, after: Fingerprint): string[] {
  const keys = new Set([...Object.keys(after), ...Object.keys(before)]);
  return [...keys].filter((key) => entryOf(before, key) !== entryOf(after, key));
}
