import { execFile, spawn } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { promisify } from "node:util";
import { codeOf } from "../../base/errors.ts";
import { formatAddress } from "../direct.ts";
import { ConnectionError } from "../errors.ts";
import { VirtualSocket } from "../virtual-socket.ts";

/** What the user's own `ssh` would do for a destination. */
export interface UserSshConfig {
  host: string;
  port: number;
  user: string;
  /** The name to look up in `known_hosts`. */
  alias: string;
  identityFiles: string[];
  knownHostsFiles: string[];
  agent: string | undefined;
  acceptsNewKeys: boolean;
  /** Opens the stream that ProxyJump or ProxyCommand asks for. */
  proxy: (() => Duplex) | undefined;
}

interface Destination {
  host: string;
  port: number | undefined;
  user: string | undefined;
}

type Options = Map<string, string[]>;

const DEFAULT_KEYS = ["~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa"];

/** OpenSSH itself says what its config means, with every Match and Include. */
async function askSsh(file: string, { host, port, user }: Destination): Promise<Options> {
  const options: Options = new Map();
  const flags = ["-F", file, "-G", ...(port ? ["-p", String(port)] : []), ...(user ? ["-l", user] : []), "--", host];

  try {
    const { stdout } = await promisify(execFile)("ssh", flags, { timeout: 10_000 });
    for (const [, name = "", value = ""] of stdout.matchAll(/^(\S+) (.*)$/gm)) {
      options.set(name, [...(options.get(name) ?? []), value]);
    }
  } catch (error) {
    if (codeOf(error) !== "ENOENT") {
      const said = String((error as { stderr?: string }).stderr ?? "").trim();
      throw new ConnectionError("InvalidCredentials", `ssh cannot read ${file}: ${said.split("\n")[0]}`);
    }
  }
  return options;
}

function streamOf(program: string, args: string[]): Duplex {
  const child = spawn(program, args, { stdio: ["pipe", "pipe", "ignore"] });
  const stream = new VirtualSocket(child.stdout, child.stdin, () => child.kill());
  child.once("error", (error) => stream.destroy(error));
  return stream;
}

/** Reads `~/.ssh/config` for a destination, and fills in OpenSSH's defaults. */
export async function readUserSshConfig(destination: Destination): Promise<UserSshConfig> {
  const home = homedir();
  const file = join(home, ".ssh/config");
  const options: Options = existsSync(file) ? await askSsh(file, destination) : new Map();
  const option = (name: string) => options.get(name)?.[0];

  const host = option("hostname") ?? destination.host;
  const port = Number(option("port") ?? destination.port ?? 22);
  const user = option("user") ?? destination.user ?? userInfo().username;
  const tokens: Record<string, string> = { h: host, p: String(port), r: user, n: destination.host, d: home, "%": "%" };
  const expand = (text: string) => text.replace(/^~(?=\/)/, home).replace(/%(.)/g, (all, name) => tokens[name] ?? all);

  const command = option("proxycommand");
  const hops = option("proxyjump")?.split(",") ?? [];
  const lastHop = hops.pop();
  const earlierHops = hops.length > 0 ? ["-J", hops.join(",")] : [];
  const jumpFlags = ["-F", file, "-o", "BatchMode=yes", ...earlierHops, "-W", formatAddress(host, port)];
  const viaCommand = command ? () => streamOf("sh", ["-c", `exec ${expand(command)}`]) : undefined;
  const viaJump = lastHop ? () => streamOf("ssh", [...jumpFlags, "--", `ssh://${lastHop}`]) : undefined;

  const agent = option("identityagent") ?? "SSH_AUTH_SOCK";
  const variable = /^(SSH_AUTH_SOCK|\$\w+)$/.test(agent) ? agent.replace("$", "") : undefined;
  const userFiles = option("userknownhostsfile")?.split(" ") ?? [];

  return {
    host,
    port,
    user,
    alias: option("hostkeyalias") ?? host,
    identityFiles: (options.get("identityfile") ?? DEFAULT_KEYS).map(expand),
    knownHostsFiles: [...new Set([...userFiles, "~/.ssh/known_hosts", "/etc/ssh/ssh_known_hosts"].map(expand))],
    agent: agent === "none" ? undefined : variable ? process.env[variable] : expand(agent),
    acceptsNewKeys: ["false", "accept-new"].includes(option("stricthostkeychecking") ?? ""),
    proxy: viaCommand ?? viaJump,
  };
}
