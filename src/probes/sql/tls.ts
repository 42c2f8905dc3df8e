import { readFileSync, statSync } from "node:fs";
import type { SqlTarget } from "./target.ts";

const LARGEST_BUNDLE = 1024 * 1024;
const WRONG_NAME = /Hostname\/IP does not match certificate's altnames: (.*)/;
const UNTRUSTED =
  /self[- ]signed certificate[\w ]*|unable to (?:get (?:local )?issuer|verify the first) certificate|certificate (?:has expired|is not yet valid|revoked|signature failure)|(?:invalid CA|unsupported|unsuitable) certificate[\w ]*/;

/** What to check of a database's certificate. */
export interface CertificateChecks {
  checksAuthority: boolean;
  checksName: boolean;
  /** The authorities to trust. Without them, Node's own and those of `NODE_EXTRA_CA_CERTS` count. */
  ca: string | undefined;
}

/** What a connection string asks to be checked. */
export function certificateChecks({ tls, rootCertificateFile }: SqlTarget): CertificateChecks {
  const checksAuthority = tls === "verify" || tls === "verify-ca";
  const ca = checksAuthority && rootCertificateFile ? readBundle(rootCertificateFile) : undefined;
  return { checksAuthority, checksName: tls === "verify", ca };
}

/** An application often shares the connection string, and names a file that only its own container has. */
function readBundle(path: string): string | undefined {
  try {
    const file = statSync(path);
    const text = file.isFile() && file.size <= LARGEST_BUNDLE ? readFileSync(path, "utf8") : "";
    return text.includes("-----BEGIN CERTIFICATE-----") ? text : undefined;
  } catch {
    return undefined;
  }
}

/** Says that the server's certificate was rejected, and why, if that is what a driver's message means. */
export function describeRejectedCertificate(message: string, { dialect, host }: SqlTarget): string | undefined {
  const names = WRONG_NAME.exec(message)?.[1];
  if (names) {
    const other = dialect === "sqlserver" ? "set TrustServerCertificate=true" : "use sslmode=verify-ca";
    return `the server's TLS certificate is not for ${host} (${names.trim()}). Connect by a name that it has, or ${other}`;
  }

  const cause = UNTRUSTED.exec(message)?.[0];
  if (!cause) return undefined;

  const remedy = /expired|yet valid|revoked/.test(cause)
    ? "Renew it"
    : "Give its authority with sslrootcert or NODE_EXTRA_CA_CERTS, as a file where Longshore runs";
  return `the server's TLS certificate is not trusted (${cause}). ${remedy}`;
}
