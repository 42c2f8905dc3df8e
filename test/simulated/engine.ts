import { createHash, randomBytes, randomUUID } from "node:crypto";

type Labels = Record<string, string>;

/** What `POST /containers/create` is sent. */
export interface ContainerRequest {
  Image: string;
  Labels?: Labels;
  Healthcheck?: object;
  HostConfig?: { NetworkMode?: string };
  NetworkingConfig?: { EndpointsConfig?: Record<string, object> };
}

/** A container, as `docker inspect` shows it. */
export type Container = ReturnType<typeof containerOf> & { State: { Health?: object } };

/** A network or a volume. */
export interface Named {
  Id?: string;
  Name: string;
  Labels?: Labels;
}

/** An error that the engine answers with. */
export class Refusal extends Error {
  readonly status: number;

  constructor(status: number, message: string) {
    super(message);
    this.status = status;
  }
}

const NEVER = "0001-01-01T00:00:00Z";

/** The digest that the simulated registry gives an image, and the id of that image. */
export function digestOf(reference: string): string {
  return `sha256:${createHash("sha256")
    .update(reference.replace(/[:@].*/, ""))
    .digest("hex")}`;
}

/** The books of a Docker engine that runs nothing: a started container is well until it is stopped or killed. */
export class SimulatedEngine {
  readonly id = randomUUID();
  readonly containers = new Map<string, Container>();
  readonly networks = new Map<string, Named>();
  readonly volumes = new Map<string, Named>();
  readonly images = new Set<string>();
  /** Each is given every event, as a line of JSON. */
  readonly followers = new Set<(line: string) => void>();
  readonly #byName = new Map<string, Container>();

  container(idOrName: string): Container {
    const container = this.containers.get(idOrName) ?? this.#byName.get(`/${idOrName}`);
    return container ?? refuse(404, `No such container: ${idOrName}`);
  }

  network(idOrName: string): Named {
    const network = this.networks.get(idOrName) ?? [...this.networks.values()].find(({ Id }) => Id === idOrName);
    return network ?? refuse(404, `network ${idOrName} not found`);
  }

  volume(name: string): Named {
    return this.volumes.get(name) ?? refuse(404, `get ${name}: no such volume`);
  }

  image(reference: string): string {
    const id = reference.startsWith("sha256:") ? reference : digestOf(reference);
    return this.images.has(id) ? id : refuse(404, `No such image: ${reference}`);
  }

  create(name: string, request: ContainerRequest): Container {
    this.#refuseTaken(name);
    const container = containerOf(name, this.image(request.Image), request);
    for (const [network, endpoint] of Object.entries(request.NetworkingConfig?.EndpointsConfig ?? {})) {
      this.connect(this.network(network), container, endpoint);
    }

    this.containers.set(container.Id, container);
    this.#byName.set(container.Name, container);
    this.#tell("create", container);
    return container;
  }

  connect({ Id, Name }: Named, container: Container, endpoint: object = {}): void {
    container.NetworkSettings.Networks[Name] = { ...endpoint, NetworkID: Id };
  }

  start(container: Container): void {
    if (container.State.Running) return;

    const Health = container.Config.Healthcheck && { Status: "starting", FailingStreak: 0, Log: [] };
    Object.assign(container.State, { Status: "running", Running: true, ExitCode: 0, StartedAt: now(), Health });
    this.#tell("start", container);
  }

  /** Ends a container as `docker stop` (15) or `docker kill` (9) does. */
  stop(container: Container, signal = 15): void {
    if (!container.State.Running) return;

    this.#tell("kill", container, { signal: String(signal) });
    Object.assign(container.State, { Status: "exited", Running: false, ExitCode: 128 + signal, FinishedAt: now() });
    this.#tell("die", container, { exitCode: String(container.State.ExitCode) });
    if (signal === 15) this.#tell("stop", container);
  }

  rename(container: Container, name: string): void {
    this.#refuseTaken(name);
    this.#byName.delete(container.Name);
    container.Name = `/${name}`;
    this.#byName.set(container.Name, container);
    this.#tell("rename", container);
  }

  remove(container: Container, force: boolean): void {
    if (container.State.Running && !force) refuse(409, `You cannot remove a running container ${container.Id}`);

    this.stop(container, 9);
    this.containers.delete(container.Id);
    this.#byName.delete(container.Name);
    this.#tell("destroy", container);
  }

  createNetwork(request: Named): Named {
    if (this.networks.has(request.Name)) refuse(409, `network with name ${request.Name} already exists`);

    const network = { Driver: "bridge", Scope: "local", Options: {}, ...request, Id: newId() };
    this.networks.set(network.Name, network);
    return network;
  }

  removeNetwork({ Name }: Named): void {
    const isUsed = [...this.containers.values()].some((it) => it.State.Running && it.NetworkSettings.Networks[Name]);
    if (isUsed) refuse(403, `error while removing network: network ${Name} has active endpoints`);
    this.networks.delete(Name);
  }

  createVolume(request: Named): Named {
    const volume = this.volumes.get(request.Name) ?? { Driver: "local", Scope: "local", Options: null, ...request };
    this.volumes.set(volume.Name, volume);
    return volume;
  }

  #refuseTaken(name: string): void {
    if (this.#byName.has(`/${name}`)) refuse(409, `Conflict. The container name "/${name}" is already in use`);
  }

  #tell(Action: string, { Id, Name, Config }: Container, more: Labels = {}): void {
    const Attributes = { ...Config.Labels, ...more, image: Config.Image, name: Name.slice(1) };
    const times = { time: Math.floor(Date.now() / 1000), timeNano: Date.now() * 1e6 };
    const line = `${JSON.stringify({ Type: "container", Action, Actor: { ID: Id, Attributes }, ...times })}\n`;
    for (const follower of this.followers) follower(line);
  }
}

/** Throws a Refusal. */
export function refuse(status: number, message: string): never {
  throw new Refusal(status, message);
}

function containerOf(name: string, image: string, request: ContainerRequest) {
  const { HostConfig = {}, NetworkingConfig: _, ...Config } = request;
  return {
    Id: newId(),
    Name: `/${name}`,
    Created: now(),
    Image: image,
    RestartCount: 0,
    State: { Status: "created", Running: false, ExitCode: 0, Error: "", StartedAt: NEVER, FinishedAt: NEVER },
    Config: { Env: [] as string[], Labels: {}, ...Config },
    HostConfig,
    Mounts: [],
    NetworkSettings: { Ports: {}, Networks: {} as Record<string, object> },
  };
}

function newId(): string {
  return randomBytes(32).toString("hex");
}

function now(): string {
  return new Date().toISOString();
}
