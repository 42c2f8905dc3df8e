import { withFilesFolded } from "./env-files.ts";
import { CONTAINER_KEYS } from "./keys/container.ts";
import { preStartHook } from "./keys/service.ts";
import type { PreStartHook, Service, ServiceDependency } from "./model.ts";
import type { LoadScope } from "./scope.ts";
import { itemsOf } from "./shapes/collections.ts";
import { mergeAs, printAs, type Shape } from "./shapes/shape.ts";
import { at, entriesOf, filterKeys, isNull, type Tree, treeOf, withEntry } from "./tree.ts";

/** The JSON of a merged service or job, with all that Compose implies spelt out. */
export function printWorkload(shape: Shape, merged: Tree, scope: LoadScope): Service {
  const written = withDefaultNetwork(merged);
  const service = withFilesFolded(printAs(shape, written, scope.findings) as Service, written, scope);

  if (service.build && !namesDockerfile(written)) service.build.dockerfile = "Dockerfile";
  if (service.deploy && service.scale !== undefined) service.deploy.replicas ??= service.scale;
  if (service.pre_start) service.pre_start = preStartHooks(written, scope);

  const dependencies = { ...impliedDependencies(service), ...service.depends_on };
  return Object.keys(dependencies).length > 0 ? { ...service, depends_on: dependencies } : service;
}

/** Compose gives no default to a key that is written, even if its variable is empty. The builder has the same default. */
function namesDockerfile(service: Tree): boolean {
  return ["dockerfile", "dockerfile_inline"].some((key) => {
    const value = at(service, "build", key);
    return value !== undefined && !isNull(value);
  });
}

function withDefaultNetwork(service: Tree): Tree {
  const networks = at(service, "networks");
  const placed =
    (networks && isNull(networks)) ||
    at(service, "network_mode") ||
    at(service, "provider") ||
    entriesOf(at(service, "networks")).length > 0;
  if (placed || service.kind !== "mapping") return service;
  return withEntry(service, "networks", treeOf({ default: null }, { place: service.place }));
}

/** A hook starts from its service's container, whose mounts it gets only when it runs. */
function preStartHooks(service: Tree, scope: LoadScope): PreStartHook[] {
  const base = filterKeys(service, (key) => key !== "volumes" && Object.hasOwn(CONTAINER_KEYS, key));

  return itemsOf(at(service, "pre_start"))
    .filter((hook) => !isNull(hook))
    .map((hook) => {
      const merged = mergeAs(preStartHook, base, hook);
      return withFilesFolded(printAs(preStartHook, merged, scope.findings) as PreStartHook, merged, scope);
    });
}

function impliedDependencies(service: Service): Record<string, ServiceDependency> {
  const namespaces = [service.network_mode, service.ipc, service.pid, service.uts];
  const shared = namespaces.flatMap((mode) => /^service:(.*)/.exec(mode ?? "")?.[1] ?? []);
  const linked = (service.links ?? []).map(beforeColon);
  const lenders = (service.volumes_from ?? []).filter((entry) => !entry.startsWith("container:")).map(beforeColon);

  return Object.fromEntries([
    ...lenders.map((name) => [name, { condition: "service_started", required: true }]),
    ...[...linked, ...shared].map((name) => [name, { condition: "service_started", restart: true, required: true }]),
  ]);
}

function beforeColon(text: string): string {
  return text.split(":")[0] ?? "";
}
