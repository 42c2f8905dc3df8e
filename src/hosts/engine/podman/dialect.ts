import type { CallOptions } from "../../../base/deadline.ts";
import { DockerError } from "../../errors.ts";
import { apiPath, type EngineClient } from "../client.ts";
import type { Dialect } from "../dialect.ts";
import { isEngineError } from "../error-kinds.ts";
import type { ContainerDetails, EngineEvent } from "../types.ts";
import { asRequested, CPU_PERIOD } from "./settings.ts";

interface MountField {
  Type: string;
  Source?: string;
  Target: string;
  ReadOnly?: boolean;
  BindOptions?: { Propagation?: string; NonRecursive?: boolean; CreateMountpoint?: boolean };
  VolumeOptions?: { NoCopy?: boolean; Labels?: Record<string, string> };
}

interface CreateFields {
  Image?: string;
  Env?: string[] | null;
  HostConfig?: { Binds?: string[] | null; Mounts?: MountField[] | null };
}

const STATES = new Map([
  ["configured", "created"],
  ["initialized", "created"],
  ["stopping", "running"],
  ["stopped", "exited"],
]);

/** Podman's Docker-compatible API, as of Podman 5. */
export const PODMAN_DIALECT: Dialect = {
  createRequest,
  updateRequest,
  container,
  event,
  asRequested,
  // Podman leaves the timers of health checks to systemd, which may not be there.
  runHealthCheck: (client, id, options) =>
    client.request("GET", apiPath`/libpod/containers/${id}/healthcheck`, options),
  // Podman logs no stop if the container's own clean-up gets there first.
  async wasAskedToStop(client, id, options) {
    const path = apiPath`/libpod/containers/${id}/json`;
    const { State } = await client.request<{ State: { StoppedByUser?: boolean } }>("GET", path, options);
    return State.StoppedByUser === true;
  },
};

async function createRequest(client: EngineClient, body: CreateFields, options: CallOptions): Promise<object> {
  for (const { Type, Source, BindOptions, VolumeOptions } of body.HostConfig?.Mounts ?? []) {
    if (Type === "bind" && !BindOptions?.CreateMountpoint)
      await refuseMissingSource(client, body.Image, Source, options);

    // A volume that Podman makes for a mount gets no labels.
    if (Source && VolumeOptions?.Labels) {
      await client.request("POST", "/volumes/create", {
        ...options,
        body: { Name: Source, Labels: VolumeOptions.Labels },
      });
    }
  }

  return translated(body);
}

/**
 * This API makes a folder of a bind's missing source, and Podman's own API refuses it as Docker does. So that one is
 * asked, with a name that no container can have: it checks the mounts first, and creates nothing.
 */
async function refuseMissingSource(
  client: EngineClient,
  image: string | undefined,
  source: string | undefined,
  options: CallOptions,
): Promise<void> {
  const body = { name: "/", image, command: ["none"], mounts: [{ type: "bind", source, destination: "/source" }] };

  await client.request("POST", "/libpod/containers/create", { ...options, body }).catch((error: unknown) => {
    if (!(error instanceof DockerError)) throw error;
    if (isEngineError(error, "MountSourceMissing"))
      throw new DockerError(400, `bind source path does not exist: ${source}`);
  });
}

function translated(body: CreateFields): object {
  const variables = body.Env ?? [];
  const mounts = body.HostConfig?.Mounts ?? [];

  // Podman would give a name without a value the one that its own process has.
  const environment = {
    Env: variables.filter((entry) => entry.includes("=")),
    UnsetEnv: variables.filter((entry) => !entry.includes("=")),
  };
  const HostConfig = {
    ...body.HostConfig,
    Binds: [...(body.HostConfig?.Binds ?? []), ...mounts.flatMap((mount) => asBind(mount) ?? [])],
    Mounts: mounts.filter((mount) => !asBind(mount)),
  };
  return { ...body, ...environment, HostConfig };
}

/** In `Mounts`, Podman ignores `NoCopy`, and leaves out what is mounted below a bind that has any option. */
function asBind({ Source, Target, ReadOnly, BindOptions, VolumeOptions }: MountField): string | undefined {
  const isRecursive = BindOptions && !BindOptions.NonRecursive;
  if (!Source || `${Source}${Target}`.includes(":") || !(isRecursive || VolumeOptions?.NoCopy)) return undefined;

  const options = [ReadOnly ? "ro" : "rw", BindOptions?.Propagation, VolumeOptions?.NoCopy && "nocopy"];
  return `${Source}:${Target}:${options.filter(Boolean).join(",")}`;
}

/** Podman ignores `NanoCpus` here, and takes the restart policy away unless it is repeated. */
async function updateRequest(body: { NanoCpus?: number }, inspect: () => Promise<ContainerDetails | undefined>) {
  const cpus = body.NanoCpus && { CpuPeriod: CPU_PERIOD, CpuQuota: Math.trunc((body.NanoCpus / 1e9) * CPU_PERIOD) };
  return { RestartPolicy: (await inspect())?.HostConfig.RestartPolicy, ...body, ...(cpus || {}) };
}

function container(details: ContainerDetails): ContainerDetails {
  const { State, NetworkSettings } = details;
  // The default network is `bridge` everywhere else in this API.
  const networks = Object.entries(NetworkSettings.Networks ?? {}).map(([name, endpoint]) => [
    name === "podman" ? "bridge" : name,
    endpoint,
  ]);

  return {
    ...details,
    State: { ...State, Status: STATES.get(State.Status) ?? State.Status },
    NetworkSettings: { ...NetworkSettings, Networks: Object.fromEntries(networks) },
  };
}

function event(reported: EngineEvent): EngineEvent {
  const { Type, Action, Actor } = reported;
  if (Type === "container" && Action === "remove") return { ...reported, Action: "destroy" };
  if (Type !== "network") return reported;

  // The actor of a network's event is the container, if there is one.
  const container = Action === "connect" || Action === "disconnect" ? Actor.ID : undefined;
  const Attributes = { ...Actor.Attributes, name: Actor.Attributes.network ?? Actor.Attributes.name, container };
  return { ...reported, Actor: { ...Actor, Attributes } };
}
