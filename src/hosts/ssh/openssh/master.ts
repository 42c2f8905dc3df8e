import { spawn } from "node:child_process";
import { existsSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer, type Server } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { pause, startDeadline, TimeoutError, withDeadline } from "../../../base/deadline.ts";
import { CONNECT_TIMEOUT, formatAddress } from "../../direct.ts";
import { ConnectionError } from "../../errors.ts";
import { shellCommand } from "../../shell.ts";
import type { SshClient } from "../client.ts";
import { publicKeyIn } from "../host-keys.ts";
import type { HostTrust } from "../host-trust.ts";
import { readIfReadable, type UserSshConfig } from "../user-config.ts";
import { jumpCommand } from "../user-proxy.ts";
import { keepStderr, openSshError, promptFlags } from "./messages.ts";
import { MuxClient } from "./mux-client.ts";

/** Everything that the user's `ssh` needs for one login. */
export interface OpenSshLogin {
  config: UserSshConfig;
  trust: HostTrust;
  /** Connects through the Host's `spec.jump`, which takes the place of any proxy in the config. */
  dialJump: ((signal: AbortSignal) => Promise<Duplex>) | undefined;
}

/** Long enough for a person to touch a key or to answer a prompt. */
const LOGIN_TIMEOUT = 60_000;
const POLL_INTERVAL = 10;
/** A Unix socket's path has about 100 bytes, of which ssh and this file need 40. */
const LONGEST_TEMP_PATH = 60;

/** Runs ssh, and ends it with its proxies when standard input closes, which it does however this process ends. */
const SUPERVISED_SSH = 'exec 3<&0; { read -r _ <&3; kill 0; } >/dev/null 2>&1 & exec ssh "$@" </dev/null 3<&-';
const PIPE_TO_SOCKET = 'process.stdin.pipe(require("net").connect(process.argv[1])).pipe(process.stdout)';

/** What the user's config may ask for that has no place in a master without a session. */
const MASTER_OPTIONS = [
  "ControlMaster=yes",
  "ControlPersist=no",
  "ClearAllForwardings=yes",
  "PermitLocalCommand=no",
  "RemoteCommand=none",
  "Tunnel=no",
  "UpdateHostKeys=no",
  "FingerprintHash=sha256",
  // Only at this level does ssh name the key that a host shows. Unlike -v, it is not handed on to a jump host.
  "LogLevel=DEBUG1",
];

/** Shares the control master that the user has open to this host, if there is one. It is left running. */
export async function joinUserMaster(config: UserSshConfig, signal: AbortSignal): Promise<SshClient | undefined> {
  const path = config.options.get("controlpath");
  if (!path || !existsSync(path)) return undefined;

  const address = formatAddress(config.host, config.port);
  const connect = (limit: AbortSignal) => MuxClient.connect({ path, address }, limit);
  return withDeadline("The control master", { signal, timeout: CONNECT_TIMEOUT }, connect).catch(() => undefined);
}

/** Logs in by starting the user's `ssh` as a control master, which lives as long as the client. */
export async function connectOpenSsh(login: OpenSshLogin, outer: AbortSignal): Promise<SshClient> {
  const { config, trust, dialJump } = login;
  const address = formatAddress(config.host, config.port);
  const deadline = startDeadline("The login", LOGIN_TIMEOUT, outer);
  const folder = mkdtempSync(join(tmpdir().length > LONGEST_TEMP_PATH ? "/tmp" : tmpdir(), "longshore-"));
  const path = join(folder, "control");
  let jumpServer: Server | undefined;
  let stop = () => {};

  try {
    const options = [...MASTER_OPTIONS, ...trustOptions(config, trust, folder), ...configOptions(config, trust)];
    if (dialJump) {
      const stream = await dialJump(deadline.signal);
      jumpServer = serveOnce(stream, join(folder, "jump"));
      const command = shellCommand([process.execPath, "-e", PIPE_TO_SOCKET, join(folder, "jump")]);
      options.push(`ProxyCommand=${escapeTokens(command)}`, "ProxyUseFdpass=no");
    } else if (config.options.has("proxyjump")) {
      // ssh does not hand BatchMode on to a jump host, where it would then try empty passwords.
      options.push(`ProxyCommand=${escapeTokens(shellCommand(jumpCommand(config)))}`);
    }

    const flags = ["-N", "-S", escapeTokens(path), ...promptFlags(), ...options.flatMap((option) => ["-o", option])];
    // In a session of its own it has no terminal to prompt on, and Ctrl-C does not cut work that is being finished.
    const master = spawn("sh", ["-c", SUPERVISED_SSH, "sh", ...config.fileFlags, ...flags, ...config.destination], {
      detached: true,
      stdio: ["pipe", "ignore", "pipe"],
    });
    const stderr = keepStderr(master);
    const exited = new AbortController();
    master.once("error", (error) =>
      exited.abort(new ConnectionError("Unreachable", `cannot run ssh: ${error.message}`)),
    );
    master.once("close", () => exited.abort(openSshError(config, trust, stderr())));
    stop = () => master.stdin.destroy();

    // ssh makes the socket once it has logged in.
    while (!existsSync(path)) {
      exited.signal.throwIfAborted();
      await pause(POLL_INTERVAL, deadline.signal);
    }
    const hostKey = trust.acceptsFirstKey ? publicKeyIn(readIfReadable(join(folder, "known_hosts")) ?? "") : undefined;
    return await MuxClient.connect({ path, address, hostKey, onClose: stop }, deadline.signal);
  } catch (error) {
    stop();
    if (!(error instanceof TimeoutError)) throw error;
    throw new ConnectionError("Unreachable", `the SSH connection to ${address} failed: no answer`);
  } finally {
    deadline.release();
    jumpServer?.close();
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Makes `ssh` accept the keys that the Host's trust does, by a `known_hosts` of its own. The user's is never written. */
function trustOptions({ knownHostsFiles }: UserSshConfig, trust: HostTrust, folder: string): string[] {
  const isFingerprint = (key: string) => key.startsWith("SHA256:");
  const file = join(folder, "known_hosts");
  const isPinned = trust.source === "spec.hostKey";
  const keys = isPinned || trust.source === "status.hostKey" ? trust.keys : [];
  const lines = keys.filter((key) => !isFingerprint(key)).map((key) => `* ${key}\n`);

  if (isPinned) {
    lines.push(...trust.authorities.map((key) => `@cert-authority * ${key}\n`));
    lines.push(...trust.revoked.map((key) => `@revoked * ${key}\n`));
  }
  writeFileSync(file, lines.join(""));

  const files = [file, ...(isPinned ? [] : knownHostsFiles)].map(quotePath);
  const common = [
    `UserKnownHostsFile=${files.join(" ")}`,
    "GlobalKnownHostsFile=/dev/null",
    `StrictHostKeyChecking=${trust.acceptsFirstKey ? "accept-new" : "yes"}`,
  ];
  if (!isPinned) return common;

  const exclusive = [...common, "VerifyHostKeyDNS=no", "NoHostAuthenticationForLocalhost=no"];
  const fingerprints = keys.filter(isFingerprint);
  if (fingerprints.length === 0) return exclusive;

  // known_hosts cannot hold a fingerprint, so a command gives ssh the key that it saw if its fingerprint is pinned.
  const script = join(folder, "fingerprints");
  writeFileSync(script, `case $1 in ${fingerprints.join("|")}) echo "* $2 $3";; esac\n`);
  return [...exclusive, `KnownHostsCommand=/bin/sh ${quotePath(script)} %f %t %K`];
}

/** Options that depend on the user's config. One that an older `ssh` lacks is passed only if this one has listed it. */
function configOptions({ options, identityFiles, isHomeMoved }: UserSshConfig, trust: HostTrust): string[] {
  return [
    ...(options.has("forkafterauthentication") ? ["ForkAfterAuthentication=no"] : []),
    ...(options.has("knownhostscommand") && trust.source === "spec.hostKey" ? ["KnownHostsCommand=none"] : []),
    ...(options.get("connecttimeout") === "none" && !options.has("proxyjump") ? ["ConnectTimeout=20"] : []),
    ...(isHomeMoved ? identityFiles.filter(existsSync).map((file) => `IdentityFile=${quotePath(file)}`) : []),
  ];
}

/** Hands a stream to the first process that connects to a socket. */
function serveOnce(stream: Duplex, path: string): Server {
  let isTaken = false;
  const server = createServer((socket) => {
    isTaken = true;
    socket.on("error", () => {}).once("close", () => stream.destroy());
    stream.on("error", () => {}).once("close", () => socket.end());
    socket.pipe(stream).pipe(socket);
  });
  return server.once("close", () => isTaken || stream.destroy()).listen(path);
}

function escapeTokens(text: string): string {
  return text.replaceAll("%", "%%");
}

function quotePath(path: string): string {
  return `"${escapeTokens(path).replace(/["\\]/g, "\\$&")}"`;
}
