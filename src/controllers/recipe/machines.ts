import type { Host } from "../../api/host.ts";
import { LOCAL_HOST } from "../../api/labels.ts";
import type { Context } from "../../fleet/context.ts";
import { readValues } from "../../fleet/sources.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { StepHost } from "../../steps/host/step-host.ts";
import { layerOf, mergeLayers, type Values } from "../../values/variables.ts";

/** A Host as steps need it, if there is one of this name. */
export function stepHostNamed({ runtime, hosts }: Context, namespace: string, name: string): StepHost | undefined {
  const host = runtime.cache.get("Host", namespace, name);
  if (!host) return undefined;

  return {
    name,
    address: addressOf(host),
    labels: host.metadata.labels ?? {},
    spec: host.spec,
    isLocal: host.spec.endpoint === LOCAL_HOST.endpoint,
    async connect(signal) {
      runtime.assertLeader();
      return hosts.connect(runtime.cache.get("Host", namespace, name) ?? host, signal);
    },
  };
}

/** Where others reach a Host. */
export function addressOf({ spec }: Host): string {
  const hostname = URL.canParse(spec.endpoint) ? new URL(spec.endpoint).hostname.replace(/^\[|\]$/g, "") : "";
  return spec.address ?? (hostname || "localhost");
}

/** Hosts as `${hosts}` names them: by name, whatever the order of a rollout. */
export function fleetOf(hosts: readonly Host[]): { name: string; address: string }[] {
  const fleet = hosts.map((host) => ({ name: host.metadata.name, address: addressOf(host) }));
  return fleet.sort((a, b) => (a.name < b.name ? -1 : 1));
}

/** A Host's values as they are now. A missing source is a TerminalError. */
export async function valuesOfHost(runtime: Runtime, { metadata, spec }: Host): Promise<Values> {
  const sourced = await readValues(
    runtime,
    metadata.namespace,
    spec.valuesFrom,
    `Host ${metadata.name}: spec.valuesFrom`,
  );
  return mergeLayers([sourced, layerOf(spec.values)]);
}
