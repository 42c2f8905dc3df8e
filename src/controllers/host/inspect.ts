import type { HostStatus } from "../../api/host.ts";
import { messageOf } from "../../api/problem.ts";
import { TimeoutError } from "../../base/deadline.ts";
import { ConnectionError, SilenceError } from "../../hosts/errors.ts";
import type { Connection } from "../../hosts/open.ts";
import type { HostInspection } from "../../model/host/status.ts";

const TIMEOUT = 25_000;

/** From the names that `uname` and Node give to those that images use. */
const ARCHITECTURES = new Map([
  ["x86_64", "amd64"],
  ["x64", "amd64"],
  ["aarch64", "arm64"],
  ["armv6l", "arm"],
  ["armv7l", "arm"],
  ["armv8l", "arm"],
  ["i386", "386"],
  ["i686", "386"],
  ["ia32", "386"],
]);

/** Any error of an attempt, as the reason why the host cannot be used. */
export function asConnectionError(error: unknown): ConnectionError {
  if (error instanceof ConnectionError) return error;
  return new ConnectionError(error instanceof TimeoutError ? "Unreachable" : "EngineUnavailable", messageOf(error));
}

/** Logs in and learns what the machine is. One with a shell counts as reached even without Docker. */
export async function connectAndInspect(connection: Connection, signal: AbortSignal): Promise<HostInspection> {
  // The shell of the Host `local` is here, so a failed login to its engine's machine is only the engine's error.
  const login = connection.connect(signal);
  if (!connection.isLocal) await login;

  const own = connection.isLocal ? platform(process.platform.replace("win32", "windows"), process.arch) : {};
  const hostKey = connection.isLocal ? undefined : connection.hostKey;
  try {
    await login;
    return { reached: true, hostKey, ...(await askEngine(connection, signal)), ...own };
  } catch (error) {
    signal.throwIfAborted();
    const isLinkLost = error instanceof SilenceError && error.part === "link" && !connection.isLocal;
    if (!connection.shell || isLinkLost) throw error;
    return {
      reached: true,
      hostKey,
      engineError: asConnectionError(error),
      ...(await askShell(connection, signal)),
      ...own,
    };
  }
}

async function askEngine({ engine }: Connection, signal: AbortSignal) {
  const apiVersion = await engine.apiVersion({ signal });
  const info = await engine.info({ signal, timeout: TIMEOUT });
  const { stableId } = await engine.capabilities({ signal });
  return {
    ...platform(info.OSType, info.Architecture),
    engine: { version: info.ServerVersion, apiVersion, id: stableId ? info.ID : undefined },
  };
}

async function askShell({ shell, isLocal }: Connection, signal: AbortSignal) {
  // A jump host often lets its user forward connections and run nothing.
  const result = await (isLocal ? undefined : shell)?.run("uname -sm", { signal, timeout: 10_000 }).catch((error) => {
    if (error instanceof ConnectionError || signal.aborted) throw error;
  });

  const [, os, arch] = /^(\S+) (\S+)\s*$/.exec(result?.exitCode === 0 ? result.stdout : "") ?? [];
  return platform(os, arch);
}

function platform(os: string | undefined, arch: string | undefined): Pick<HostStatus, "os" | "arch"> {
  return os && arch ? { os: os.toLowerCase(), arch: ARCHITECTURES.get(arch) ?? arch } : {};
}
