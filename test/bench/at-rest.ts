import { setTimeout as sleep } from "node:timers/promises";
import { resyncInterval } from "../../src/controllers/pace.ts";
import type { Manifest } from "../lab/resources.ts";
import { eventually } from "../lab/wait.ts";
import type { Fleet, Usage } from "../simulated/fleet.ts";
import type { Figure } from "./figure.ts";

/** Long enough to hold a few of the full collections that V8 makes in a quiet process. */
const IDLE_SECONDS = 300;

/** Measures an operator whose Stacks are all Ready, and then a new one that takes its place. */
export async function atRest(fleet: Fleet, stacks: Manifest[]): Promise<Figure[]> {
  const placements = fleet.hosts.length * stacks.length;
  await untilQuiet(fleet, placements);
  const before = await fleet.usage();
  await sleep(IDLE_SECONDS * 1000);
  const after = await fleet.usage();

  // Each Placement is also looked at now and then, too seldom for that time to show the full cost. So the cost of one
  // look at all of them is added, spread over the time between two.
  const looked = await lookAtAll(fleet, stacks, placements);
  const share =
    (after.cpuSeconds - before.cpuSeconds) / IDLE_SECONDS +
    (looked.cpuSeconds - after.cpuSeconds) / (resyncInterval(placements) / 1000);

  const restarted = await restart(fleet, placements);
  const row = (what: string, unit: string, value: number, reference: number): Figure => ({
    name: `${fleet.hosts.length} hosts with ${stacks.length} Stacks each: ${what}`,
    unit,
    value,
    against: "the limit",
    reference,
    target: 1,
  });

  return [
    row("peak memory", "MiB", looked.peakMiB, 512),
    row(`writes in ${IDLE_SECONDS} idle seconds`, "writes", after.writes - before.writes, 0),
    row("CPU when idle", "% of a core", 100 * share, 5),
    row("peak memory after a restart", "MiB", restarted.peakMiB, 512),
    row("writes after a restart", "writes", restarted.writes, 0),
  ];
}

async function lookAtAll(fleet: Fleet, stacks: Manifest[], placements: number): Promise<Usage> {
  for (const { metadata } of stacks) {
    await fleet.world.annotate("Stack", metadata.name, { "longshore.dev/reconcile": "look" });
    await untilQuiet(fleet, placements);
  }
  return fleet.usage();
}

async function restart(fleet: Fleet, placements: number): Promise<Usage> {
  await fleet.world.killOperator("SIGTERM");
  const calls = await fleet.order("calls");
  await fleet.world.startOperator();

  await eventually(async () => (await fleet.order("calls")) > calls + placements, { timeout: 10 * 60_000 });
  await untilQuiet(fleet, placements);
  return fleet.usage();
}

/** Waits for five seconds with no write. The engines of a large fleet are never left alone, so few calls must do. */
async function untilQuiet(fleet: Fleet, placements: number): Promise<void> {
  const count = async () => ({ writes: (await fleet.usage()).writes, calls: await fleet.order("calls") });

  await eventually(
    async () => {
      const before = await count();
      await sleep(5000);
      const after = await count();

      const [writes, calls] = [after.writes - before.writes, after.calls - before.calls];
      if (writes > 0 || calls > placements / 10) throw new Error(`${writes} writes and ${calls} calls in five seconds`);
    },
    { timeout: 5 * 60_000 },
  );
}
