import type { Host } from "../../api/host.ts";
import type { Placement, Release } from "../../api/placement.ts";
import { TerminalError } from "../../api/problem.ts";
import { allEnded, atMost } from "../../base/concurrency.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import type { OtherHosts } from "../../fleet/deployment.ts";
import { openDeployment } from "../../fleet/deployment.ts";
import { ReleaseResolver } from "../../fleet/releases.ts";
import { siteOf } from "../../fleet/site.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { placementOf, placementsOf } from "../../model/placement/placement.ts";
import { activeHosts } from "../../model/selection.ts";
import { alone, type Visit } from "./visit.ts";

const RETRY_INTERVAL = 1000;

/** The Stack's other hosts, as one host's migration sees them. */
export function fleetAround(visit: Visit): OtherHosts {
  const { context, stack, signal } = visit;
  const onEach = (work: (host: Host, placement: Placement) => Promise<void>) => {
    const limited = atMost(stack.spec.rollout.concurrency);
    const working = othersOf(visit).map(({ host, placement }) =>
      onceInReach(visit, host, () => limited(() => work(host, placement))),
    );
    return allEnded(working).then(() => undefined);
  };

  return {
    prepare: () => onEach((host) => prepare(visit, host)),
    stop: (services) => onEach((host, placement) => stop(visit, host, placement, services)),
    sites: async () => {
      const hosts = activeHosts(context.runtime.cache, stack.metadata.namespace, stack.spec.hosts).filter(
        (host) => host.metadata.name !== visit.host.metadata.name && !whyUnreachable(context, host),
      );
      const sites = await Promise.allSettled(hosts.map((host) => siteOf(context, stack, host, signal)));
      return sites.flatMap((site) => (site.status === "fulfilled" ? [site.value] : []));
    },
  };
}

/** Hosts that are no longer selected count too, for as long as they run the old services. */
function othersOf({ context: { runtime }, stack, host: own }: Visit) {
  return placementsOf(runtime.cache, stack).flatMap((placement) => {
    const host = runtime.cache.get("Host", stack.metadata.namespace, placement.spec.host);
    return host?.spec.lifecycle === "Active" && host.metadata.name !== own.metadata.name ? [{ host, placement }] : [];
  });
}

/** Waits for a host that is out of reach, until it is back or has been set aside. */
async function onceInReach(visit: Visit, { metadata: { name } }: Host, work: () => Promise<void>): Promise<void> {
  const { cache, clock } = visit.context.runtime;
  const isConcerned = () =>
    cache.get("Host", visit.stack.metadata.namespace, name)?.spec.lifecycle === "Active" &&
    placementOf(cache, visit.stack, name);

  while (isConcerned()) {
    try {
      return await work();
    } catch (error) {
      if (error instanceof TerminalError) throw new TerminalError(error.reason, `Host ${name}: ${error.message}`);
      if (!(error instanceof ConnectionError)) throw error;

      visit.report(`A migration stops services on every host, and waits for ${name}: ${error.message}`);
      await clock.sleep(RETRY_INTERVAL, visit.signal);
    }
  }
}

async function prepare(visit: Visit, host: Host): Promise<void> {
  const { context, stack, placement, mode, signal } = visit;
  const wanted = await new ReleaseResolver(context, stack).resolve(host, placement.spec.release.revision);
  if (wanted.kind === "Invalid") throw new TerminalError(wanted.reason, wanted.message);
  if (wanted.kind === "Waiting") return;

  const { deployer, site, desired } = await openDeployment(context, { stack, host, ...wanted, mode, signal });
  await deployer.prepare(site, desired);
}

async function stop(visit: Visit, host: Host, placement: Placement, services: readonly string[]): Promise<void> {
  const { context, stack, mode, signal } = visit;
  const release: Release = placement.status?.running ?? placement.spec.release;

  const { deployer, site, desired } = await openDeployment(context, { stack, host, release, mode, signal });
  await alone(context, placement, () => deployer.stop(site, desired, services));
}
