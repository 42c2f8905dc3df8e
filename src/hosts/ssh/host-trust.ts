import { ConnectionError } from "../errors.ts";
import type { ConnectionSettings } from "../transport.ts";
import { hostCertificateFault, type SshCertificate } from "./certificate.ts";
import { findKnownKeys, fingerprint, isAmongKeys, type KnownKeys, knownHostsName, parseHostKeys } from "./host-keys.ts";

/** Which keys a host may show. Both SSH clients go by it. */
export interface HostTrust extends KnownKeys {
  /** The name that a certificate must have among its principals. */
  name: string;
  /** Where the keys come from. `none` is a host that nothing is known of. */
  source: "spec.hostKey" | "known_hosts" | "status.hostKey" | "none";
  /** Whether a host that has no entry in `keys` is believed, whatever key it shows. */
  acceptsFirstKey: boolean;
}

/** What the user's SSH config says of host keys. */
export interface UserTrust {
  knownHosts: string;
  /** HostKeyAlias. */
  alias: string | undefined;
  /** StrictHostKeyChecking, where `accept` is both `no` and `accept-new`. */
  unknownKeys: "refuse" | "ask" | "accept";
}

/** Decides which keys a host may show: those in `spec.hostKey`, else in `known_hosts`, else the one seen first. */
export function hostTrustOf(
  {
    hostKey,
    firstSeenKey,
    refuseUnknownKey,
  }: Pick<ConnectionSettings, "hostKey" | "firstSeenKey" | "refuseUnknownKey">,
  { host, port }: { host: string; port: number },
  { knownHosts, alias, unknownKeys }: UserTrust = { knownHosts: "", alias: undefined, unknownKeys: "ask" },
): HostTrust {
  const name = (alias ?? host).toLowerCase();
  const listedName = alias ? name : knownHostsName(host, port);
  const listed = findKnownKeys(knownHosts, listedName);
  // On another port than 22, ssh also looks for the host's bare name.
  const bare = findKnownKeys(knownHosts, name);
  const revoked = [...new Set([...listed.revoked, ...bare.revoked])];

  if (hostKey) {
    const pinned = parseHostKeys(hostKey, [name, listedName]);
    return {
      ...pinned,
      revoked: [...revoked, ...pinned.revoked],
      name,
      source: "spec.hostKey",
      acceptsFirstKey: false,
    };
  }

  const authorities = [...new Set([...listed.authorities, ...bare.authorities])];
  const common = { name, authorities, revoked, acceptsFirstKey: false };
  if (listed.keys.length > 0) return { ...common, keys: listed.keys, source: "known_hosts" };
  if (firstSeenKey && unknownKeys !== "refuse") return { ...common, keys: [firstSeenKey], source: "status.hostKey" };

  // Where ssh would ask, the first key is recorded instead, unless an authority should have vouched for the host.
  const mayRecord = unknownKeys === "ask" && !refuseUnknownKey && authorities.length === 0;
  return { ...common, keys: [], source: "none", acceptsFirstKey: unknownKeys === "accept" || mayRecord };
}

/** What a host's certificate adds to its trust: a key that it may show, or the reason why it adds none. */
export type Certification = { key: string } | { fault: string };

/** Checks the certificate that a host has shown, if any, against the authorities. */
export function certify(trust: HostTrust, certificate: SshCertificate | undefined, now = new Date()): Certification {
  if (!certificate) return { fault: "the host shows no SSH certificate" };

  const fault = trust.revoked.includes(certificate.authority)
    ? "is from an authority that is revoked"
    : hostCertificateFault(certificate, { ...trust, now });
  return fault ? { fault: `the host's SSH certificate ${fault}` } : { key: certificate.key };
}

/** Why a host's key is not acceptable, if it is not. */
export function hostKeyFault(
  trust: HostTrust,
  key: string,
  certification?: Certification,
): ConnectionError | undefined {
  const mismatch = (message: string) => new ConnectionError("HostKeyMismatch", message);
  if (trust.revoked.includes(key)) return mismatch(`the SSH host key ${fingerprint(key)} is revoked`);
  if (trust.acceptsFirstKey || isAmongKeys(key, trust.keys)) return undefined;
  if (!certification) return untrustedKeyError(trust, fingerprint(key), key);
  if ("fault" in certification) return uncertifiedError(trust, certification.fault);
  return certification.key === key
    ? undefined
    : uncertifiedError(trust, "the host's SSH certificate is for another key");
}

/** The error for a host that an authority should vouch for, and does not. */
export function uncertifiedError({ source }: HostTrust, fault: string): ConnectionError {
  const place = source === "spec.hostKey" ? source : "known_hosts";
  return new ConnectionError("HostKeyMismatch", `${fault}. Have the host's key signed by the authority in ${place}`);
}

/** The error for a key that is unknown, or is not the known one. */
export function untrustedKeyError({ source }: HostTrust, shown: string, key = shown): ConnectionError {
  const remedy = source === "known_hosts" ? "replace its line in known_hosts" : "set spec.hostKey to the new key";
  const message =
    source === "none"
      ? `the SSH host key ${shown} is not in known_hosts. Connect once with ssh to check and add it`
      : `the SSH host key changed (now ${shown}). If the machine was rebuilt, ${remedy}: ${key}`;
  return new ConnectionError("HostKeyMismatch", message);
}
