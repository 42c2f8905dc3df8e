import type { Manifest } from "../lab/resources.ts";
import { eventually } from "../lab/wait.ts";
import { allReady, type Fleet, simulatedRecipe, simulatedStack } from "../simulated/fleet.ts";
import { deleteOrphans } from "./soak-orphans.ts";

/** The size of the fleet that is churned. */
export const CHURN = { hosts: 6, stacks: 3, services: 2 };

const PATIENCE = { timeout: 5 * 60_000 };

/** The Stacks that stay. Their history is short, so that it is full, and being pruned, after a few rounds. */
const LASTING = Array.from({ length: CHURN.stacks }, (_, index) => `lasting-${index}`);

function lastingStack(name: string, version: string): Manifest {
  const stack = simulatedStack(name, CHURN.services, version);
  return { ...stack, spec: { ...(stack.spec as object), revisionHistoryLimit: 2 } };
}

/** Creates the Hosts and the Stacks that stay, and waits until they are Ready. */
export async function populate(fleet: Fleet): Promise<void> {
  const resources = [...fleet.hosts, ...LASTING.map((name) => lastingStack(name, "0"))];
  await fleet.create(resources);
  await allReady(fleet, resources, PATIENCE.timeout);
}

/**
 * Does one of each kind of change, and ends with the fleet as large as it began and all of it Ready.
 * What comes and goes has a new name in each round, so anything that the operator keeps by name piles up.
 */
export async function churn(fleet: Fleet, round: number): Promise<void> {
  const host = (offset: number) => (round + offset) % fleet.hosts.length;

  await Promise.all([
    edit(fleet, LASTING[round % CHURN.stacks], String(round)),
    passThrough(fleet, "Stack", simulatedStack(`visitor-${round}`, CHURN.services)),
    passThrough(fleet, "Recipe", simulatedRecipe(`job-${round}`, 4)),
  ]);
  await Promise.all([
    fleet.order("harm", host(0), "kill"),
    fleet.order("harm", host(1), "remove"),
    flap(fleet, host(2)),
  ]);
  await settle(fleet);
  await deleteOrphans(fleet.world);
  await replaceHost(fleet, host(3), `host-${host(3)}-${round}`);
  await settle(fleet);
}

async function edit({ world }: Fleet, name: string, version: string): Promise<void> {
  await world.patch("Stack", name, { spec: lastingStack(name, version).spec });
  await world.ready("Stack", name, PATIENCE);
}

async function passThrough(fleet: Fleet, kind: "Stack" | "Recipe", resource: Manifest): Promise<void> {
  const { name } = resource.metadata;
  await fleet.create([resource]);
  await fleet.world.ready(kind, name, PATIENCE);
  await fleet.world.delete(kind, name);
  await fleet.world.gone(kind, name, PATIENCE);
}

async function flap({ world, hosts, order }: Fleet, index: number): Promise<void> {
  const { name } = hosts[index].metadata;
  await order("cut", index);
  await world.waitFor("Host", name, ({ status }) => status?.unreachableSince, PATIENCE);
  await order("mend", index);
  await world.ready("Host", name, PATIENCE);
}

async function replaceHost(fleet: Fleet, index: number, name: string): Promise<void> {
  const old = fleet.hosts[index];
  await fleet.world.delete("Host", old.metadata.name);
  await fleet.world.gone("Host", old.metadata.name, PATIENCE);

  fleet.hosts[index] = { ...old, metadata: { name } };
  await fleet.create([fleet.hosts[index]]);
}

async function settle({ world, hosts, order }: Fleet): Promise<void> {
  const wanted = hosts.length * CHURN.stacks * CHURN.services;

  await eventually(async () => {
    const { containers, running, unknownCalls } = await order("census");
    if (containers !== wanted || running !== wanted || unknownCalls.length > 0) {
      throw new Error(
        `${running} of ${containers} containers run, where ${wanted} should. Not simulated: ${unknownCalls}`,
      );
    }
  }, PATIENCE);

  const everywhere = `${hosts.length}/${hosts.length}`;
  for (const name of LASTING) {
    await world.waitFor("Stack", name, ({ status }) => status?.readyHosts === everywhere, PATIENCE);
    await world.ready("Stack", name, PATIENCE);
  }
}
