import { createHash, createHmac } from "node:crypto";
import { ConnectionError } from "../errors.ts";

const KEY = /(?:^|\s)((?:sk-)?(?:ssh|ecdsa)-[\w@.-]+)\s+(AAAA[A-Za-z0-9+/]+={0,2})/;
const FINGERPRINT = /SHA256:[A-Za-z0-9+/]{43}/;

/** What `known_hosts` or `spec.hostKey` says of one host. Each entry is `type base64`, or in `keys` a fingerprint. */
export interface KnownKeys {
  keys: string[];
  authorities: string[];
  revoked: string[];
}

const LIST_OF_MARKER = new Map<string | undefined, keyof KnownKeys>([
  [undefined, "keys"],
  ["@cert-authority", "authorities"],
  ["@revoked", "revoked"],
]);

/** A key from the wire, as `ssh-keyscan` prints it. */
export function formatPublicKey(blob: Buffer): string {
  return `${blob.toString("latin1", 4, 4 + blob.readUInt32BE(0))} ${blob.toString("base64")}`;
}

/** A key's fingerprint, as `ssh-keygen -l` prints it. */
export function fingerprint(key: string): string {
  const blob = Buffer.from(key.split(" ")[1] ?? "", "base64");
  return `SHA256:${createHash("sha256").update(blob).digest("base64").replace(/=+$/, "")}`;
}

/** The first public key in some text, as `type base64`. */
export function publicKeyIn(text: string): string | undefined {
  const [, type, data] = KEY.exec(text) ?? [];
  return type && `${type} ${data}`;
}

/** The name under which `known_hosts` lists a host. */
export function knownHostsName(host: string, port: number): string {
  return (port === 22 ? host : `[${host}]:${port}`).toLowerCase();
}

function splitLine(line: string): { list: keyof KnownKeys | undefined; patterns: string[] } {
  const [, marker, patterns = ""] = /^\s*(?:(@\S+)\s+)?([^#\s]\S*)/.exec(line) ?? [];
  return { list: LIST_OF_MARKER.get(marker), patterns: patterns.split(",") };
}

/**
 * Reads `spec.hostKey`: lines of a `.pub` file, of `ssh-keyscan` or of `known_hosts`, or fingerprints. An authority
 * whose line has host patterns counts only if they match one of `names`.
 */
export function parseHostKeys(text: string, names: readonly string[]): KnownKeys {
  const invalid = (fault: string) => new ConnectionError("InvalidCredentials", `spec.hostKey ${fault}`);
  const known: KnownKeys = { keys: [], authorities: [], revoked: [] };
  const lines = text.split("\n").filter((line) => !/^\s*(#|$)/.test(line));

  for (const line of lines.length > 0 ? lines : [""]) {
    const { list, patterns } = splitLine(line);
    const key = publicKeyIn(line) ?? (list === "keys" ? FINGERPRINT.exec(line)?.[0] : undefined);
    if (!key || !list) {
      throw invalid("is not an SSH public key. Write it like ssh-ed25519 AAAA…, as ssh-keyscan prints it");
    }

    const isScoped = list === "authorities" && !key.startsWith(`${patterns[0]} `);
    if (!isScoped || names.some((name) => matchesHost(patterns, name))) known[list].push(key);
  }

  if (known.keys.length + known.authorities.length === 0) throw invalid(`has no key or authority for ${names[0]}`);
  return known;
}

/** Whether a key is among these keys and fingerprints. */
export function isAmongKeys(key: string, keys: readonly string[]): boolean {
  return keys.includes(key) || keys.includes(fingerprint(key));
}

/** Whether a host name matches a pattern with `*` and `?`. */
export function matchesWildcard(pattern: string, name: string): boolean {
  const literal = pattern.replace(/[^\w*?]/g, "\\$&");
  return new RegExp(`^${literal.replace(/\*+/g, ".*").replaceAll("?", ".")}$`, "i").test(name);
}

function matchesPattern(pattern: string, name: string): boolean {
  if (!pattern.startsWith("|1|")) return matchesWildcard(pattern, name);

  const [, , salt = "", hash] = pattern.split("|");
  return createHmac("sha1", Buffer.from(salt, "base64")).update(name).digest("base64") === hash;
}

function matchesHost(patterns: string[], name: string): boolean {
  const isExcluded = patterns.some((pattern) => pattern.startsWith("!") && matchesPattern(pattern.slice(1), name));
  return !isExcluded && patterns.some((pattern) => matchesPattern(pattern, name));
}

/** Looks a name up in the text of `known_hosts`, with its plain, hashed, wildcard and negated entries. */
export function findKnownKeys(text: string, name: string): KnownKeys {
  const known: KnownKeys = { keys: [], authorities: [], revoked: [] };
  for (const line of text.split("\n")) {
    const { list, patterns } = splitLine(line);
    const key = publicKeyIn(line);
    if (key && list && matchesHost(patterns, name)) known[list].push(key);
  }
  return known;
}

/** The host key algorithms to offer, those of the expected keys first, since a host has keys of several types. */
export function hostKeyAlgorithms(expected: readonly string[]): string[] {
  const all = ["ssh-ed25519", "ecdsa-sha2-nistp256", "ecdsa-sha2-nistp384", "ecdsa-sha2-nistp521"];
  const rsa = ["rsa-sha2-512", "rsa-sha2-256", "ssh-rsa"];
  const types = expected.map((key) => key.split(" ")[0]);

  const preferred = [...all.filter((type) => types.includes(type)), ...(types.includes("ssh-rsa") ? rsa : [])];
  return [...new Set([...preferred, ...all, ...rsa])];
}
