import { hostSpecSchema } from "../api/host.ts";
import { placementName } from "../api/names.ts";
import { stackSpecSchema } from "../api/stack.ts";
import { ObjectCache } from "../runtime/cache.ts";

export const DELETING = { deletionTimestamp: "2026-01-01T00:00:00Z" };

const metadataOf = (name, more) => ({ name, namespace: "a", uid: name, generation: 1, resourceVersion: "1", ...more });

/** A Host that has been reached. Its engine's ID is its name unless given. */
export function hostNamed(name, { metadata = {}, engine = { id: name }, status = {}, ...spec } = {}) {
  return {
    kind: "Host",
    metadata: metadataOf(name, metadata),
    spec: hostSpecSchema.parse({ endpoint: `ssh://${name}`, ...spec }),
    status: { conditions: [], engine, ...status },
  };
}

/** A Stack that selects every Host unless told. */
export function stackNamed(name, { metadata = {}, status = undefined, ...spec } = {}) {
  return {
    kind: "Stack",
    metadata: metadataOf(name, metadata),
    spec: stackSpecSchema.parse({ hosts: { selector: {} }, compose: { services: {} }, ...spec }),
    status,
  };
}

/** A Placement that has passed its gate with revision 1 and is ready, but for what is given. */
export function placementOn(host, { stack = "shop", metadata = {}, spec = {}, status = {} } = {}) {
  const release = { revision: 1 };
  const ownerReferences = [{ kind: "Stack", name: stack, uid: stack }];

  return {
    kind: "Placement",
    metadata: metadataOf(placementName(stack, host), { ownerReferences, ...metadata }),
    spec: { stack, host, release, rollout: `${stack}-1`, sequence: 1, direction: "Forward", ...spec },
    status: {
      observedGeneration: 1,
      gate: { outcome: "Passed", touched: true, switched: true },
      home: { name: stack, engine: host },
      running: release,
      ready: true,
      health: "Healthy",
      reached: "Normal",
      ...status,
    },
  };
}

export function cacheOf(...objects) {
  const cache = new ObjectCache((error) => {
    throw error;
  });
  for (const object of objects) cache.put(object);
  return cache;
}
