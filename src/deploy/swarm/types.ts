// The parts of Swarm's objects that Longshore reads.
import type { Labels } from "../labels.ts";

/** A service's specification. */
export interface ServiceSpec {
  Name: string;
  Labels?: Record<string, string>;
  TaskTemplate: Record<string, unknown> & { ForceUpdate?: number };
  Mode: {
    Replicated?: { Replicas: number };
    Global?: object;
    ReplicatedJob?: { TotalCompletions: number };
    GlobalJob?: object;
  };
  [field: string]: unknown;
}

/** A service as the manager has it. */
export interface SwarmService {
  ID: string;
  Version: { Index: number };
  Spec: ServiceSpec;
  CreatedAt: string;
  UpdateStatus?: { State?: string; StartedAt?: string };
  JobStatus?: { JobIteration: { Index: number } };
}

/** One run of a service's container on a node. */
export interface Task {
  ID: string;
  ServiceID: string;
  NodeID?: string;
  /** Unset in a global service, which has one task on each node. */
  Slot?: number;
  CreatedAt: string;
  DesiredState: string;
  JobIteration?: { Index: number };
  Spec: ServiceSpec["TaskTemplate"];
  Status: {
    State: string;
    Timestamp: string;
    Err?: string;
    ContainerStatus?: { ContainerID?: string; ExitCode?: number };
  };
}

/** A machine of the Swarm. */
export interface SwarmNode {
  ID: string;
  UpdatedAt?: string;
  Status: { State: string };
}

/** A config or a secret as the manager has it. */
export interface StoredFile {
  ID: string;
  Spec: { Name: string; Labels?: Labels };
}

/** The two kinds of file that a Swarm keeps, as its API and Compose both name them. */
export type FileKind = "configs" | "secrets";

/** Both kinds. */
export const FILE_KINDS: readonly FileKind[] = ["configs", "secrets"];
