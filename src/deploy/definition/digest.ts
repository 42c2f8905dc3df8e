import { createHash, scryptSync } from "node:crypto";
import { canonicalJson } from "../../base/json.ts";

const DIGEST_LENGTH = 12;
const SEAL_COST = 2 ** 13;
const MOST_SEALS = 20_000;
const seals = new Map<string, string>();

/** SHA-256 in hexadecimal. */
export function sha256(data: string | Uint8Array): string {
  return createHash("sha256").update(data).digest("hex");
}

/** A short digest of a value that holds no secret. */
export function digest(value: unknown): string {
  return sha256(canonicalJson(value)).slice(0, DIGEST_LENGTH);
}

/** A short digest of a value that may hold a secret: salted, and slow by scrypt, so that each guess costs. */
export function seal(value: unknown, salt: string): string {
  const input = sha256(canonicalJson([salt, value]));
  const known = seals.get(input);
  if (known) return known;

  const sealed = scryptSync(input, salt, DIGEST_LENGTH / 2, { N: SEAL_COST }).toString("hex");
  if (seals.size >= MOST_SEALS) seals.clear();
  seals.set(input, sealed);
  return sealed;
}
