import { connect } from "node:net";
import { join } from "node:path";
import { json } from "node:stream/consumers";
import { KINDS, type Kind } from "../../src/api/kinds.ts";
import { API_VERSION } from "../../src/api/labels.ts";
import { atMost } from "../../src/base/concurrency.ts";
import type { Cluster } from "../lab/cluster.ts";
import { ROOT } from "../lab/paths.ts";
import { start } from "../lab/process.ts";
import { type Manifest, resource } from "../lab/resources.ts";
import { tempDir } from "../lab/scratch.ts";
import { eventually, GiveUp } from "../lab/wait.ts";
import { openWorld, type World } from "../lab/world.ts";
import type { Orders } from "./fleet-process.ts";

/** What the operator has used since it started. */
export interface Usage {
  /** Requests other than GET to the API server, and the bytes of their bodies. */
  writes: number;
  bytes: number;
  cpuSeconds: number;
  /** The greatest resident size so far. */
  peakMiB: number;
  heapMiB: number;
  sockets: number;
  timers: number;
}

/** The real operator on a real API server, with simulated engines to manage. */
export interface Fleet {
  world: World;
  /** A Host for each engine, in the engines' order. They are not created yet. */
  hosts: Manifest[];
  /** Creates resources without kubectl, which would take longer over a thousand than the operator does. */
  create(resources: Manifest[]): Promise<void>;
  order<K extends keyof Orders>(name: K, ...args: Parameters<Orders[K]>): Promise<Awaited<ReturnType<Orders[K]>>>;
  /** With `collect`, after a full garbage collection. */
  usage(order?: "collect"): Promise<Usage>;
  close(): Promise<void>;
}

const HERE = join(ROOT, "test/simulated");

/** Starts engines in a process of their own, and an operator in a new namespace. `OPERATOR_NODE_OPTIONS` can profile it. */
export async function openFleet(cluster: Cluster, size: number): Promise<Fleet> {
  const engines = start(process.execPath, ["--import=tsx", join(HERE, "fleet-process.ts")], { cwd: ROOT });
  const probe = join(tempDir(), "probe.sock");
  const NODE_OPTIONS = `--expose-gc --require "${join(HERE, "operator-probe.cjs")}" ${process.env.OPERATOR_NODE_OPTIONS ?? ""}`;
  const env = { NODE_OPTIONS, LONGSHORE_PROBE: probe };
  const world = await openWorld("cluster", { cluster, env, args: ["--allow-local"] });

  await eventually(() => {
    if (engines.child.exitCode !== null) throw new GiveUp(`The simulated engines have ended:\n${engines.stderr}`);
    if (world.operator?.child.exitCode !== null) throw new GiveUp(`The operator has ended:\n${world.log}`);
    return engines.stdout.endsWith("\n") && world.log.includes("running the controllers");
  });

  const order: Fleet["order"] = async (...words) => {
    const reply = await fetch(`http://127.0.0.1:${Number(engines.stdout)}`, {
      method: "POST",
      body: JSON.stringify(words),
    });
    return (await reply.json()) as never;
  };
  const ports = await order("add", size);

  return {
    world,
    order,
    hosts: ports.map((port, index) =>
      resource("Host", `host-${index}`, { endpoint: `tcp://127.0.0.1:${port}`, insecure: true }),
    ),
    async create(resources) {
      const limited = atMost(8);
      const path = (kind: string) =>
        `/apis/${API_VERSION}/namespaces/${world.namespace}/${KINDS[kind as keyof typeof KINDS].plural}`;
      await Promise.all(resources.map((each) => limited(() => cluster.send("POST", path(each.kind), each))));
    },
    usage(order) {
      const socket = connect(probe);
      socket.write(order ?? "tell");
      return json(socket) as Promise<Usage>;
    },
    async close() {
      await world.close();
      await engines.kill();
    },
  };
}

/** A Stack for every Host. Each service has a health check, and all but the first wait for the first. */
export function simulatedStack(name: string, services: number, version = "1"): Manifest {
  const service = (index: number) => ({
    image: "registry.invalid/app:1",
    environment: { VERSION: version, ROLE: `role-${index}` },
    healthcheck: { test: ["CMD", "true"] },
    restart: "unless-stopped",
    depends_on: index > 0 ? { s0: { condition: "service_healthy" } } : undefined,
  });
  const entries = Array.from({ length: services }, (_, index) => [`s${index}`, service(index)]);
  return resource("Stack", name, { hosts: { selector: {} }, compose: { services: Object.fromEntries(entries) } });
}

/** A Recipe for every Host, whose steps start and remove a container by turns. */
export function simulatedRecipe(name: string, steps: number): Manifest {
  const step = (index: number) => ({
    docker: index % 2 === 0 ? { action: "run", name, image: "registry.invalid/job:1" } : { action: "rm", name },
  });
  return resource("Recipe", name, {
    hosts: { selector: {} },
    steps: Array.from({ length: steps }, (_, index) => step(index)),
  });
}

/** Waits until each of these resources is Ready. */
export async function allReady({ world }: Fleet, resources: Manifest[], timeout = 30 * 60_000): Promise<void> {
  for (const { kind, metadata } of resources) await world.ready(kind as Kind, metadata.name, { timeout });
}
