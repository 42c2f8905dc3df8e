import { execFile } from "node:child_process";
import { existsSync } from "node:fs";
import { homedir, userInfo } from "node:os";
import { join } from "node:path";
import { promisify } from "node:util";
import { codeOf } from "../../base/errors.ts";
import { readIfPresent } from "../docker-context.ts";
import { ConnectionError } from "../errors.ts";
import type { UserTrust } from "./host-trust.ts";

/** What the user's own `ssh` would do for a destination. */
export interface UserSshConfig {
  host: string;
  port: number;
  user: string;
  identityFiles: string[];
  knownHostsFiles: string[];
  trust: UserTrust;
  agent: string | undefined;
  /** With its tokens filled in. */
  proxyCommand: string | undefined;
  /** Whether $HOME is not the account's home folder, where `ssh` would look for its files. */
  isHomeMoved: boolean;
  /** The flags that make `ssh` read the same config file. */
  fileFlags: string[];
  /** The arguments that name the destination to `ssh`. They go last. */
  destination: string[];
  /** Every option as `ssh -G` prints it, by its name in lower case. It is empty where `ssh` is not installed. */
  options: ReadonlyMap<string, string>;
}

interface Destination {
  host: string;
  port: number | undefined;
  user: string | undefined;
}

const DEFAULT_KEYS = ["~/.ssh/id_ed25519", "~/.ssh/id_ecdsa", "~/.ssh/id_rsa"];
const UNKNOWN_KEYS: Record<string, UserTrust["unknownKeys"]> = {
  true: "refuse",
  false: "accept",
  "accept-new": "accept",
};

/** A file's text. Like `ssh`, this passes over a file that is missing or closed to the user. */
export function readIfReadable(path: string): string | undefined {
  try {
    return readIfPresent(path);
  } catch {
    return undefined;
  }
}

/** OpenSSH itself says what its config means, with every Match and Include. */
async function askSsh(args: string[]): Promise<[name: string, value: string][]> {
  try {
    const { stdout } = await promisify(execFile)("ssh", ["-G", ...args], { timeout: 10_000 });
    return [...stdout.matchAll(/^(\S+) (.*)$/gm)].map(([, name = "", value = ""]) => [name.toLowerCase(), value]);
  } catch (error) {
    if (codeOf(error) === "ENOENT") return [];
    if ((error as { killed?: boolean }).killed) {
      throw new ConnectionError("Unreachable", "ssh did not finish reading its config within 10s");
    }
    const said = String((error as { stderr?: string }).stderr ?? "").trim();
    throw new ConnectionError("InvalidCredentials", `ssh cannot read its config: ${said.split(/\r?\n/)[0]}`);
  }
}

function account(): { username: string; homedir: string } | undefined {
  try {
    return userInfo();
  } catch {
    // A container may run under an id that has no name, and ssh refuses to run there.
    return undefined;
  }
}

/** Reads the user's and the system's SSH config for a destination, and fills in OpenSSH's defaults. */
export async function readUserSshConfig(wanted: Destination): Promise<UserSshConfig> {
  const home = homedir();
  const own = account();
  const isHomeMoved = own?.homedir !== home;
  // -F is used only where it must be, since it also stops ssh from reading the system's config.
  const file = join(home, ".ssh/config");
  const fileFlags = isHomeMoved && existsSync(file) ? ["-F", file] : [];
  const portFlags = wanted.port ? ["-p", String(wanted.port)] : [];
  const destination = [...portFlags, ...(wanted.user ? ["-l", wanted.user] : []), "--", wanted.host];

  const lines = own ? await askSsh([...fileFlags, ...destination]) : [];
  const options = new Map(lines);
  const host = options.get("hostname") ?? wanted.host;
  const port = Number(options.get("port") ?? wanted.port ?? 22);
  const user = options.get("user") ?? wanted.user ?? userInfo().username;
  const alias = options.get("hostkeyalias");

  const tokens: Record<string, string> = {
    h: host,
    p: `${port}`,
    r: user,
    n: wanted.host,
    k: alias ?? wanted.host,
    d: home,
    "%": "%",
  };
  const expand = (text: string) => text.replace(/^~(?=\/)/, home).replace(/%(.)/g, (all, name) => tokens[name] ?? all);
  const identities = lines.filter(([name]) => name === "identityfile").map(([, path]) => path);
  const proxyCommand = options.get("proxycommand");

  const userFiles = splitPaths(options.get("userknownhostsfile") ?? "~/.ssh/known_hosts");
  const inHome = userFiles.includes(`${own?.homedir}/.ssh/known_hosts`) ? ["~/.ssh/known_hosts"] : [];
  const systemFiles = splitPaths(options.get("globalknownhostsfile") ?? "/etc/ssh/ssh_known_hosts");
  const knownHostsFiles = [...new Set([...userFiles, ...inHome, ...systemFiles].map(expand))];
  const knownHosts = knownHostsFiles.map((path) => readIfReadable(path) ?? "").join("\n");

  return {
    host,
    port,
    user,
    identityFiles: (identities.length > 0 ? identities : DEFAULT_KEYS).map(expand),
    knownHostsFiles,
    trust: { knownHosts, alias, unknownKeys: UNKNOWN_KEYS[options.get("stricthostkeychecking") ?? ""] ?? "ask" },
    agent: agentOf(options.get("identityagent") ?? "SSH_AUTH_SOCK", expand),
    proxyCommand: proxyCommand && expand(proxyCommand),
    isHomeMoved,
    fileFlags,
    destination,
    options,
  };
}

/** `ssh -G` joins paths with blanks and quotes none, so a blank ends a path only if another one starts there. */
function splitPaths(paths: string): string[] {
  const words = paths.split(" ");
  const joined = paths.split(/ (?=[/~]|[A-Z]:)/);
  return [...new Set([...joined, ...words.filter((word) => existsSync(word))])].filter((path) => path !== "none");
}

function agentOf(setting: string, expand: (path: string) => string): string | undefined {
  if (setting === "none") return undefined;
  return /^(SSH_AUTH_SOCK|\$\w+)$/.test(setting) ? process.env[setting.replace("$", "")] : expand(setting);
}
