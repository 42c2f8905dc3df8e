import { accessSync, constants, existsSync, statSync } from "node:fs";
import { posix } from "node:path";
import { type Shell, shellQuote } from "./shell.ts";

/** Where Docker listens when root runs it. It is the default of a Host's `socket`. */
export const USUAL_SOCKET = "/var/run/docker.sock";

/** What decides which socket a user's engine has. */
export interface SocketFacts {
  /** The user's `$XDG_RUNTIME_DIR`. */
  runtimeDir: string;
  exists(path: string): boolean;
  isUsableSocket(path: string): boolean;
}

const DOCKER_DAEMONS = ["/usr/bin/dockerd", "/usr/sbin/dockerd", "/usr/local/bin/dockerd", "/snap/bin/dockerd"];
const ROOTLESS_DOCKER = "docker.sock";
const ROOTLESS_PODMAN = "podman/podman.sock";
const PODMAN = "/run/podman/podman.sock";

/**
 * The first socket that the user may open: Docker's, rootless Docker's, rootless Podman's, then Podman's. Podman is
 * passed over where Docker is installed, or every Stack would be deployed to it whenever Docker is stopped.
 */
export function chooseSocket({ runtimeDir, exists, isUsableSocket }: SocketFacts): string | undefined {
  const docker = [USUAL_SOCKET, posix.join(runtimeDir, ROOTLESS_DOCKER)];
  const podman = DOCKER_DAEMONS.some(exists) ? [] : [posix.join(runtimeDir, ROOTLESS_PODMAN), PODMAN];
  return [...docker, ...podman].find(isUsableSocket);
}

/** The socket of this user's engine on this machine, if there is one. */
export function findLocalSocket(env: NodeJS.ProcessEnv): string | undefined {
  const runtimeDir = env.XDG_RUNTIME_DIR || `/run/user/${process.getuid?.()}`;
  return chooseSocket({ runtimeDir, exists: existsSync, isUsableSocket });
}

function isUsableSocket(path: string): boolean {
  try {
    accessSync(path, constants.W_OK);
    return statSync(path).isSocket();
  } catch {
    return false;
  }
}

/** Each answer is a line with a mark, since a login script may print too. */
const LIST_FACTS = [
  'dir=$XDG_RUNTIME_DIR; [ -n "$dir" ] || dir=/run/user/$(id -u); printf "\\nruntime-dir %s\\n" "$dir"',
  `for path in ${DOCKER_DAEMONS.map(shellQuote).join(" ")}; do [ -e "$path" ] && echo "exists $path"; done`,
  `for path in ${USUAL_SOCKET} "$dir/${ROOTLESS_DOCKER}" "$dir/${ROOTLESS_PODMAN}" ${PODMAN}`,
  'do [ -S "$path" ] && [ -w "$path" ] && echo "usable $path"; done',
  "true",
].join("; ");

/** The socket of the user's engine on the far side of SSH, if there is one and the user may run commands. */
export async function findRemoteSocket(shell: Shell): Promise<string | undefined> {
  const result = await shell.run(LIST_FACTS, { timeout: 15_000 }).catch(() => undefined);
  const lines = result?.stdout.split("\n") ?? [];
  const marked = (mark: string) =>
    lines.flatMap((line) => (line.startsWith(`${mark} `) ? posix.normalize(line.slice(mark.length + 1)) : []));

  return chooseSocket({
    runtimeDir: marked("runtime-dir").at(-1) ?? "/",
    exists: (path) => marked("exists").includes(path),
    isUsableSocket: (path) => marked("usable").includes(path),
  });
}
