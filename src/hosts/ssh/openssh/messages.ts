import type { Readable } from "node:stream";
import { formatAddress } from "../../direct.ts";
import { ConnectionError, type ConnectionFault } from "../../errors.ts";
import { type HostTrust, uncertifiedError, untrustedKeyError } from "../host-trust.ts";
import type { UserSshConfig } from "../user-config.ts";

const KEPT_STDERR = 16 * 1024;
const REFUSED = /Permission denied \(|Too many authentication failures/;
const BAD_KEY = /Host key verification failed|REVOKED HOST KEY|revoked by file/;
/** What ssh says when its proxy ends before the host has answered. */
const PROXY_ENDED = /^(kex_exchange_identification|ssh_exchange_identification|Connection (closed by|to) UNKNOWN)/m;
const NOISE =
  /^(debug\d:|Warning: Permanently added|\*\* |@@@|Authenticated to|OpenSSH_|Disconnected from|stdio forwarding failed)/;

/** Collects the end of what a process prints on stderr, and returns a function that gives it. */
export function keepStderr({ stderr }: { stderr: Readable }): () => string {
  let text = "";
  stderr.setEncoding("utf8").on("data", (data: string) => {
    text = (text + data).slice(-KEPT_STDERR);
  });
  return () => text;
}

/** Lets `ssh` ask for a passphrase, PIN or password only where it has a program to ask with. */
export function promptFlags(env = process.env): string[] {
  const hasDisplay = Boolean(env.DISPLAY || env.WAYLAND_DISPLAY) && env.SSH_ASKPASS_REQUIRE !== "never";
  const canAsk = env.SSH_ASKPASS && (hasDisplay || env.SSH_ASKPASS_REQUIRE === "force");
  return canAsk ? ["-o", "NumberOfPasswordPrompts=1"] : ["-o", "BatchMode=yes"];
}

/** The last lines that say why, on one line. */
function causeIn(stderr: string): string {
  const lines = stderr.split(/[\r\n]+/).filter((line) => line.trim() && !NOISE.test(line) && !PROXY_ENDED.test(line));
  const last = lines.slice(-2).map((line) => line.trim().replace(/^ssh: |\.$/g, ""));
  return (
    last
      .join("; ")
      .replace(/\p{Cc}/gu, "")
      .slice(-400) || "it ended without saying why"
  );
}

function reasonIn(stderr: string): ConnectionFault {
  if (BAD_KEY.test(stderr)) return "HostKeyMismatch";
  return REFUSED.test(stderr) ? "AuthenticationFailed" : "Unreachable";
}

/** The error for a ProxyJump or ProxyCommand that gave no connection. The command may hold a secret, and is not shown. */
export function proxyError({ options, host, port }: UserSshConfig, stderr: string): ConnectionError {
  const jump = options.get("proxyjump");
  const address = formatAddress(host, port);
  const forwarding = /open failed: (.*)/.exec(stderr)?.[1]?.trim();

  if (jump && forwarding) {
    return new ConnectionError("Unreachable", `cannot reach ${address} from the jump host ${jump}: ${forwarding}`);
  }
  const proxy = jump ? `the login to the jump host ${jump}` : `the ProxyCommand for ${address}`;
  const reason = reasonIn(stderr);
  // Only ssh checks a jump host's key, so neither a Host's `hostKey` nor a recorded key helps.
  const isJumpUntrusted = jump && reason === "HostKeyMismatch";
  const remedy = isJumpUntrusted ? ". Connect to it once with ssh, to check its key against known_hosts" : "";
  return new ConnectionError(reason, `${proxy} failed: ${causeIn(stderr)}${remedy}`);
}

/** The error for an `ssh -v` that ended before it had logged in. */
export function openSshError(config: UserSshConfig, trust: HostTrust, stderr: string): ConnectionError {
  const hasProxy = config.options.has("proxyjump") || config.proxyCommand !== undefined;
  if (hasProxy && PROXY_ENDED.test(stderr)) return proxyError(config, stderr);

  const reason = reasonIn(stderr);
  if (reason === "HostKeyMismatch") return hostKeyError(trust, stderr);
  if (reason === "Unreachable") {
    return new ConnectionError(
      reason,
      `ssh cannot reach ${formatAddress(config.host, config.port)}: ${causeIn(stderr)}`,
    );
  }
  const remedy =
    "Check the user, and add its key with ssh-add. For a login that asks questions, set SSH_ASKPASS or open a ControlMaster";
  return new ConnectionError(reason, `the user ${config.user} was refused: ${causeIn(stderr)}. ${remedy}`);
}

function hostKeyError(trust: HostTrust, stderr: string): ConnectionError {
  const [, kind, shown = "that it shows"] =
    [...stderr.matchAll(/Server host (key|certificate): \S+ (SHA256:[\w+/]+)/g)].at(-1) ?? [];
  if (/REVOKED HOST KEY|revoked by file/.test(stderr)) {
    return new ConnectionError("HostKeyMismatch", `the SSH host key ${shown} is revoked`);
  }
  if (trust.authorities.length === 0 || (kind === "key" && trust.keys.length > 0))
    return untrustedKeyError(trust, shown);

  const invalid = /Certificate invalid: (.*)/.exec(stderr)?.[1]?.trim() ?? "it is from another authority";
  const fault =
    kind === "key" ? "the host shows no SSH certificate" : `the host's SSH certificate is refused: ${invalid}`;
  return uncertifiedError(trust, fault);
}
