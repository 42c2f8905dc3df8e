import type { Duplex } from "node:stream";
import type { Client, ClientChannel, ExecOptions, ServerHostKeyAlgorithm } from "ssh2";
import { abortable, onAbort, TimeoutError } from "../../base/deadline.ts";
import { ConnectionError, describeFault } from "../errors.ts";
import type { Terminal } from "../output.ts";
import { scanHostCertificate } from "./certificate-scan.ts";
import { type ChannelCallback, ChannelRefused, type ChannelTarget, type SshClient } from "./client.ts";
import type { SshCredentials } from "./credentials.ts";
import { formatPublicKey, hostKeyAlgorithms } from "./host-keys.ts";
import { type Certification, certify, type HostTrust, hostKeyFault } from "./host-trust.ts";
import { type CertifiedKey, certificateLoginRequest } from "./user-certificate.ts";

/** Everything that the built-in client needs for one login. */
export interface BuiltinLogin {
  address: string;
  user: string;
  credentials: SshCredentials;
  trust: HostTrust;
  /** The host key algorithms that the user's config allows. The default is all. */
  allowedAlgorithms?: readonly string[] | undefined;
  dial(signal: AbortSignal): Promise<Duplex>;
}

/** The host allows no algorithm of some kind that the built-in client has. */
export class NoCommonAlgorithmError extends ConnectionError {
  constructor(address: string, kind: string) {
    const remedy = kind.startsWith("key exchange")
      ? "Add curve25519-sha256 to sshd's KexAlgorithms"
      : "Check sshd_config";
    super("Unreachable", `${address} allows no ${kind} that Longshore's own SSH client has. ${remedy}`);
  }
}

/** The parts of ssh2 that it does not publish. */
interface Protocol {
  ping(): void;
  authPK(...details: unknown[]): void;
  _authsQueue: string[];
  _kex: { sessionID: Buffer };
  _cipher: { encrypt(packet: Buffer): void };
  _packetRW: { write: { allocStart: number; alloc(length: number): Buffer; finalize(packet: Buffer): Buffer } };
}

const protocolOf = (client: Client) => (client as unknown as { _protocol: Protocol })._protocol;

/** Logs in with ssh2, inside this process. */
export async function connectBuiltin(login: BuiltinLogin, signal: AbortSignal): Promise<SshClient> {
  const { address, user, credentials, trust } = login;
  const { default: ssh2 } = await import("ssh2");
  const certification = trust.authorities.length > 0 ? await askForCertificate(login, signal) : undefined;
  const certified = certification && "key" in certification ? [certification.key] : [];
  const algorithms = hostKeyAlgorithms(certified.length > 0 ? certified : trust.keys).filter(
    (name) => login.allowedAlgorithms?.includes(name) ?? true,
  );
  // ssh2 would take an empty list for its defaults.
  if (algorithms.length === 0) throw new NoCommonAlgorithmError(address, "host key format");

  const socket = await login.dial(signal);
  const client = new ssh2.Client();
  let stage: "failed" | "broke" = "failed";
  let hostKey = "";
  const ended = new AbortController();
  const end = (fault: ConnectionError) => ended.abort(fault);
  const lose = (cause: unknown) => end(connectionFault(address, stage, cause));
  const close = () => {
    client.end();
    socket.destroy();
  };

  socket.once("end", () => lose("the host closed it"));
  socket.once("close", () => lose("the host closed it"));
  client.once("change password", () => {
    end(new ConnectionError("AuthenticationFailed", `the password of ${user} has expired`));
  });
  client.on("error", (error) => {
    if (error.level === "client-authentication" || /too many authentication failures/i.test(error.message)) {
      end(new ConnectionError("AuthenticationFailed", credentials.refusal));
    } else if (error.level !== "agent") {
      lose(error);
    }
  });

  const ready = new Promise<void>((resolve) => client.once("ready", resolve));
  // ssh2's first choices, X25519 and AES-128-GCM, are also the quickest that sshd offers.
  client.connect({
    sock: socket,
    username: user,
    authHandler: credentials.methods,
    hostVerifier(blob: Buffer) {
      hostKey = formatPublicKey(blob);
      const fault = hostKeyFault(trust, hostKey, certification);
      if (fault) end(fault);
      return !fault;
    },
    algorithms: { serverHostKey: algorithms as ServerHostKeyAlgorithm[] },
    readyTimeout: 0,
    strictVendor: false,
  });
  if (credentials.certifiedKey) offerCertificateFirst(protocolOf(client), user, credentials.certifiedKey);

  const detach = onAbort(signal, lose);
  try {
    await abortable(ready, ended.signal);
  } catch (error) {
    close();
    throw error;
  } finally {
    detach();
  }

  stage = "broke";
  return {
    hostKey: certified.includes(hostKey) ? undefined : hostKey,
    onData: (listener) => socket.on("data", listener),
    onEnd: (listener) => onAbort(ended.signal, () => listener(ended.signal.reason)),
    openChannel: (target, callback) => openChannel(client, target, callback),
    // ssh2's own keep-alive goes out on a busy link too, and calls it dead when the answer queues behind an upload.
    ping: () => protocolOf(client).ping(),
    close,
  };
}

async function askForCertificate({ address, trust, dial }: BuiltinLogin, signal: AbortSignal): Promise<Certification> {
  const socket = await dial(signal);
  try {
    return certify(trust, await abortable(scanHostCertificate(socket), signal));
  } catch (error) {
    socket.destroy();
    throw connectionFault(address, "failed", error);
  }
}

function connectionFault(address: string, stage: "failed" | "broke", cause: unknown): ConnectionError {
  if (cause instanceof ConnectionError) return cause;

  const text = cause instanceof TimeoutError ? "no answer" : describeFault(cause);
  const kind = /no matching (?:\S+->\S+ )?(.+)/.exec(text)?.[1];
  if (kind) return new NoCommonAlgorithmError(address, kind);
  return new ConnectionError("Unreachable", `the SSH connection to ${address} ${stage}: ${text}`);
}

/** ssh2 cannot sign for a certificate, so its first offer of a key is replaced by a request that is written here. */
function offerCertificateFirst(protocol: Protocol, user: string, certifiedKey: CertifiedKey): void {
  const { authPK } = protocol;
  protocol.authPK = () => {
    protocol.authPK = authPK;
    const request = certificateLoginRequest(user, certifiedKey, protocol._kex.sessionID);
    const writer = protocol._packetRW.write;
    const packet = writer.alloc(request.length);
    packet.set(request, writer.allocStart);
    protocol._authsQueue.push("publickey");
    protocol._cipher.encrypt(writer.finalize(packet));
  };
}

function ptyOf({ terminal }: { terminal?: Terminal | undefined }): ExecOptions {
  if (!terminal) return {};
  const { rows, columns } = terminal.size();
  return { pty: { term: terminal.name, rows, cols: columns } };
}

function openChannel(client: Client, target: ChannelTarget, callback: ChannelCallback): void {
  const opened = (error: (Error & { reason?: unknown }) | undefined, channel: ClientChannel) =>
    callback(
      error ? new ChannelRefused(error.message.replace("(SSH) Channel open failure: ", ""), error.reason) : channel,
    );

  if ("command" in target) client.exec(target.command, ptyOf(target), opened);
  else if ("socket" in target) client.openssh_forwardOutStreamLocal(target.socket, opened);
  else client.forwardOut("127.0.0.1", 0, target.host, target.port, opened);
}
