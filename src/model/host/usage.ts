import type { Host } from "../../api/host.ts";
import { FINALIZER, GROUP } from "../../api/labels.ts";
import { isDeleting, keyOf } from "../../api/resource.ts";
import { referenceKeys } from "../../controllers/host/secrets.ts";
import { jumpCycle } from "../../controllers/host/settings.ts";
import type { Index } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isAbandoned } from "../ownership.ts";
import type { Tenants } from "./status.ts";

/** Who needs which Host, answered from the cache. */
export interface Tenancy {
  /** The Hosts that name a Host, by its key, as their jump host. */
  jumpersOf: Index<Host>;
  tenantsOf(host: Host): Tenants;
  /** Whether a Host is leaving and nothing is left to do on it or through it. */
  isDone(host: Host): boolean;
}

/** Whether a Host is to be vacated. */
export function isLeaving(host: Host): boolean {
  return isDeleting(host) || host.spec.lifecycle === "Decommissioned";
}

/** Indexes what needs each Host. */
export function indexTenancy(runtime: Runtime): Tenancy {
  const placementsOn = runtime.cache.index("Placement", (it) => [`${it.metadata.namespace}/${it.spec.host}`]);
  const jumpersOf = runtime.cache.index("Host", (host) => referenceKeys(host, "jump"));

  function tenantsOf(host: Host): Tenants {
    // Hosts in a circle would wait for each other for ever.
    const jumpers = jumpersOf(keyOf(host)).filter((other) => !jumpCycle(runtime, other) && !isDone(other));
    const stacks = placementsOn(keyOf(host)).map(({ spec }) => spec.stack);
    return {
      stacks: stacks.sort(),
      holds: (host.metadata.finalizers ?? []).filter((name) => name.startsWith(`${GROUP}/`) && name !== FINALIZER),
      jumpers: jumpers.map(({ metadata }) => metadata.name).sort(),
    };
  }

  function isDone(host: Host): boolean {
    return isAbandoned(host) || (isLeaving(host) && Object.values(tenantsOf(host)).flat().length === 0);
  }

  return { jumpersOf, tenantsOf, isDone };
}
