import { createHash } from "node:crypto";

/** The labels of an object, or the attributes of an event. */
export type Labels = Record<string, string>;

/** What `POST /containers/create` is sent. */
export interface ContainerRequest {
  Image: string;
  Env?: string[];
  Cmd?: string[];
  Labels?: Labels;
  Healthcheck?: { Interval?: number; Retries?: number };
  HostConfig?: {
    NetworkMode?: string;
    Binds?: string[];
    Mounts?: {
      Type: string;
      Source?: string;
      Target: string;
      ReadOnly?: boolean;
      VolumeOptions?: { Labels?: Labels };
    }[];
    RestartPolicy?: { Name?: string; MaximumRetryCount?: number };
  };
  NetworkingConfig?: { EndpointsConfig?: Record<string, object> };
}

/** A volume or a path of the host, where a container has it. */
export interface Mount {
  Type: string;
  Name?: string;
  Source: string;
  Destination: string;
  RW: boolean;
}

/** A container, as `docker inspect` shows it. */
export type Container = ReturnType<typeof containerOf> & {
  State: { Health?: { Status: string; FailingStreak: number; Log: object[] } };
};

/** A network or a volume. */
export interface Named {
  Id?: string;
  Name: string;
  Labels?: Labels;
  Options?: Labels | null;
}

/** What `GET /events` sends. */
export interface DockerEvent {
  Type: string;
  Action: string;
  Actor: { ID: string; Attributes: Labels };
  time: number;
  timeNano: number;
}

/** An error that the engine answers with. */
export class Refusal {
  readonly status: number;
  readonly message: string;

  constructor(status: number, message: string) {
    this.status = status;
    this.message = message;
  }
}

const NEVER = "0001-01-01T00:00:00Z";

/** Throws a Refusal. */
export function refuse(status: number, message: string): never {
  throw new Refusal(status, message);
}

/** The digest that the simulated registry gives an image, and the id of that image. */
export function digestOf(reference: string): string {
  return `sha256:${createHash("sha256")
    .update(reference.replace(/[:@].*/, ""))
    .digest("hex")}`;
}

/** A container that has just been created. */
export function containerOf(
  facts: { Id: string; Name: string; Created: string; Image: string },
  request: ContainerRequest,
) {
  const { HostConfig = {}, NetworkingConfig: _, ...Config } = request;
  return {
    ...facts,
    RestartCount: 0,
    State: {
      Status: "created",
      Running: false,
      Restarting: false,
      OOMKilled: false,
      ExitCode: 0,
      Error: "",
      StartedAt: NEVER,
      FinishedAt: NEVER,
    },
    Config: { Env: [] as string[], Labels: {} as Labels, ...Config },
    HostConfig,
    Mounts: [] as Mount[],
    NetworkSettings: { Ports: {}, Networks: {} as Record<string, object> },
  };
}
