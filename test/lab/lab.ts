import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { stopSharedClusters } from "./cluster.ts";
import { KEY_FILE, LabHost } from "./host.ts";
import { type ImageName, imageLayer } from "./images.ts";
import { dropLease, leaseHolders, takeLease } from "./lease.ts";
import { withLock } from "./lock.ts";
import { GATEWAY, RUN_DIR, RUN_ID, STATE } from "./paths.ts";
import { attempt, isRunning, killDaemon, readPid, run, startDaemon } from "./process.ts";
import { type ImageChanges, Registry, registryConfig } from "./registry.ts";

const BRIDGE = "longshore-br";
const REGISTRY_PID = join(STATE, "registry.pid");

/** The lab's registry, which every host may pull from and push to. */
export const registry = new Registry(`${GATEWAY}:5000`);

/** A shell with `httpd`, `wget` and `nc`. The shared hosts have it already. */
export const BUSYBOX = `${registry.address}/busybox:1`;

let started: Promise<void> | undefined;

/** Starts the lab's network and registry unless they are up, and keeps them up until this run ends. */
export function ensureLab(): Promise<void> {
  started ??= withLock("lab", async () => {
    takeLease();
    if (!isRunning(readPid(REGISTRY_PID), STATE)) {
      await startNetwork();
      await startRegistry();
    }
  });
  return started;
}

/** Hosts that all tests share, so none may break them. For that there is `startHost`. */
export async function sharedHosts(): Promise<[LabHost, LabHost, LabHost]> {
  await ensureLab();
  return Promise.all([ensureHost(1), ensureHost(2), ensureHost(3)]);
}

/** The reference of one of the lab's images, which is built and put in the registry on first use. */
export async function labImage(name: ImageName): Promise<string> {
  await ensureLab();
  return registry.ensureImage(name);
}

/** Pushes a variant of a lab image as `repository:tag`, moving the tag if it exists. It takes no engine. */
export async function pushImage(name: string, changes: ImageChanges = {}) {
  await ensureLab();
  return registry.push(name, changes);
}

/** Puts a lab image on a host under another name, such as the public one that a Compose file asks for. */
export async function tagImage(host: LabHost, name: ImageName, alias: string): Promise<void> {
  const reference = await labImage(name);
  await host.docker("pull", "-q", reference);
  await host.docker("tag", reference, alias);
}

/** Removes the private hosts whose test process has ended. */
export function reapHosts(): Promise<void> {
  return withLock("reap", async () => {
    const orphans = allHosts().filter((host) => {
      const owner = readPid(join(host.folder, "owner.pid"));
      return owner !== 0 && !isRunning(owner);
    });
    await Promise.all(orphans.map((host) => host.destroy()));
  });
}

/** Ends this run's use of the lab, or the named holder's. The last to leave takes the lab down. */
export async function releaseLab(holder?: string): Promise<void> {
  rmSync(RUN_DIR, { recursive: true, force: true });
  if (!existsSync(STATE)) {
    return;
  }

  await withLock("lab", async () => {
    started = undefined;
    if (!dropLease(holder) && holder === undefined) {
      return;
    }
    rmSync(join(STATE, "share", String(RUN_ID)), { recursive: true, force: true });
    await (leaseHolders().length === 0 ? takeDown() : reapHosts());
  });
}

function allHosts(): LabHost[] {
  const folder = join(STATE, "hosts");
  return existsSync(folder) ? readdirSync(folder).map((name) => new LabHost(Number(name))) : [];
}

function ensureHost(number: number): Promise<LabHost> {
  const host = new LabHost(number);

  return withLock(`host/${number}`, async () => {
    if (!host.isReady) {
      await host.destroy();
      await Promise.all([host.boot(), imageLayer("busybox")]);
      await host.docker("pull", "-q", await labImage("busybox"));
      writeFileSync(join(host.folder, "ready"), "");
    }
    return host;
  });
}

async function startNetwork(): Promise<void> {
  if (process.platform !== "linux" || process.getuid?.() !== 0) {
    throw new Error("The lab needs Linux and root, to make network namespaces and mounts. See docs/testing.md.");
  }

  mkdirSync(join(STATE, "share"), { recursive: true });
  if (!existsSync(KEY_FILE)) {
    await run("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-C", "", "-f", KEY_FILE]);
  }

  if (!existsSync(`/sys/class/net/${BRIDGE}`)) {
    // Without an address of its own, a bridge takes that of a port, and changes it as hosts come and go.
    await run("ip", ["link", "add", BRIDGE, "address", "02:00:c6:12:00:01", "type", "bridge"]);
  }
  await run("ip", ["addr", "replace", `${GATEWAY}/24`, "dev", BRIDGE]);
  await run("ip", ["link", "set", BRIDGE, "up"]);
}

async function startRegistry(): Promise<void> {
  const config = join(STATE, "registry.json");
  writeFileSync(config, registryConfig(registry.address, join(STATE, "registry")));
  writeFileSync(REGISTRY_PID, String(startDaemon("docker-registry", ["serve", config], join(STATE, "registry.log"))));

  await registry.awaitReady();
  await registry.ensureImage("busybox");
}

async function takeDown(): Promise<void> {
  stopSharedClusters();
  killDaemon(REGISTRY_PID, STATE);
  await Promise.all(allHosts().map((host) => host.destroy()));
  await attempt("ip", ["link", "del", BRIDGE]);
  await run("rm", ["-rf", "--one-file-system", STATE]);
}
