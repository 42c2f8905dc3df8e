import { LOCAL_HOST } from "../api/labels.ts";
import type { Context } from "../fleet/context.ts";
import { hostAddress } from "../model/recipe/hosts.ts";
import type { StepHost } from "../steps/host/step-host.ts";

/** A Host as steps need it, if there is one of this name. */
export function stepHostNamed({ runtime, hosts }: Context, namespace: string, name: string): StepHost | undefined {
  const host = runtime.cache.get("Host", namespace, name);
  if (!host) return undefined;

  return {
    name,
    address: hostAddress(host),
    labels: host.metadata.labels ?? {},
    spec: host.spec,
    isLocal: host.spec.endpoint === LOCAL_HOST.endpoint,
    async connect(signal) {
      runtime.assertLeader();
      return hosts.connect(runtime.cache.get("Host", namespace, name) ?? host, signal);
    },
  };
}
