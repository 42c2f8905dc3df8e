import { type Cluster, startCluster } from "../lab/cluster.ts";
import type { Manifest } from "../lab/resources.ts";
import { allReady, type Fleet, openFleet, simulatedRecipe, simulatedStack } from "../simulated/fleet.ts";
import { atRest } from "./at-rest.ts";
import type { Figure } from "./figure.ts";

/** What an operator is given to do. */
interface Load {
  hosts: number;
  resources: Manifest[];
}

/** What it took, from creating the Stacks and Recipes until all were Ready. */
interface Cost {
  seconds: number;
  cpuSeconds: number;
  bytes: number;
}

const stacks = (count: number, services: number) =>
  Array.from({ length: count }, (_, index) => simulatedStack(`stack-${index}`, services));

/** The smaller size of each thing that is multiplied by ten, and the load of a size. */
const HOSTS = { size: 100, load: (hosts: number): Load => ({ hosts, resources: stacks(5, 2) }) };
const DIMENSIONS = {
  "hosts of a Recipe": { size: 30, load: (hosts: number): Load => ({ hosts, resources: [simulatedRecipe("job", 2)] }) },
  Stacks: { size: 10, load: (count: number): Load => ({ hosts: 1, resources: stacks(count, 2) }) },
  services: { size: 20, load: (count: number): Load => ({ hosts: 1, resources: stacks(1, count) }) },
  steps: { size: 50, load: (count: number): Load => ({ hosts: 1, resources: [simulatedRecipe("job", count)] }) },
};

/** Measures ten times the hosts, and the operator at rest with 1,000. That takes ten minutes, so it is done once. */
export function benchScale(): Promise<Figure[]> {
  const { size, load } = HOSTS;

  return withCluster(async (cluster) => {
    const small = await withFleet(cluster, load(size), deploy);
    return withFleet(cluster, load(10 * size), async (fleet, resources) => [
      ...compare("hosts", size, [small], [await deploy(fleet, resources)]),
      ...(await atRest(fleet, resources)),
    ]);
  });
}

/** Measures ten times the Stacks, services and steps, and a Recipe's hosts. Each run has a new operator. */
export function benchGrowth(rounds: number): Promise<Figure[]> {
  return withCluster(async (cluster) => {
    const figures: Figure[] = [];

    for (const [name, { size, load }] of Object.entries(DIMENSIONS)) {
      const [small, large]: [Cost[], Cost[]] = [[], []];
      for (let round = 0; round < rounds; round++) {
        small.push(await withFleet(cluster, load(size), deploy));
        large.push(await withFleet(cluster, load(10 * size), deploy));
      }
      figures.push(...compare(name, size, small, large));
    }
    return figures;
  });
}

function compare(name: string, size: number, small: Cost[], large: Cost[]): Figure[] {
  const row = (what: string, unit: string, of: (cost: Cost) => number): Figure => ({
    name: `${10 * size} ${name}: ${what}`,
    unit,
    value: large.map(of),
    against: `${size} ${name}`,
    reference: small.map(of),
    target: 12,
  });

  return [
    row("time", "s", (cost) => cost.seconds),
    row("the operator's CPU time", "s", (cost) => cost.cpuSeconds),
    row("written to the API server", "kB", (cost) => cost.bytes / 1000),
  ];
}

async function withCluster<T>(work: (cluster: Cluster) => Promise<T>): Promise<T> {
  const cluster = await startCluster();
  return work(cluster).finally(() => cluster.stop());
}

async function withFleet<T>(cluster: Cluster, load: Load, work: (fleet: Fleet, resources: Manifest[]) => Promise<T>) {
  const fleet = await openFleet(cluster, load.hosts);
  try {
    await fleet.create(fleet.hosts);
    await allReady(fleet, fleet.hosts);
    return await work(fleet, load.resources);
  } finally {
    await fleet.close();
  }
}

async function deploy(fleet: Fleet, resources: Manifest[]): Promise<Cost> {
  const [before, began] = [await fleet.usage(), performance.now()];
  await fleet.create(resources);
  await allReady(fleet, resources);

  const [seconds, after] = [(performance.now() - began) / 1000, await fleet.usage()];
  const { containers, running, unknownCalls } = await fleet.order("census");
  if (running !== containers || unknownCalls.length > 0) {
    throw new Error(`Ready, but ${running} of ${containers} containers run. Not simulated: ${unknownCalls}`);
  }
  return { seconds, cpuSeconds: after.cpuSeconds - before.cpuSeconds, bytes: after.bytes - before.bytes };
}
