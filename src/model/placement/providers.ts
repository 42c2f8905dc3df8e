import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import { linkVariable, type Need } from "../../api/route.ts";
import type { Stack } from "../../api/stack.ts";
import { isLoopback } from "../../hosts/guard.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isActiveHost, isRetiring, selects } from "../selection.ts";
import { offerFor, type ProviderOffer } from "../stack/dependencies.ts";
import { placementOf, placementsOf } from "./placement.ts";

/** The variables that `consumes` gives on a host, or what they wait for. */
export type ProviderAddresses = { values: Record<string, string> } | { waiting: string };

interface ProviderEndpoint {
  host: string;
  address: string;
  port: string;
}

/** Finds what a Stack consumes. It remembers the providers as it first saw them, so make one for each pass. */
export class ProviderResolver {
  readonly #cache: Cache;
  readonly #consumer: Stack;
  readonly #outlets = new Map<string, ProviderEndpoint[]>();

  constructor(cache: Cache, consumer: Stack) {
    this.#cache = cache;
    this.#consumer = consumer;
  }

  /** The provider on the host itself comes first, then the one in use, so that no consumer changes database idly. */
  addressesOn(
    host: Host,
    needs: Readonly<Record<string, Need>> = {},
    inUse: Readonly<Record<string, string>> = {},
  ): ProviderAddresses {
    const values: Record<string, string> = {};

    for (const [name, need] of Object.entries(needs)) {
      const provision = offerFor(this.#cache, this.#consumer, name, need);
      if (!provision) return { waiting: `Waiting for a Stack that serves ${need.name ?? need.type ?? name}` };

      const [addressName, portName] = [linkVariable(name, "HOST"), linkVariable(name, "PORT")];
      const outlets = this.#outletsOf(provision);
      const outlet = selects(provision.provider.spec.hosts, host)
        ? outlets.find((it) => it.host === host.metadata.name)
        : (outlets.find(({ address }) => address === inUse[addressName]) ?? outlets[0]);
      if (!outlet)
        return { waiting: `Waiting for Stack ${provision.provider.metadata.name} to serve ${provision.offer}` };

      values[addressName] = outlet.address;
      values[portName] = outlet.port;
    }
    return { values };
  }

  #outletsOf(provision: ProviderOffer): ProviderEndpoint[] {
    const key = `${provision.provider.metadata.name}/${provision.offer}`;
    const outlets = this.#outlets.get(key) ?? endpointsOf(this.#cache, provision);
    this.#outlets.set(key, outlets);
    return outlets;
  }
}

/** Hosts that the provider is leaving count only until another serves. */
function endpointsOf(cache: Cache, { provider, offer }: ProviderOffer): ProviderEndpoint[] {
  const all = placementsOf(cache, provider).flatMap((placement) => {
    const host = cache.get("Host", provider.metadata.namespace, placement.spec.host);
    const outlet = host && endpointOf(placement, host, offer);
    return outlet && placementOf(cache, provider, outlet.host) && !isDeleting(placement) ? [{ outlet, host }] : [];
  });
  const staying = all.filter(({ host }) => selects(provider.spec.hosts, host) && !isRetiring(host));

  return (staying.length > 0 ? staying : all)
    .sort(
      (a, b) => Number(isActiveHost(b.host)) - Number(isActiveHost(a.host)) || (a.outlet.host < b.outlet.host ? -1 : 1),
    )
    .map(({ outlet }) => outlet);
}

function endpointOf({ status }: Placement, host: Host, offer: string): ProviderEndpoint | undefined {
  const port = status?.ports?.[offer];
  if (!port || !status?.bound) return undefined;

  // A name from the endpoint may be one that only the operator or the user's SSH config knows.
  const { name, ip } = status.bound;
  const address = name === host.spec.address && !isLoopback(name) ? name : ip;
  return { host: host.metadata.name, address, port: String(port) };
}
