import type { EngineInfo, EngineVersion } from "./types.ts";

/** What an engine can do, where engines differ. Code asks for a capability, and never which engine it has. */
export interface Capabilities {
  /** The engine, for messages only: `Podman 5.8.0`, `rootless Docker 28.5.2`. */
  name: string;
  /** Whether the host is on its containers' networks. If not, their addresses lead nowhere, or to someone else's. */
  dialableContainers: boolean;
  /** Whether `/distribution` gives the digest of a tag. */
  resolvesTags: boolean;
  /** Whether builds run on BuildKit, with a session that carries secrets and logins. */
  buildKit: boolean;
  /** Whether a bind in `Mounts` is refused when its source is missing. Podman makes a folder there instead. */
  refusesMissingSource: boolean;
  /** Whether the ID in `/info` is the same from one call to the next. */
  stableId: boolean;
  /** Whether the engine runs health checks by itself. Podman leaves them to systemd, which may not be there. */
  runsHealthChecks: boolean;
  /** Whether the engine can be a node of a Swarm. */
  swarm: boolean;
}

type VersionReply = Pick<EngineVersion, "Version"> & { Components?: { Name: string }[] | null };
type InfoReply = Pick<EngineInfo, "OperatingSystem" | "SecurityOptions">;

/** Works out an engine's capabilities from its `/version` and `/info`. */
export function capabilitiesFrom(version: VersionReply, info: InfoReply): Capabilities {
  const isPodman = version.Components?.some(({ Name }) => Name.startsWith("Podman")) ?? false;
  const isRootless = info.SecurityOptions?.includes("name=rootless") ?? false;

  return {
    name: `${isRootless ? "rootless " : ""}${isPodman ? "Podman" : "Docker"} ${version.Version}`,
    dialableContainers: !isRootless && info.OperatingSystem !== "Docker Desktop",
    resolvesTags: !isPodman,
    buildKit: !isPodman,
    refusesMissingSource: !isPodman,
    stableId: !isPodman,
    runsHealthChecks: !isPodman,
    swarm: !isPodman,
  };
}
