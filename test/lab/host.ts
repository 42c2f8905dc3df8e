import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { CACHE, ROOT, STATE, SUBNET } from "./paths.ts";
import { attempt, isRunning, type Result, type RunOptions, readPid, run } from "./process.ts";
import { eventually } from "./wait.ts";

/** The private key that every lab host accepts, for every user. */
export const KEY_FILE = join(STATE, "id");

/**
 * What a host can run. `containerd` is Docker 28 on containerd's image store, and `rootless` is Docker 28 run by the
 * user `deploy`. `docker-20` has this machine's root, and so its programs and its older sshd.
 */
export const ENGINES = ["docker-28", "docker-20", "containerd", "rootless", "podman"] as const;

export type EngineName = (typeof ENGINES)[number];

export interface HostOptions {
  /** `docker-28` unless given. */
  engine?: EngineName;
  /** sshd settings beside its defaults, such as `{ AllowStreamLocalForwarding: "no" }`. */
  sshd?: Record<string, string>;
  /** Settings for dockerd's daemon.json. Its `hosts` come beside the usual sockets. */
  daemon?: { hosts?: string[]; [setting: string]: unknown };
  /** `false` leaves dockerd stopped. */
  docker?: boolean;
  /** Gives the engine a disk this small. */
  diskMegabytes?: number;
}

/** A machine in the lab, with its own sshd, engine, address and root file system. */
export class LabHost {
  readonly number: number;
  /** Its hostname: `h1`, `h2` and so on. */
  readonly name: string;
  readonly address: string;
  /** The engine's socket, as a path on this machine. */
  readonly socket: string;
  /** `unix://SOCKET`, for `DOCKER_HOST` or a Host's endpoint. */
  readonly dockerHost: string;
  readonly keyFile = KEY_FILE;
  readonly folder: string;

  constructor(number: number) {
    this.number = number;
    this.name = `h${number}`;
    this.address = `${SUBNET}.${10 + number}`;
    this.folder = join(STATE, "hosts", String(number));
    this.socket = join(this.folder, "run/docker.sock");
    this.dockerHost = `unix://${this.socket}`;
  }

  get engine(): EngineName {
    return readFileSync(join(this.folder, "run/engine"), "utf8") as EngineName;
  }

  /** `ssh://USER@ADDRESS`, for the user who owns the engine. */
  get endpoint(): string {
    return `ssh://${this.engine === "rootless" ? "deploy" : "root"}@${this.address}`;
  }

  /** The text of the SSH private key that it accepts. */
  get privateKey(): string {
    return readFileSync(KEY_FILE, "utf8");
  }

  /** Its public host key: `ssh-ed25519 AAAA...`. */
  get hostKey(): string {
    return readFileSync(join(this.folder, "run/host_key.pub"), "utf8").trim();
  }

  /** What its sshd has logged: one "Accepted" line for each connection. */
  get sshdLog(): string {
    return readFileSync(join(this.folder, "run/sshd.log"), "utf8");
  }

  get isRunning(): boolean {
    return isRunning(readPid(join(this.folder, "init.pid")), `${this.folder}\0`);
  }

  /** Whether it is a shared host that has finished starting. */
  get isReady(): boolean {
    return this.isRunning && existsSync(join(this.folder, "ready"));
  }

  /** Runs shell text as root on the host, even while its link is cut. Returns trimmed output; throws on failure. */
  sh(script: string, options?: RunOptions): Promise<string> {
    return run("nsenter", this.enter(script), options);
  }

  /** As `sh`, but gives the exit status instead of throwing. */
  trySh(script: string, options?: RunOptions): Promise<Result> {
    return attempt("nsenter", this.enter(script), options);
  }

  /** Runs the docker command against its engine. Returns trimmed output; throws on failure. */
  docker(...args: string[]): Promise<string> {
    return run("docker", ["-H", this.dockerHost, ...args]);
  }

  /** As `docker`, but gives the exit status instead of throwing. */
  tryDocker(...args: string[]): Promise<Result> {
    return attempt("docker", ["-H", this.dockerHost, ...args]);
  }

  /** What `docker inspect` says of one object. */
  async inspect(name: string) {
    return JSON.parse(await this.docker("inspect", name))[0];
  }

  /** A Compose project's containers, stopped ones too, by name. */
  async containers(project: string): Promise<Record<string, { id: string; state: string; image: string }>> {
    const format = "{{.Names}} {{.ID}} {{.State}} {{.Image}}";
    const listing = await this.docker("ps", "-a", "--no-trunc", ...projectFilter(project), "--format", format);
    const rows = lines(listing).map((line) => line.split(" "));
    return Object.fromEntries(rows.map(([name, id, state, image]) => [name, { id, state, image }]));
  }

  /** Fetches a page from a port that the host publishes. Throws unless the status is a success. */
  async fetch(port: number, path = "/"): Promise<string> {
    const response = await fetch(`http://${this.address}:${port}${path}`, { signal: AbortSignal.timeout(10_000) });
    const body = await response.text();
    if (!response.ok) {
      throw new Error(`${response.url} answered ${response.status}: ${body}`);
    }
    return body;
  }

  /** Removes the containers, networks and volumes of a Compose project. */
  removeProject(project: string): Promise<void> {
    return this.removeLabelled(`com.docker.compose.project=${project}`);
  }

  /** Removes the containers, networks and volumes with a label, given as `key=value`. */
  async removeLabelled(label: string): Promise<void> {
    const kinds = [
      { list: ["ps", "-a"], remove: ["rm", "-fv"] },
      { list: ["network", "ls"], remove: ["network", "rm"] },
      { list: ["volume", "ls"], remove: ["volume", "rm", "-f"] },
    ];

    for (const { list, remove } of kinds) {
      const ids = lines(await this.docker(...list, "-q", "--filter", `label=${label}`));
      if (ids.length > 0) {
        await this.tryDocker(...remove, ...ids);
      }
    }
  }

  /** Starts the machine and waits until it answers. */
  async boot(options: HostOptions = {}): Promise<void> {
    for (const name of ["scratch", "docker", "run"]) {
      mkdirSync(join(this.folder, name), { recursive: true });
    }

    await run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "", "-f", join(this.folder, "run/host_key")]);
    this.write("run/authorized_keys", readFileSync(`${KEY_FILE}.pub`, "utf8"));
    this.write("run/engine", options.engine ?? "docker-28");
    this.write("root", this.engine === "docker-20" ? "/" : join(CACHE, "root"));
    this.writeSshdConfig(options.sshd);
    this.writeDaemonConfig(options.daemon);
    if (options.docker === false) {
      this.write("run/docker.off", "");
    }
    if (options.diskMegabytes) {
      this.write("disk-size", `${options.diskMegabytes}m`);
    }

    await this.script("start");
    await eventually(() => existsSync(join(this.folder, "run/sshd.pid"))).catch(this.explain);
    if (options.docker !== false) {
      await this.awaitDocker();
    }
  }

  /** Ends every process of the machine and removes all that it held. */
  async destroy(): Promise<void> {
    await this.script("remove");
  }

  protected async awaitDocker(): Promise<void> {
    await eventually(async () => existsSync(this.socket) && this.docker("version")).catch(this.explain);
  }

  protected write(name: string, content: string): void {
    writeFileSync(join(this.folder, name), content);
  }

  protected writeSshdConfig(settings: Record<string, string> = {}): void {
    const all = {
      HostKey: "/run/lab/host_key",
      PidFile: "/run/lab/sshd.pid",
      AuthorizedKeysFile: "/run/lab/authorized_keys .ssh/authorized_keys",
      StrictModes: "no",
      UsePAM: "yes",
      KbdInteractiveAuthentication: "no",
      Subsystem: "sftp internal-sftp",
      // Every test comes from one address, which a newer sshd would shut out after a few refused logins.
      ...(this.engine !== "docker-20" && { PerSourcePenalties: "no" }),
      ...settings,
    };
    const entries = Object.entries(all).map(([key, value]) => `${key} ${value}\n`);
    this.write("run/sshd_config", entries.join(""));
  }

  protected writeDaemonConfig({ hosts = [], ...settings }: HostOptions["daemon"] = {}): void {
    const usualSocket = this.engine === "rootless" ? "/run/user/1000/docker.sock" : "/run/docker.sock";
    const all = {
      hosts: [`unix://${usualSocket}`, "unix:///run/lab/docker.sock", ...hosts],
      pidfile: "/run/lab/engine.pid",
      "data-root": this.engine === "rootless" ? "/home/deploy/.local/share/docker" : "/var/lib/docker",
      ...(this.engine === "containerd" && { features: { "containerd-snapshotter": true } }),
      "insecure-registries": [`${SUBNET}.0/24`],
      "cgroup-parent": `/longshore-${this.number}`,
      // Docker's own pools run out at 31 networks.
      "default-address-pools": [{ base: "10.128.0.0/14", size: 24 }],
      ...settings,
    };
    this.write("run/daemon.json", JSON.stringify(all));
  }

  private explain = (cause: unknown): never => {
    const log = readFileSync(join(this.folder, "log"), "utf8");
    throw new Error(`Lab host ${this.name} did not start:\n${log.slice(-3000)}`, { cause });
  };

  private script(verb: string): Promise<string> {
    return run("bash", [join(ROOT, "test/lab/host.sh"), verb, this.folder, String(this.number), this.address]);
  }

  private enter(script: string): string[] {
    if (!this.isRunning) {
      throw new Error(`Lab host ${this.name} is not running`);
    }

    const target = ["--target", String(readPid(join(this.folder, "init.pid")))];
    const environment = [
      "env",
      "-i",
      "HOME=/root",
      "PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin:/sbin:/bin",
    ];
    return [...target, "--mount", "--uts", "--pid", "--net", ...environment, "bash", "-c", script];
  }
}

function projectFilter(project: string): string[] {
  return ["--filter", `label=com.docker.compose.project=${project}`];
}

function lines(text: string): string[] {
  return text.split("\n").filter(Boolean);
}
