import { cpSync } from "node:fs";
import { join } from "node:path";
import { imageLayer } from "../lab/images.ts";
import { BUSYBOX, sharedHosts } from "../lab/lab.ts";
import { ROOT } from "../lab/paths.ts";
import { attempt, run } from "../lab/process.ts";
import { hostResources, type Manifest } from "../lab/resources.ts";
import { freePort, sharedDir } from "../lab/scratch.ts";
import { say } from "./narrate.ts";

/** A Docker engine that the demo deploys to. */
export interface Machine {
  name: string;
  dockerHost: string;
  /** What the examples take from their surroundings. */
  values: { IMAGE: string; PORT: string };
  /** Holds `examples/`, at a path that the engine sees too, since a local engine mounts a project's files in place. */
  checkout: string;
  /** Where the examples' page is served. */
  url: string;
  /** Its Host and Secret. The user's own engine needs none. */
  resources: Manifest[];
  docker(...args: string[]): Promise<string>;
  /** Removes what the demo itself put there. */
  close(): Promise<unknown>;
}

const LABELS = { role: "web" };

async function install(group: string): Promise<void> {
  await run(join(ROOT, "scripts/install-tools.sh"), [group], { timeout: 1_800_000 });
}

/** An image for the user's engine: made from Debian's BusyBox where that can be had, and otherwise Docker Hub's. */
async function provideImage(docker: Machine["docker"]): Promise<{ image: string; isOurs: boolean }> {
  const canBuild =
    process.platform === "linux" &&
    (await install("busybox").then(
      () => true,
      () => false,
    ));
  if (!canBuild) {
    return { image: "busybox:1", isOurs: false };
  }

  const image = "localhost/longshore-demo:1";
  await docker("import", "--change", "ENV PATH=/bin", (await imageLayer("busybox")).file, image);
  return { image, isOurs: true };
}

/** The engine that the user's `docker` command reaches, if one answers. */
export async function ownMachine(): Promise<Machine | undefined> {
  const docker = (...args: string[]) => run("docker", args);
  const answer = await attempt("docker", ["version"], { timeout: 10_000 }).catch(() => undefined);
  if (answer?.code !== 0) {
    return undefined;
  }

  const dockerHost =
    process.env.DOCKER_HOST || (await docker("context", "inspect", "-f", "{{.Endpoints.docker.Host}}"));
  const address = /^(tcp|ssh):/.test(dockerHost) ? new URL(dockerHost).hostname : "127.0.0.1";
  const { image, isOurs } = await provideImage(docker);
  const values = { IMAGE: image, PORT: String(await freePort()) };
  say(`Using your Docker engine at ${dockerHost}.`);

  return {
    name: "local",
    dockerHost,
    values,
    checkout: ROOT,
    url: `http://${address}:${values.PORT}/`,
    resources: [],
    docker,
    close: async () => isOurs && attempt("docker", ["rmi", image]),
  };
}

/** The lab's three hosts, reached over SSH. */
export async function labMachines(): Promise<Machine[]> {
  say("Starting three throwaway Docker hosts, after installing what they need.");
  await install("engine");
  const hosts = await sharedHosts();
  const values = { IMAGE: BUSYBOX, PORT: String(await freePort()) };
  const checkout = sharedDir();
  cpSync(join(ROOT, "examples"), join(checkout, "examples"), { recursive: true });

  return hosts.map((host) => ({
    name: `web-${host.number}`,
    dockerHost: host.dockerHost,
    values,
    checkout,
    url: `http://${host.address}:${values.PORT}/`,
    resources: hostResources(host, { name: `web-${host.number}`, labels: LABELS, spec: { values } }),
    docker: (...args) => host.docker(...args),
    close: async () => undefined,
  }));
}
