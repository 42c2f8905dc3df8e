import { createPublicKey, type JsonWebKey, verify } from "node:crypto";
import { fingerprint, formatPublicKey, matchesWildcard } from "./host-keys.ts";
import { encodeWire, WireReader } from "./wire.ts";

/** An OpenSSH certificate. Keys are written `type base64`. */
export interface SshCertificate {
  blob: Buffer;
  role: "user" | "host";
  /** The key that it certifies. */
  key: string;
  authority: string;
  principals: string[];
  /** Seconds since 1970. */
  validAfter: number;
  validBefore: number;
  hasCriticalOptions: boolean;
  signedPart: Buffer;
  signature: Buffer;
}

/** What turns the name of a key type or a signature algorithm into that of its certificate. */
export const CERTIFICATE_SUFFIX = "-cert-v01@openssh.com";

/** The hash of each signature algorithm that OpenSSH accepts from an authority. SHA-1 is not among them. */
export const SIGNATURE_HASHES = new Map([
  ["ssh-ed25519", null],
  ["ecdsa-sha2-nistp256", "sha256"],
  ["ecdsa-sha2-nistp384", "sha384"],
  ["ecdsa-sha2-nistp521", "sha512"],
  ["rsa-sha2-512", "sha512"],
  ["rsa-sha2-256", "sha256"],
]);

/** Decodes a certificate, and checks nothing of what it says. Gives undefined for anything else. */
export function parseCertificate(blob: Buffer): SshCertificate | undefined {
  try {
    const reader = new WireReader(blob);
    const [, type] = /^(ssh-ed25519|ssh-rsa|ecdsa-sha2-nistp\d+)-cert-v01@openssh\.com$/.exec(reader.text()) ?? [];
    if (!type) return undefined;

    const _nonce = reader.bytes();
    const keyFields = type === "ssh-ed25519" ? [reader.bytes()] : [reader.bytes(), reader.bytes()];
    const _serial = reader.uint64();
    const role = reader.uint32() === 2 ? "host" : "user";
    const _id = reader.bytes();
    const principals = readNames(new WireReader(reader.bytes()));
    const validity = { validAfter: Number(reader.uint64()), validBefore: Number(reader.uint64()) };
    const hasCriticalOptions = reader.bytes().length > 0;
    const [_extensions, _reserved] = [reader.bytes(), reader.bytes()];
    const authority = formatPublicKey(reader.bytes());
    const signed = { signedPart: blob.subarray(0, reader.offset), signature: reader.bytes() };

    const key = formatPublicKey(encodeWire(type, ...keyFields));
    return { blob, role, key, authority, principals, hasCriticalOptions, ...validity, ...signed };
  } catch {
    return undefined;
  }
}

function readNames(reader: WireReader): string[] {
  const names: string[] = [];
  while (!reader.isAtEnd) names.push(reader.text());
  return names;
}

/** Why a certificate is not valid at this time, if it is not. The words follow "the certificate". */
export function validityFault({ validAfter, validBefore }: SshCertificate, now: Date): string | undefined {
  const time = (seconds: number) => new Date(Math.min(seconds * 1000, 8.64e15)).toISOString().replace(".000", "");
  if (now.getTime() < validAfter * 1000) return `is not valid until ${time(validAfter)}`;
  return now.getTime() >= validBefore * 1000 ? `expired at ${time(validBefore)}` : undefined;
}

/** Why a certificate does not vouch for the host of this name, if it does not. The words follow "the certificate". */
export function hostCertificateFault(
  certificate: SshCertificate,
  { name, authorities, now }: { name: string; authorities: readonly string[]; now: Date },
): string | undefined {
  const { authority, principals } = certificate;
  if (!authorities.includes(authority)) return `is from another authority, ${fingerprint(authority)}`;

  const algorithm = signatureAlgorithm(certificate);
  if (algorithm && !SIGNATURE_HASHES.has(algorithm)) {
    return `is signed with ${JSON.stringify(algorithm.slice(0, 64))}, which is not accepted`;
  }
  if (!hasValidSignature(certificate)) return "has a signature that is not its authority's";
  if (certificate.role !== "host") return "is a user's certificate";
  if (certificate.hasCriticalOptions) return "has critical options, which no host certificate may have";
  if (!principals.some((principal) => matchesWildcard(principal, name))) {
    return `is for ${principals.join(", ") || "no name"}, not for ${name}`;
  }
  return validityFault(certificate, now);
}

function signatureAlgorithm({ signature }: SshCertificate): string | undefined {
  try {
    return new WireReader(signature).text();
  } catch {
    return undefined;
  }
}

function hasValidSignature({ authority, signedPart, signature }: SshCertificate): boolean {
  try {
    const [type = "", data = ""] = authority.split(" ");
    const reader = new WireReader(signature);
    const algorithm = reader.text();
    if (algorithm.replace(/^rsa-sha2-\d+$/, "ssh-rsa") !== type) return false;

    const jwk = toJsonWebKey(new WireReader(Buffer.from(data, "base64")));
    const key = createPublicKey({ key: jwk, format: "jwk" });
    const value =
      jwk.kty === "EC" ? joinIntegers(reader.bytes(), Buffer.byteLength(jwk.x ?? "", "base64url")) : reader.bytes();
    return verify(SIGNATURE_HASHES.get(algorithm), signedPart, { key, dsaEncoding: "ieee-p1363" }, value);
  } catch {
    return false;
  }
}

function toJsonWebKey(reader: WireReader): JsonWebKey {
  const type = reader.text();
  const next = () => reader.bytes().toString("base64url");
  if (type === "ssh-ed25519") return { kty: "OKP", crv: "Ed25519", x: next() };
  if (type === "ssh-rsa") return { kty: "RSA", e: next(), n: next() };

  const crv = reader.text().replace("nistp", "P-");
  const point = reader.bytes().subarray(1);
  const half = point.length / 2;
  return { kty: "EC", crv, x: point.toString("base64url", 0, half), y: point.toString("base64url", half) };
}

/** SSH writes an ECDSA signature as two integers of any length. Node takes them side by side, at a fixed length. */
function joinIntegers(signature: Buffer, length: number): Buffer {
  const reader = new WireReader(signature);
  const next = () => Buffer.concat([Buffer.alloc(length), reader.bytes()]).subarray(-length);
  return Buffer.concat([next(), next()]);
}
