import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { parse } from "yaml";
import { cli } from "../lab/cli.ts";
import type { EngineName } from "../lab/host.ts";
import { BUSYBOX, labImage } from "../lab/lab.ts";
import { type PrivateHost, startHost } from "../lab/private-host.ts";
import type { Result } from "../lab/process.ts";
import { hostResources, type Manifest, toYaml } from "../lab/resources.ts";
import { tempDir, writeFiles } from "../lab/scratch.ts";

/** Where the proxy listens. A rootless engine may not publish 80. */
export const PROXY_PORT = 8000;

/** One engine's host, with a state directory of its own, as a user of the command line has them. */
export class EngineHost {
  readonly host: PrivateHost;
  /** The folder that project folders go under. */
  readonly dataDir: string;
  readonly #caddy: string;
  #state = tempDir();
  readonly #folder = tempDir();

  constructor(host: PrivateHost, caddy: string) {
    this.host = host;
    this.dataDir = host.engine === "rootless" ? "/home/deploy/longshore" : "/var/lib/longshore";
    this.#caddy = caddy;
  }

  /** Runs a command on these resources and the Host, which does not say where the engine's socket is. */
  longshore(command: "up" | "down" | "run", manifest: Manifest, dataDir = this.dataDir): Promise<Result> {
    const proxy = { image: this.#caddy, httpPort: PROXY_PORT, httpsPort: 8443 };
    const host = hostResources(this.host, { spec: { dataDir, proxy } });
    const file = `${manifest.metadata.name}.yaml`;
    writeFiles(this.#folder, { "host.yaml": toYaml(...host), [file]: toYaml(manifest) });

    const files = command === "down" ? [file] : ["host.yaml", file];
    return cli([command, ...files.flatMap((name) => ["-f", name]), "--state", this.#state], { cwd: this.#folder });
  }

  /** Goes on with an empty state directory. */
  loseState(): void {
    this.#state = tempDir();
  }

  /** As `longshore`, and expects success. */
  async succeeds(command: "up" | "down" | "run", manifest: Manifest): Promise<void> {
    const { code, stdout, stderr } = await this.longshore(command, manifest);
    expect(code, stdout + stderr).toBe(0);
  }

  /** The id and start time of each of a project's containers, by name. */
  async runs(project: string): Promise<Record<string, string>> {
    const names = Object.keys(await this.host.containers(project));
    const listing = await this.host.docker("inspect", "--format", "{{.Name}}={{.Id}} {{.State.StartedAt}}", ...names);
    return Object.fromEntries(listing.split("\n").map((line) => line.slice(1).split("=")));
  }

  /** Runs shell text in a container, and gives its output. */
  exec(container: string, script: string): Promise<string> {
    return this.host.docker("exec", container, "sh", "-c", script);
  }
}

/** Starts a host with this engine, and no image yet. */
export async function startEngineHost(engine: EngineName): Promise<EngineHost> {
  const [host, caddy] = await Promise.all([startHost({ engine }), labImage("caddy"), labImage("busybox")]);
  return new EngineHost(host, caddy);
}

/** The Stack of `whole-stack.yaml`, less what the engine lacks. */
export function wholeStack(engine: EngineName) {
  const text = readFileSync(join(import.meta.dirname, "whole-stack.yaml"), "utf8").replaceAll("BUSYBOX_IMAGE", BUSYBOX);
  return parse(engine === "docker-20" ? text.replace(", start_interval: 1s", "") : text);
}
