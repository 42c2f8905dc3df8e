import type { Host } from "../../api/host.ts";
import { TerminalError } from "../../api/problem.ts";
import { allEnded, atMost } from "../../base/concurrency.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { deploySiteOf } from "../../fleet/deploy-site.ts";
import type { DeploymentRequest, OtherHosts } from "../../fleet/deployment.ts";
import { openDeployment } from "../../fleet/deployment.ts";
import { ReleaseResolver } from "../../fleet/releases.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { placementOf, placementsOf } from "../../model/placement/placement.ts";
import { activeHosts } from "../../model/selection.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { currentMode, withPlacementLock } from "./project.ts";

const RETRY_INTERVAL = 1000;

/** The Stack's other hosts, as a migration on one host may use them. */
export function otherHostsOf(
  context: StackContext,
  own: PlacedStack,
  onProgress: (message: string) => void,
  signal: AbortSignal,
): OtherHosts {
  const { runtime } = context;
  const { stack } = own;
  const open = (host: Host, release: Pick<DeploymentRequest, "release" | "inputs">) =>
    openDeployment(context, { stack, host, ...release, mode: currentMode(context, own).mode, signal });

  const onEach = async (work: (other: PlacedStack) => Promise<void>) => {
    const limited = atMost(stack.spec.rollout.concurrency);
    const working = otherPlacements(runtime.cache, own).map((other) =>
      onceReachable(runtime, other, () => limited(() => work(other)), onProgress, signal),
    );
    await allEnded(working);
  };

  return {
    prepare: () =>
      onEach(async ({ host }) => {
        const resolution = await new ReleaseResolver(context, stack).resolve(host, own.placement.spec.release.revision);
        if (resolution.kind === "Invalid") throw new TerminalError(resolution.reason, resolution.message);
        if (resolution.kind === "Waiting") return;

        const { deployer, site, desired } = await open(host, resolution);
        await deployer.prepare(site, desired);
      }),

    stop: (services) =>
      onEach(async ({ host, placement }) => {
        const release = placement.status?.running ?? placement.spec.release;
        const { deployer, site, desired } = await open(host, { release });
        await withPlacementLock(runtime, placement, () => deployer.stop(site, desired, services));
      }),

    async sites() {
      const hosts = activeHosts(runtime.cache, stack.metadata.namespace, stack.spec.hosts).filter(
        (host) => host.metadata.name !== own.host.metadata.name && !whyUnreachable(context, host),
      );
      const sites = await Promise.allSettled(hosts.map((host) => deploySiteOf(context, stack, host, signal)));
      return sites.flatMap((site) => (site.status === "fulfilled" ? [site.value] : []));
    },
  };
}

/** Hosts that are no longer selected count too, for as long as they run the old services. */
function otherPlacements(cache: Cache, { stack, host: own }: PlacedStack): PlacedStack[] {
  return placementsOf(cache, stack).flatMap((placement) => {
    const host = cache.get("Host", stack.metadata.namespace, placement.spec.host);
    const isOther = host?.spec.lifecycle === "Active" && host.metadata.name !== own.metadata.name;
    return isOther ? [{ placement, stack, host }] : [];
  });
}

/** Waits for an unreachable host until it is back, is no longer Active, or no longer has the Stack. */
async function onceReachable(
  { cache, clock }: Runtime,
  { stack, host }: PlacedStack,
  work: () => Promise<void>,
  onProgress: (message: string) => void,
  signal: AbortSignal,
): Promise<void> {
  const { namespace, name } = host.metadata;

  while (cache.get("Host", namespace, name)?.spec.lifecycle === "Active" && placementOf(cache, stack, name)) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof TerminalError) throw new TerminalError(error.reason, `Host ${name}: ${error.message}`);
      if (!(error instanceof ConnectionError)) throw error;

      onProgress(`A migration stops services on every host, and waits for ${name}: ${error.message}`);
      await clock.sleep(RETRY_INTERVAL, signal);
    }
  }
}
