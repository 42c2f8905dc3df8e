import { TerminalError } from "../../api/problem.ts";
import { canonicalJson, isMapping } from "../../base/json.ts";
import { digest } from "../definition/digest.ts";

/** Format 1 had no checksum, and no releases beside it. The release that wrote it refuses any other. */
const FORMAT = 2;

/** A value as a host keeps it: with the format's version and a checksum. */
export function encodeStored(record: object): string {
  return canonicalJson({ format: FORMAT, record, sum: digest(record) });
}

/** The inverse of `encodeStored`, or why there is none. */
export function decodeStored<T extends object>(text = ""): T | "Damaged" | "Later" {
  try {
    const { format, record, sum } = JSON.parse(text) as { format?: unknown; record?: unknown; sum?: unknown };
    if (typeof format === "number" && format > FORMAT) return "Later";

    const isWhole = format === 1 ? sum === undefined : format === FORMAT && sum === digest(record);
    return isWhole && isMapping(record) ? (record as T) : "Damaged";
  } catch {
    return "Damaged";
  }
}

/** The same, but throws a TerminalError that names the `place`, and for damage the `remedy`. */
export function requireStored<T extends object>(text: string | undefined, place: string, remedy: string): T {
  const decoded = decodeStored<T>(text);
  if (decoded === "Later") {
    throw new TerminalError("UnknownFormat", `${place} is from a later release of Longshore; upgrade to manage it`);
  }
  if (decoded === "Damaged") throw new TerminalError("RecordDamaged", `${place} is damaged; ${remedy}`);
  return decoded;
}
