import { posix } from "node:path";
import { type Dialect, DOCKER_DIALECT } from "./dialect.ts";
import { PODMAN_DIALECT } from "./podman/dialect.ts";
import type { EngineInfo, EngineVersion } from "./types.ts";

const DOCKER_ONLY = [
  "deviceRequests",
  "domainName",
  "endpointOptions",
  "inheritedHealthTest",
  "ipamOptions",
  "links",
  "mountOptions",
  "runtimes",
] as const;

/** A part of Docker's API that another engine may lack, whatever API version it gives. */
export type EngineFeature = (typeof DOCKER_ONLY)[number];

// Podman keeps one file, which it empties at `max-size`. That stays within any `max-file`.
const LOG_FILE_OPTIONS = ["max-size", "max-file", "path"];
const PODMAN_LOG_OPTIONS = new Map([
  ["json-file", LOG_FILE_OPTIONS],
  ["k8s-file", LOG_FILE_OPTIONS],
  ["journald", ["tag"]],
  ["none", []],
]);

/** What an engine can do, where engines differ. Code asks for a capability, and never which engine it has. */
export interface Capabilities {
  /** The engine, for messages only: `Podman 5.8.0`, `rootless Docker 28.5.2`. */
  name: string;
  /** Whether the host is on its containers' networks. If not, their addresses lead nowhere, or to someone else's. */
  dialableContainers: boolean;
  /** For a rootless engine, a folder that it may write: the one that holds its own data. */
  userDataDir: string | undefined;
  /** Whether it may publish ports below 1024 whatever the host's settings. */
  publishesAnyPort: boolean;
  /** Whether it has cgroups to limit CPU, memory and processes with. */
  enforcesLimits: boolean;
  /** Whether `/distribution` gives the digest of a tag. */
  resolvesTags: boolean;
  /** Whether builds run on BuildKit, with a session that carries secrets and logins. */
  buildKit: boolean;
  /** Whether the ID in `/info` is the same from one call to the next. */
  stableId: boolean;
  /** Whether a container that its policy is about to start again shows as `restarting`, and not as `exited`. */
  showsRestarts: boolean;
  /** Whether one process runs the containers, so that they end with it, and keeps the event log in its memory. */
  isDaemon: boolean;
  /** Whether a network must exist before a container is created on it, and not only before that starts. */
  needsNetworkFirst: boolean;
  /** Whether `inspect` shows a container's logging options. */
  showsLogOptions: boolean;
  /** The options of each logging driver, where the engine has only these. */
  logOptions: ReadonlyMap<string, readonly string[]> | undefined;
  lacks: readonly EngineFeature[];
  dialect: Dialect;
  /** Whether the engine can be a node of a Swarm. */
  swarm: boolean;
  /** Whether a prune also removes unused volumes that have driver options. */
  prunesEveryVolume: boolean;
  /** The folder of the host in which the engine keeps its data. */
  dataRoot: string;
}

type VersionReply = Pick<EngineVersion, "Version"> & { Components?: { Name: string }[] | null };
type InfoReply = Pick<EngineInfo, "DockerRootDir" | "OperatingSystem" | "SecurityOptions" | "DockerRootDir"> & {
  CgroupDriver?: string;
};

/** Works out an engine's capabilities from its `/version` and `/info`. */
export function capabilitiesFrom(version: VersionReply, info: InfoReply): Capabilities {
  const isPodman = version.Components?.some(({ Name }) => Name.startsWith("Podman")) ?? false;
  const isRootless = info.SecurityOptions?.includes("name=rootless") ?? false;

  return {
    name: `${isRootless ? "rootless " : ""}${isPodman ? "Podman" : "Docker"} ${version.Version}`,
    dialableContainers: !isRootless && info.OperatingSystem !== "Docker Desktop",
    userDataDir: isRootless ? posix.dirname(info.DockerRootDir) : undefined,
    publishesAnyPort: !isRootless,
    enforcesLimits: info.CgroupDriver !== "none",
    resolvesTags: !isPodman,
    buildKit: !isPodman,
    stableId: !isPodman,
    showsRestarts: !isPodman,
    isDaemon: !isPodman,
    needsNetworkFirst: isPodman,
    showsLogOptions: !isPodman,
    logOptions: isPodman ? PODMAN_LOG_OPTIONS : undefined,
    lacks: isPodman ? DOCKER_ONLY : isRootless ? ["domainName"] : [],
    dialect: isPodman ? PODMAN_DIALECT : DOCKER_DIALECT,
    swarm: !isPodman,
    prunesEveryVolume: isPodman,
    dataRoot: info.DockerRootDir || "/var/lib/docker",
  };
}
