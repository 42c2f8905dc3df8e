// `make soak [ARGS=MINUTES]`: churns a simulated fleet, and fails if the operator's heap, sockets or timers grow.
import { setTimeout as sleep } from "node:timers/promises";
import { startCluster } from "../lab/cluster.ts";
import { releaseLab } from "../lab/lab.ts";
import { openFleet } from "../simulated/fleet.ts";
import { CHURN, churn, populate } from "./soak-churn.ts";
import { type Sample, trendsOf } from "./soak-growth.ts";

/** The pause after a round, in which the last status writes end. */
const REST = 2000;

async function soak(minutes: number): Promise<Sample[]> {
  const cluster = await startCluster();
  const fleet = await openFleet(cluster, CHURN.hosts);
  const samples: Sample[] = [];

  try {
    await populate(fleet);
    for (const end = Date.now() + minutes * 60_000; Date.now() < end; ) {
      await churn(fleet, samples.length + 1);
      await sleep(REST);

      const { heapMiB, sockets, timers } = await fleet.usage("collect");
      samples.push({ heapMiB, sockets, timers });
      console.log(`Round ${samples.length}: heap ${heapMiB.toFixed(2)} MiB, ${sockets} sockets, ${timers} timers`);
    }
    return samples;
  } finally {
    await fleet.close();
    await cluster.stop();
  }
}

const minutes = Number(process.argv[2] ?? 30);
if (!(minutes > 0)) {
  console.error(`"${process.argv[2]}" is not a number of minutes`);
  process.exit(2);
}

const trends = trendsOf(await soak(minutes).finally(() => releaseLab()));
for (const { measure, middle, last, isFlat } of trends) {
  console.log(
    `${measure}: ${+middle.toFixed(2)} in the middle third, ${+last.toFixed(2)} in the last: ${isFlat ? "flat" : "GROWS"}`,
  );
}
process.exitCode = trends.every(({ isFlat }) => isFlat) ? 0 : 1;
