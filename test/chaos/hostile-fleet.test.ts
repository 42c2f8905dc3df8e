import { afterAll, beforeAll, describe, expect, it } from "vitest";
import { sharedCluster } from "../lab/cluster.ts";
import { condition } from "../lab/resources.ts";
import { eventually } from "../lab/wait.ts";
import { type Fleet, openFleet, simulatedStack } from "../simulated/fleet.ts";

/** More than may connect at once, so that some have to wait for their turn. */
const SIZE = 50;
const ALL = Array.from({ length: SIZE }, (_, index) => index);
/** The first host, which would be the canary, is among them. */
const A_TENTH = ALL.filter((index) => index % 10 === 0);

let fleet: Fleet;

const each = (order: "cut" | "mend", hosts: number[]) => Promise.all(hosts.map((index) => fleet.order(order, index)));
const counts = (ready: number, unreachable: number) =>
  eventually(async () =>
    expect((await fleet.world.get("Stack", "app"))?.status?.hostCounts).toEqual({ total: SIZE, ready, unreachable }),
  );
const rollouts = async () => (await fleet.world.list("Rollout")).map(({ metadata }) => metadata.name);

beforeAll(async () => {
  fleet = await openFleet(await sharedCluster(), SIZE);
  await fleet.create([...fleet.hosts, simulatedStack("app", 1)]);
  await fleet.world.ready("Stack", "app");
});
afterAll(() => fleet?.close());

describe("a fleet of simulated engines", () => {
  it("is updated while a tenth of it is dead, and those hosts catch up", async () => {
    const { world } = fleet;
    await each("cut", A_TENTH);
    await counts(SIZE - A_TENTH.length, A_TENTH.length);

    await world.patch("Stack", "app", { spec: simulatedStack("app", 1, "2").spec });
    const rollout = await world.waitFor("Rollout", "app-2", ({ status }) => status?.phase === "Completed");
    expect(rollout.status?.counts).toMatchObject({ Succeeded: SIZE - A_TENTH.length, Skipped: A_TENTH.length });
    await world.waitFor("Stack", "app", (stack) => condition(stack, "Ready")?.reason === "HostsUnreachable");

    await each("mend", A_TENTH);
    await counts(SIZE, 0);
    expect((await world.list("Placement")).map(({ status }) => status?.running?.revision)).toEqual(ALL.map(() => 2));
    expect(await fleet.order("census")).toMatchObject({ containers: SIZE, running: SIZE, unknownCalls: [] });
  });

  it("comes back all at once, and has what broke meanwhile repaired without a Rollout", async () => {
    const before = await rollouts();
    await each("cut", ALL);
    await counts(0, SIZE);
    await Promise.all(A_TENTH.map((index) => fleet.order("harm", index, "remove")));

    await each("mend", ALL);
    await counts(SIZE, 0);
    expect(await fleet.order("census")).toMatchObject({ containers: SIZE, running: SIZE, networks: SIZE });
    expect(await rollouts()).toEqual(before);
  });
});
