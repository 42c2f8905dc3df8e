import { spawn } from "node:child_process";
import { type Duplex, PassThrough } from "node:stream";
import { formatAddress } from "../direct.ts";
import { VirtualSocket } from "../virtual-socket.ts";
import { keepStderr, promptFlags, proxyError } from "./openssh/messages.ts";
import type { UserSshConfig } from "./user-config.ts";

/** Opens the stream that ProxyCommand or ProxyJump asks for, if either does. A proxy that fails is named. */
export function openUserProxy(config: UserSshConfig): Duplex | undefined {
  const [program, ...args] = config.proxyCommand ? ["sh", "-c", `exec ${config.proxyCommand}`] : jumpCommand(config);
  if (!program) return undefined;

  const child = spawn(program, args);
  const stderr = keepStderr(child);
  const output = new PassThrough();
  const stream = new VirtualSocket(output, child.stdin, () => child.kill());
  const fail = (said: string) => stream.destroy(proxyError(config, said));

  child.stdout.pipe(output, { end: false });
  // Once the host has answered, the end of the stream is no longer the proxy's doing.
  child.stdout.once("data", () => child.stdout.once("end", () => output.end()));
  child.once("error", (error) => fail(error.message));
  child.once("close", () => output.writableEnded || fail(stderr()));
  return stream;
}

/** The command that carries a connection through the config's ProxyJump. It is empty if there is none. */
export function jumpCommand({ options, fileFlags, host, port }: UserSshConfig): string[] {
  const hops = options.get("proxyjump")?.split(",") ?? [];
  const last = hops.pop();
  const earlier = hops.length > 0 ? ["-J", hops.join(",")] : [];
  const flags = [...fileFlags, ...promptFlags(), "-o", "LogLevel=INFO", ...earlier, "-W", formatAddress(host, port)];
  return last ? ["ssh", ...flags, "--", `ssh://${last.replace(/^ssh:\/\//, "")}`] : [];
}
