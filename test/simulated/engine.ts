import { createHash, randomUUID } from "node:crypto";
import { posix } from "node:path";
import { HostFiles } from "./files.ts";
import {
  type Container,
  type ContainerRequest,
  containerOf,
  type DockerEvent,
  digestOf,
  type Labels,
  type Mount,
  type Named,
  refuse,
} from "./objects.ts";

/** What a container does once it has started. With nothing set, it runs until it is stopped. */
export interface Behavior {
  exit?: { after: number; code: number; isOutOfMemory?: boolean };
  /** What its health check says. If this is unset, the check passes by exec and the engine itself never runs it. */
  health?: "healthy" | "unhealthy";
}

/** What an engine takes from the machine that it stands for. */
export interface Machine {
  /** Decides every id that the engine makes. */
  id: string;
  now(): number;
  /** How many milliseconds the host's clock, which the engine shows, is ahead of `now`. */
  clockOffset: number;
  /** Gives a function that cancels the call. */
  after(milliseconds: number, call: () => void): () => void;
  behaviorOf(container: Container): Behavior;
}

/** One run of a container, or the wait before its next. */
interface Run {
  behavior: Behavior;
  restartDelay: number;
  cancels: (() => void)[];
}

const KEPT_EVENTS = 256;
const RESTART_DELAY = { first: 100, longest: 60_000, resetAfter: 10_000 };

/** A machine in real time, on which every container is well. */
export function idleMachine(): Machine {
  return {
    id: randomUUID(),
    now: Date.now,
    clockOffset: 0,
    behaviorOf: () => ({}),
    after(milliseconds, call) {
      const timer = setTimeout(call, milliseconds);
      return () => clearTimeout(timer);
    },
  };
}

/** The state of a Docker engine that runs no program: its machine says what each container does. */
export class SimulatedEngine {
  readonly machine: Machine;
  readonly containers = new Map<string, Container>();
  readonly networks = new Map<string, Named>();
  readonly volumes = new Map<string, Named>();
  readonly images = new Set<string>();
  readonly files = new HostFiles();
  /** The latest events, which `since` replays. */
  readonly events: DockerEvent[] = [];
  /** Each is given every event. */
  readonly followers = new Set<(event: DockerEvent) => void>();
  readonly #byName = new Map<string, Container>();
  readonly #runs = new WeakMap<Container, Run>();
  #serial = 0;

  constructor(machine: Machine) {
    this.machine = machine;
  }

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

  /** The time by the host's own clock. */
  now(): number {
    return this.machine.now() + this.machine.clockOffset;
  }

  timestamp(): string {
    return new Date(this.now()).toISOString();
  }

  create(name: string | undefined, request: ContainerRequest): Container {
    const Image = this.image(request.Image);
    const Id = this.#newId();
    const Name = `/${name ?? `unnamed_${Id.slice(0, 8)}`}`;
    this.#refuseTaken(Name);

    const container = containerOf({ Id, Name, Image, Created: this.timestamp() }, request);
    container.Mounts = this.#mountsOf(container);
    for (const [network, endpoint] of Object.entries(request.NetworkingConfig?.EndpointsConfig ?? {})) {
      this.connect(this.network(network), container, endpoint);
    }

    this.containers.set(Id, container);
    this.#byName.set(Name, container);
    this.#tellOf(container, "create");
    return container;
  }

  connect({ Id, Name }: Named, container: Container, endpoint: object = {}): void {
    container.NetworkSettings.Networks[Name] = { ...endpoint, NetworkID: Id };
  }

  start(container: Container): void {
    if (container.State.Running) return;

    for (const [name, endpoint] of Object.entries(container.NetworkSettings.Networks)) {
      this.network((endpoint as { NetworkID?: string }).NetworkID ?? name);
    }
    container.RestartCount = 0;
    this.#run(container, 0);
  }

  /** Whether a container's health check would pass now. */
  passesCheck(container: Container): boolean {
    return container.State.Status === "running" && this.#runs.get(container)?.behavior.health !== "unhealthy";
  }

  /** Ends a container as `docker stop` (15) or `docker kill` (9) does. Its restart policy does not apply. */
  stop(container: Container, signal = 15): void {
    if (!container.State.Running) return;

    if (container.State.Restarting) {
      this.#endRun(container);
      Object.assign(container.State, { Status: "exited", Running: false, Restarting: false });
    } else {
      this.#tellOf(container, "kill", { signal: String(signal) });
      this.#die(container, 128 + signal, "exited");
    }
    if (signal === 15) this.#tellOf(container, "stop");
  }

  /** A container's program ends by itself, and its restart policy applies. */
  exit(container: Container, code: number, isOutOfMemory = false): void {
    if (container.State.Status !== "running") return;

    const { Name = "no", MaximumRetryCount } = container.HostConfig.RestartPolicy ?? {};
    const mayRetry = code !== 0 && container.RestartCount < (MaximumRetryCount || Infinity);
    const restarts = Name === "on-failure" ? mayRetry : Name === "always" || Name === "unless-stopped";

    container.State.OOMKilled = isOutOfMemory;
    if (isOutOfMemory) this.#tellOf(container, "oom");
    if (restarts) container.RestartCount++;
    this.#die(container, code, restarts ? "restarting" : "exited");
    if (restarts) this.#restartLater(container);
  }

  rename(container: Container, name: string): void {
    this.#refuseTaken(`/${name}`);
    this.#byName.delete(container.Name);
    container.Name = `/${name}`;
    this.#byName.set(container.Name, container);
    this.#tellOf(container, "rename");
  }

  remove(container: Container, force: boolean): void {
    if (container.State.Running && !force) refuse(409, `You cannot remove a running container ${container.Id}`);

    this.stop(container, 9);
    this.#tellOf(container, "destroy");
    this.containers.delete(container.Id);
    this.#byName.delete(container.Name);
    this.files.remove(rootOf(container));
  }

  /** Where on the host a container's path is, and whether it may be written. */
  locate(container: Container, path: string): { path: string; isWritable: boolean } {
    const inside = posix.resolve("/", path);
    const [mount] = container.Mounts.filter(({ Destination }) => `${inside}/`.startsWith(`${Destination}/`)).sort(
      (a, b) => b.Destination.length - a.Destination.length,
    );

    const base = mount?.Source ?? rootOf(container);
    this.files.makeFolder(base);
    return { path: posix.resolve(base, `./${inside.slice(mount?.Destination.length)}`), isWritable: mount?.RW ?? true };
  }

  createNetwork(request: Named): Named {
    if (this.networks.has(request.Name)) refuse(409, `network with name ${request.Name} already exists`);

    const network = { Driver: "bridge", Scope: "local", Options: {}, ...request, Id: this.#newId() };
    this.networks.set(network.Name, network);
    return network;
  }

  removeNetwork({ Name, Id = "" }: Named): void {
    if (this.#isNetworkUsed(Name)) refuse(403, `error while removing network: network ${Name} has active endpoints`);
    this.networks.delete(Name);
    this.#tell("network", "destroy", Id, { name: Name });
  }

  /** A name that is taken gives that volume, unchanged. */
  createVolume(request: Partial<Named> & { DriverOpts?: Labels }): Named {
    const { Name = this.#newId(), Labels, DriverOpts: Options = null } = request;
    const known = this.volumes.get(Name);
    if (known) return known;

    const facts = { Name, Mountpoint: mountpointOf(Name), CreatedAt: this.timestamp().replace(/\.\d+/, "") };
    const volume = { Driver: "local", Scope: "local", Options, Labels, ...facts };
    this.volumes.set(Name, volume);
    this.files.makeFolder(facts.Mountpoint);
    this.#tell("volume", "create", Name, { driver: "local" });
    return volume;
  }

  removeVolume({ Name }: Named): void {
    if (this.#isVolumeUsed(Name)) refuse(409, `remove ${Name}: volume is in use`);
    this.volumes.delete(Name);
    this.files.remove(mountpointOf(Name));
    this.#tell("volume", "destroy", Name, { driver: "local" });
  }

  /** `docker system prune --all` and `docker volume prune --all`, which passes over volumes with options. */
  prune(): void {
    for (const container of this.containers.values()) if (!container.State.Running) this.remove(container, false);
    for (const network of this.networks.values()) if (!this.#isNetworkUsed(network.Name)) this.removeNetwork(network);
    for (const volume of this.volumes.values()) {
      const hasOptions = Object.keys(volume.Options ?? {}).length > 0;
      if (!hasOptions && !this.#isVolumeUsed(volume.Name)) this.removeVolume(volume);
    }

    const used = new Set([...this.containers.values()].map(({ Image }) => Image));
    for (const image of this.images) if (!used.has(image)) this.images.delete(image);
  }

  #run(container: Container, restartDelay: number): void {
    const Health = container.Config.Healthcheck && { Status: "starting", FailingStreak: 0, Log: [] };
    const running = { Status: "running", Running: true, Restarting: false, OOMKilled: false, ExitCode: 0 };
    Object.assign(container.State, running, { StartedAt: this.timestamp(), Health });

    const behavior = this.machine.behaviorOf(container);
    const { exit, health } = behavior;
    const cancels = [];
    if (exit) cancels.push(this.machine.after(exit.after, () => this.exit(container, exit.code, exit.isOutOfMemory)));
    if (health && Health) cancels.push(this.#reportHealthLater(container, health));

    this.#runs.set(container, { behavior, restartDelay, cancels });
    this.#tellOf(container, "start");
  }

  #reportHealthLater(container: Container, Status: string): () => void {
    const { Interval = 30e9, Retries = 3 } = container.Config.Healthcheck ?? {};
    const failures = Status === "healthy" ? 0 : Retries;

    return this.machine.after((Interval / 1e6) * Math.max(failures, 1), () => {
      const probe = { Start: this.timestamp(), End: this.timestamp(), ExitCode: Math.min(failures, 1), Output: "" };
      container.State.Health = { Status, FailingStreak: failures, Log: [probe] };
      this.#tellOf(container, `health_status: ${Status}`);
    });
  }

  #die(container: Container, ExitCode: number, Status: "exited" | "restarting"): void {
    const Restarting = Status === "restarting";
    this.#endRun(container);
    Object.assign(container.State, { Status, Running: Restarting, Restarting, ExitCode, FinishedAt: this.timestamp() });
    this.#tellOf(container, "die", { exitCode: String(ExitCode) });
  }

  #restartLater(container: Container): void {
    const run = this.#runs.get(container) as Run;
    const wasSteady = this.now() - Date.parse(container.State.StartedAt) >= RESTART_DELAY.resetAfter;
    const delay = Math.min((wasSteady ? 0 : run.restartDelay * 2) || RESTART_DELAY.first, RESTART_DELAY.longest);
    run.cancels.push(this.machine.after(delay, () => this.#run(container, delay)));
  }

  #endRun(container: Container): void {
    for (const cancel of this.#runs.get(container)?.cancels.splice(0) ?? []) cancel();
  }

  #mountsOf({ HostConfig: { Binds = [], Mounts = [] } }: Container): Mount[] {
    const missing = Mounts.find(({ Type, Source = "" }) => Type === "bind" && !this.files.get(Source));
    if (missing)
      refuse(400, `invalid mount config for type "bind": bind source path does not exist: ${missing.Source}`);

    const binds = Binds.map((bind): (typeof Mounts)[number] => {
      const [Source = "", Target = "", options = ""] = bind.split(":");
      return { Type: Source.startsWith("/") ? "bind" : "volume", Source, Target, ReadOnly: /\bro\b/.test(options) };
    });
    return [...binds, ...Mounts].map(({ Type, Source, Target: Destination, ReadOnly, VolumeOptions }) => {
      if (Type !== "volume") return { Type, Source: Source ?? "", Destination, RW: !ReadOnly };

      const { Name } = this.createVolume({ Name: Source || undefined, Labels: VolumeOptions?.Labels });
      return { Type, Name, Source: mountpointOf(Name), Destination, RW: !ReadOnly };
    });
  }

  #isNetworkUsed(name: string): boolean {
    return [...this.containers.values()].some((it) => it.State.Running && it.NetworkSettings.Networks[name]);
  }

  #isVolumeUsed(name: string): boolean {
    return [...this.containers.values()].some(({ Mounts }) => Mounts.some(({ Name }) => Name === name));
  }

  #refuseTaken(name: string): void {
    if (this.#byName.has(name)) refuse(409, `Conflict. The container name "${name}" is already in use`);
  }

  #newId(): string {
    return createHash("sha256")
      .update(`${this.machine.id} ${this.#serial++}`)
      .digest("hex");
  }

  #tellOf({ Id, Name, Config }: Container, action: string, more: Labels = {}): void {
    this.#tell("container", action, Id, { ...Config.Labels, ...more, image: Config.Image, name: Name.slice(1) });
  }

  #tell(Type: string, Action: string, ID: string, Attributes: Labels): void {
    const now = this.now();
    const event = { Type, Action, Actor: { ID, Attributes }, time: Math.floor(now / 1000), timeNano: now * 1e6 };
    if (this.events.push(event) > KEPT_EVENTS) this.events.shift();
    for (const follower of [...this.followers]) follower(event);
  }
}

/** Where a volume's files are on the host. */
export function mountpointOf(volume: string): string {
  return `/var/lib/docker/volumes/${volume}/_data`;
}

function rootOf({ Id }: Container): string {
  return `/var/lib/docker/containers/${Id}`;
}
