import { sign } from "node:crypto";
import type { ParsedKey } from "ssh2";
import { ConnectionError } from "../errors.ts";
import {
  CERTIFICATE_SUFFIX,
  parseCertificate,
  SIGNATURE_HASHES,
  type SshCertificate,
  validityFault,
} from "./certificate.ts";
import { formatPublicKey } from "./host-keys.ts";
import { encodeMessage, encodeWire } from "./wire.ts";

const USERAUTH_REQUEST = 50;

/** A private key with its certificate. */
export interface CertifiedKey {
  key: ParsedKey;
  certificate: SshCertificate;
}

/** Reads a Secret's `ssh-certificate`, or throws a ConnectionError that says why it cannot serve this key now. */
export function readUserCertificate(text: string, key: ParsedKey, source: string): SshCertificate {
  const invalid = (fault: string) => new ConnectionError("InvalidCredentials", `${source}: ssh-certificate ${fault}`);
  const certificate = parseCertificate(Buffer.from(text.trim().split(/\s+/)[1] ?? "", "base64"));

  if (!certificate) throw invalid("is not an SSH certificate. Use the file whose name ends in -cert.pub");
  if (certificate.role !== "user") throw invalid("is a host's certificate. Sign the key without -h");
  if (certificate.key !== formatPublicKey(key.getPublicSSH())) throw invalid("is for another key than ssh-privatekey");

  const fault = validityFault(certificate, new Date());
  if (fault) throw invalid(`${fault}. Have the key signed again`);
  return certificate;
}

/** The signed request to log in with a certificate (RFC 4252, section 7). */
export function certificateLoginRequest(user: string, { key, certificate }: CertifiedKey, sessionId: Buffer): Buffer {
  const algorithm = key.type === "ssh-rsa" ? "rsa-sha2-512" : key.type;
  const method = ["publickey", true, algorithm + CERTIFICATE_SUFFIX, certificate.blob];
  const request = encodeMessage(USERAUTH_REQUEST, user, "ssh-connection", ...method);

  const signer = { key: key.getPrivatePEM(), dsaEncoding: "ieee-p1363" } as const;
  const value = sign(SIGNATURE_HASHES.get(algorithm), Buffer.concat([encodeWire(sessionId), request]), signer);
  const signature = encodeWire(algorithm, algorithm.startsWith("ecdsa") ? splitIntegers(value) : value);
  return Buffer.concat([request, encodeWire(signature)]);
}

/** SSH writes the halves of an ECDSA signature as signed integers, each as short as it can be. */
function splitIntegers(signature: Buffer): Buffer {
  const halves = [signature.subarray(0, signature.length / 2), signature.subarray(signature.length / 2)];
  const integers = halves.map((half) => {
    const digits = half.subarray(half.findIndex((byte) => byte !== 0));
    return digits.readUInt8() >= 0x80 ? Buffer.concat([Buffer.of(0), digits]) : digits;
  });
  return encodeWire(...integers);
}
