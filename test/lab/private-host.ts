import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { type Certificates, makeCertificates } from "./certificates.ts";
import { type HostOptions, LabHost } from "./host.ts";
import { ensureLab, reapHosts } from "./lab.ts";
import { withLock } from "./lock.ts";
import { run } from "./process.ts";
import { eventually } from "./wait.ts";

const FIRST_NUMBER = 4;
const LAST_NUMBER = 240;

export interface PrivateHostOptions extends HostOptions {
  /** Also listens on 2376 with client certificates; see `tls`. */
  tls?: boolean;
  /** Also listens on 2375, with no TLS. */
  tcp?: boolean;
}

/** A host that one test has to itself, and may break. */
export class PrivateHost extends LabHost {
  /** With the `tls` option: `tcp://ADDRESS:2376`, and the client's side as a Host's Secret holds it. */
  tls?: { endpoint: string; secret: Certificates["client"] };

  override async boot(options: PrivateHostOptions = {}): Promise<void> {
    const hosts: string[] = [];
    const daemon: Record<string, unknown> = { hosts };

    if (options.tls) {
      const { client, server } = await makeCertificates(this.address);
      mkdirSync(join(this.folder, "run"), { recursive: true });
      for (const [name, content] of Object.entries(server)) {
        this.write(`run/${name}`, content);
      }

      hosts.push(`tcp://${this.address}:2376`);
      daemon.tlsverify = true;
      daemon.tlscacert = "/run/lab/ca.crt";
      daemon.tlscert = "/run/lab/tls.crt";
      daemon.tlskey = "/run/lab/tls.key";
      this.tls = { endpoint: `tcp://${this.address}:2376`, secret: client };
    } else if (options.tcp) {
      hosts.push(`tcp://${this.address}:2375`);
      daemon.tls = false;
    }

    await super.boot({ ...options, daemon: { ...daemon, ...options.daemon } });
  }

  /** Takes its network link down: packets vanish. `sh`, `docker` and the socket still work. */
  async cut(): Promise<void> {
    await run("ip", ["link", "set", `longshore-${this.number}`, "down"]);
  }

  /** Brings its link back. */
  async mend(): Promise<void> {
    await run("ip", ["link", "set", `longshore-${this.number}`, "up"]);
    await run("ip", ["neigh", "flush", "to", this.address]);
  }

  /** Stops the engine until `startDocker`. */
  async stopDocker(signal: "TERM" | "KILL" = "TERM"): Promise<void> {
    this.write("run/docker.off", "");
    await this.sh(`pid=$(cat /run/lab/engine.pid); kill -${signal} $pid; while [ -e /proc/$pid ]; do sleep 0.05; done`);
  }

  async startDocker(): Promise<void> {
    rmSync(join(this.folder, "run/docker.off"), { force: true });
    await this.awaitDocker();
  }

  async restartDocker(signal: "TERM" | "KILL" = "TERM"): Promise<void> {
    await this.stopDocker(signal);
    await this.startDocker();
  }

  /** Restarts sshd with these settings beside its defaults. Open connections stay. */
  async configureSshd(settings: Record<string, string> = {}): Promise<void> {
    const pidFile = join(this.folder, "run/sshd.pid");
    this.writeSshdConfig(settings);
    await this.sh("pid=$(cat /run/lab/sshd.pid); kill $pid; while [ -e /proc/$pid ]; do sleep 0.05; done");
    await this.sh("/usr/sbin/sshd -f /run/lab/sshd_config -E /run/lab/sshd.log");
    await eventually(() => existsSync(pidFile) && readFileSync(pidFile, "utf8") !== "");
  }

  /** Gives it a new host key, as a rebuilt machine would have, and ends its SSH connections. */
  async changeHostKey(): Promise<void> {
    await this.sh("rm /run/lab/host_key*; ssh-keygen -q -t ed25519 -N '' -C '' -f /run/lab/host_key");
    await this.configureSshd();
    await this.dropConnections();
  }

  /** Ends every open SSH connection, also those of an sshd that has been restarted since. */
  async dropConnections(): Promise<void> {
    // A host sees only its own processes.
    const sessions = `pgrep -x 'sshd(-session)?' | grep -vxFf /run/lab/sshd.pid`;
    await this.sh(`for pid in $(${sessions}); do kill $pid || true; done`);
  }

  /** Adds a user who may use Docker unless told, and returns the endpoint. The lab's key works for every user. */
  async addUser(name: string, options: { password?: string; docker?: boolean; sudo?: boolean } = {}): Promise<string> {
    await this.sh(`useradd -m -s /bin/bash ${options.docker === false ? "" : "-G docker"} ${name}`);
    if (options.password !== undefined) {
      await this.sh("chpasswd", { input: `${name}:${options.password}\n` });
    }
    if (options.sudo) {
      await this.sh(`echo '${name} ALL=(ALL) NOPASSWD: ALL' >/etc/sudoers.d/${name}`);
    }
    return `ssh://${name}@${this.address}`;
  }

  /** Fills the disk that `diskMegabytes` gave it, but for this much. */
  async fillDisk(spareKilobytes = 0): Promise<void> {
    if (!existsSync(join(this.folder, "disk-size"))) {
      throw new Error("Only a host started with diskMegabytes has a disk of its own to fill");
    }

    const free = Number(await this.sh("df --output=avail -k /var/lib/docker | tail -1"));
    await this.sh(`fallocate -l ${free - spareKilobytes}KiB /var/lib/docker/filler`);
  }

  async freeDisk(): Promise<void> {
    await this.sh("rm /var/lib/docker/filler");
  }

  /** Makes it the manager of a new Swarm, which the given hosts join as workers. */
  async startSwarm(...workers: PrivateHost[]): Promise<void> {
    await this.docker("swarm", "init", "--advertise-addr", this.address);
    const token = await this.docker("swarm", "join-token", "-q", "worker");
    await Promise.all(workers.map((worker) => worker.docker("swarm", "join", "--token", token, this.address)));
  }

  /** Removes the host. One whose test process has died is removed anyway. */
  async stop(): Promise<void> {
    await this.destroy();
  }
}

function claimNumber(): PrivateHost {
  // Beginning anywhere keeps a number from being used again while someone still dials its last holder.
  const count = LAST_NUMBER - FIRST_NUMBER + 1;
  const offset = Math.floor(Math.random() * count);

  for (let index = 0; index < count; index++) {
    const host = new PrivateHost(FIRST_NUMBER + ((offset + index) % count));
    if (!existsSync(host.folder)) {
      mkdirSync(host.folder, { recursive: true });
      writeFileSync(join(host.folder, "owner.pid"), String(process.pid));
      return host;
    }
  }
  throw new Error("The lab has no address left for another host");
}

/** Starts a host for one test alone. It has no image yet. */
export async function startHost(options: PrivateHostOptions = {}): Promise<PrivateHost> {
  await ensureLab();
  await reapHosts();

  const host = await withLock("hosts", async () => claimNumber());
  await host.boot(options);
  return host;
}
