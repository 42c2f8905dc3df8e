import { strictEqual } from "node:assert";
import { randomBytes } from "node:crypto";
import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { cli } from "../lab/cli.ts";
import { BUSYBOX } from "../lab/lab.ts";
import { run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { tempDir, uniqueName, writeFiles } from "../lab/scratch.ts";
import { type Figure, inTurns } from "./figure.ts";
import type { Ground } from "./ground.ts";

const FILES = 5000;
const FILE_BYTES = 8000;
const AGAINST = "rsync and Compose";
const SUM = "find . -type f | LC_ALL=C sort | xargs cat | sha256sum";

/** Hosts have no rsync, so they get this machine's, with its libraries. */
const RSYNC = "/opt/rsync/run";

const SERVICE = {
  image: BUSYBOX,
  command: "sleep 1d",
  stop_signal: "SIGKILL",
  healthcheck: { test: "true", interval: "1s" },
};

/** Two services, of which one mounts many files. */
class Site {
  readonly name = uniqueName("bench");
  readonly #folder = tempDir();
  readonly #state = tempDir();
  readonly #ground: Ground;

  constructor(ground: Ground, files = FILES, bytes = FILE_BYTES) {
    this.#ground = ground;
    const services = { web: { ...SERVICE, volumes: ["./site:/site:ro"] }, other: SERVICE };
    writeFiles(this.#folder, { "compose.yaml": JSON.stringify({ name: this.name, services }) });
    for (let index = 0; index < files; index++) this.change(index, bytes);
  }

  change(index: number, bytes = FILE_BYTES): void {
    writeFiles(this.#folder, { [`site/${index % 50}/${index}.html`]: randomBytes(bytes * 0.75).toString("base64") });
  }

  async longshore(more: Record<string, string> = {}): Promise<void> {
    const env = { ...this.#environment(), ...more };
    const { code, stdout, stderr } = await cli(["up", "-f", this.#folder, "--state", this.#state], { env });
    if (code !== 0) throw new Error(`longshore up ended with ${code}\n${stderr}${stdout}`);
  }

  /** Compose does not see that a mounted file has changed, so it is told which service to replace. */
  async rsyncAndCompose(replaced: string[] = []): Promise<void> {
    const [env, there] = [this.#environment(), `/tmp/${this.name}`];
    const target = `${this.#ground.host.endpoint.replace("ssh://", "")}:${there}`;
    await run("rsync", ["-a", "--delete", `--rsync-path=${RSYNC}`, `${this.#folder}/`, target], { env });

    const project = ["-f", join(this.#folder, "compose.yaml"), "--project-directory", there];
    const services = replaced.length > 0 ? ["--force-recreate", ...replaced] : [];
    await run(program("docker-compose"), [...project, "up", "-d", "--wait", ...services], { env });
  }

  /** A time counts only if the container then has the files. */
  async time(deploy: () => Promise<void>): Promise<number> {
    const began = Date.now();
    await deploy();
    const seconds = (Date.now() - began) / 1000;

    const there = await this.#ground.host.docker("exec", `${this.name}-web-1`, "sh", "-c", `cd /site; ${SUM}`);
    strictEqual(there, await run("sh", ["-c", SUM], { cwd: join(this.#folder, "site") }));
    return seconds;
  }

  async remove(): Promise<void> {
    await this.#ground.host.removeProject(this.name);
    await this.#ground.host.sh(`rm -rf /tmp/${this.name} /var/lib/longshore/${this.name}`);
    for (const folder of [this.#folder, this.#state]) rmSync(folder, { recursive: true });
  }

  #environment() {
    return { ...this.#ground.sharedSsh, DOCKER_HOST: this.#ground.host.endpoint, DOCKER_CONTEXT: undefined };
  }
}

/** Times a first deploy of 40 MB in 5,000 files over SSH, and one with a file changed, and counts what that sends. */
export async function benchFiles(ground: Ground, rounds: number): Promise<Figure[]> {
  await installRsync(ground);
  const changed = { longshore: [] as number[], compose: [] as number[] };
  const sent: number[] = [];
  const sentSoFar = () =>
    Number(readFileSync(`/sys/class/net/longshore-${ground.host.number}/statistics/tx_bytes`, "utf8"));

  const measure = async (side: keyof typeof changed) => {
    const site = new Site(ground);
    const deploy = (replaced?: string[]) => () =>
      side === "longshore" ? site.longshore() : site.rsyncAndCompose(replaced);
    try {
      const cold = await site.time(deploy());
      site.change(7);
      const before = sentSoFar();
      changed[side].push(await site.time(deploy(["web"])));
      if (side === "longshore") sent.push((sentSoFar() - before) / 1000);
      return cold;
    } finally {
      await site.remove();
    }
  };
  const cold = await inTurns(rounds, { longshore: () => measure("longshore"), compose: () => measure("compose") });

  const times = { unit: "s", against: AGAINST, target: 1 };
  return [
    { name: "40 MB in 5,000 files, over SSH", ...times, value: cold.longshore, reference: cold.compose },
    { name: "One of those files changed", ...times, value: changed.longshore, reference: changed.compose },
    { name: "Sent for that file", unit: "kB", value: sent, against: "the limit", reference: 200, target: 1 },
  ];
}

/** Compares the peak memory of a first deploy with that for ten times the size, in larger files and in more. */
export async function benchFilesMemory(ground: Ground): Promise<Figure[]> {
  const folder = tempDir();
  const probe = `process.on("exit", () => require("fs").writeFileSync("${folder}/peak", \`\${process.resourceUsage().maxRSS}\`));`;
  writeFiles(folder, { "probe.cjs": probe });

  const peak = async (files: number, bytes: number) => {
    const site = new Site(ground, files, bytes);
    await site
      .time(() => site.longshore({ NODE_OPTIONS: `--require ${folder}/probe.cjs` }))
      .finally(() => site.remove());
    return Number(readFileSync(join(folder, "peak"), "utf8")) / 1024;
  };
  const base = { unit: "MiB", against: "40 MB in 5,000", reference: await peak(FILES, FILE_BYTES), target: 1.5 };
  return [
    { name: "Peak memory, 400 MB in 5,000 files", ...base, value: await peak(FILES, 10 * FILE_BYTES) },
    { name: "Peak memory, 400 MB in 50,000 files", ...base, value: await peak(10 * FILES, FILE_BYTES) },
  ];
}

async function installRsync({ host }: Ground): Promise<void> {
  const folder = tempDir();
  const copy = `cp -L "$(which rsync)" $(ldd "$(which rsync)" | grep -o '/[^ ]*') . && tar -cf rsync.tar *`;
  writeFiles(folder, { run: '#!/bin/sh\nexec /opt/rsync/ld-linux* --library-path /opt/rsync /opt/rsync/rsync "$@"\n' });
  await run("sh", ["-c", `chmod +x run && ${copy}`], { cwd: folder });
  await host.sh("mkdir -p /opt/rsync && tar -xC /opt/rsync", { input: readFileSync(join(folder, "rsync.tar")) });
}
