import type { CallOptions } from "../../base/deadline.ts";
import type { EngineClient } from "./client.ts";
import type { ContainerDetails, EngineEvent } from "./types.ts";

/** Fields of the Docker API, by name. */
export type ApiFields = Record<string, unknown>;

/** What a container was asked to be, in the sections in which `inspect` shows it. */
export interface RequestedContainer {
  Config: ApiFields;
  HostConfig: ApiFields;
  /** By network. */
  endpoints: Record<string, { IPAMConfig?: { IPv4Address?: string; IPv6Address?: string } }>;
  /** The `Config` of its image. */
  image: ApiFields;
  /** Whether the container is known to come from this request, so that what `inspect` hides is as requested. */
  isOrigin: boolean;
}

/** Translates between Docker's API, which all other code speaks, and an engine's own reading of it. */
export interface Dialect {
  /** The body that creates a container. First it does, and refuses, what Docker would and this engine would not. */
  createRequest(client: EngineClient, body: object, options: CallOptions): Promise<object>;
  updateRequest(body: object, inspect: () => Promise<ContainerDetails | undefined>): Promise<object>;
  container(details: ContainerDetails): ContainerDetails;
  event(event: EngineEvent): EngineEvent;
  /** A container whose settings are spelt as the request spells them, wherever the two mean the same. */
  asRequested(details: ContainerDetails, requested: RequestedContainer): ContainerDetails;
  /** Has the engine run a container's health check once. Absent where the engine is sure to run them by itself. */
  runHealthCheck?: (client: EngineClient, id: string, options: CallOptions) => Promise<void>;
  /** Whether a container that has ended was asked to. Absent where the event log is sure to show a stop. */
  wasAskedToStop?: (client: EngineClient, id: string, options: CallOptions) => Promise<boolean>;
}

/** Docker needs no translation. */
export const DOCKER_DIALECT: Dialect = {
  createRequest: async (_client, body) => body,
  updateRequest: async (body) => body,
  container: (details) => details,
  event: (event) => event,
  asRequested: (details) => details,
};
