import type Docker from "dockerode";

/** A row of the container list. */
export type ContainerSummary = Docker.ContainerInfo;
/** What `docker inspect` says of a container. */
export type ContainerDetails = Docker.ContainerInspectInfo;
/** A row of the image list. */
export type ImageSummary = Docker.ImageInfo;
/** What `docker inspect` says of an image. */
export type ImageDetails = Docker.ImageInspectInfo;
/** A network, listed or inspected. Only inspecting fills in `Containers`. */
export type NetworkDetails = Docker.NetworkInspectInfo;
/** A volume, listed or inspected. */
export type VolumeDetails = Docker.VolumeInspectInfo;

/** Docker's list filters, as in `{label: ["a=b"]}`. */
export type Filters = Record<string, readonly string[]>;

/** What a registry says of a tag. */
export interface Distribution {
  Descriptor: { mediaType: string; digest: string; size: number };
  Platforms: { os: string; architecture: string; variant?: string }[] | null;
}

/** The engine's `/version`. */
export interface EngineVersion {
  Version: string;
  ApiVersion: string;
  MinAPIVersion?: string;
  Os: string;
  Arch: string;
}

/** The part of the engine's `/info` that Longshore reads. */
export interface EngineInfo {
  ID: string;
  Name: string;
  ServerVersion: string;
  OperatingSystem: string;
  OSType: string;
  Architecture: string;
  DockerRootDir: string;
  SecurityOptions?: string[] | null;
  Swarm?: { NodeID: string; LocalNodeState: string; ControlAvailable: boolean };
}

/** One line of the engine's event stream. A container's labels are among its `Attributes`. */
export interface EngineEvent {
  Type: string;
  Action: string;
  Actor: { ID: string; Attributes: Record<string, string | undefined> };
  time: number;
  timeNano: number;
}

/** One line of the progress of a pull, push, build or load. */
export interface EngineProgress {
  id?: string;
  status?: string;
  stream?: string;
  progressDetail?: { current?: number; total?: number };
  aux?: { ID?: string; Digest?: string };
  error?: string;
  errorDetail?: { message?: string };
}

/** An account at a registry, as the engine takes it. */
export interface RegistryAuth {
  username?: string;
  password?: string;
  identitytoken?: string;
  registrytoken?: string;
  serveraddress?: string;
}
