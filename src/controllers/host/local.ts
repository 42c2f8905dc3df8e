import { LOCAL_HOST } from "../../api/labels.ts";
import type { MaintenanceObserver } from "../../api/observer.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { ensureLocalHost } from "../../fleet/local-host.ts";
import type { Runtime } from "../../runtime/runtime.ts";

const USERS = ["Stack", "Recipe", "Rollout", "MaintenanceObserver"] as const;

/** On a state directory, makes the Host `local` wherever something runs on it. */
export function provideLocalHost(runtime: Runtime): void {
  if (!runtime.options.standalone) return;

  const isUser = (object: Stack | Recipe | Rollout | MaintenanceObserver) =>
    usesLocalHost(object) && !isDeleting(object) && runtime.manages(object);

  const queue = runtime.queue("local-host", async (namespace) => {
    const isNeeded = USERS.some((kind) => runtime.cache.list(kind, namespace).some(isUser));
    if (isNeeded) await ensureLocalHost(runtime, namespace);
  });

  for (const kind of USERS) {
    runtime.cache.onChange(kind, (before, after) => {
      const isNew = before?.metadata.generation !== after?.metadata.generation;
      if (after && isNew && isUser(after)) queue.add(after.metadata.namespace);
    });
  }
}

function usesLocalHost(object: Stack | Recipe | Rollout | MaintenanceObserver): boolean {
  if (object.kind === "MaintenanceObserver") return object.spec.host?.name === LOCAL_HOST.name;
  if (object.spec.hosts) return object.spec.hosts.names?.includes(LOCAL_HOST.name) ?? false;
  if (object.kind !== "Rollout") return object.kind === "Stack";

  const isByHand = !object.metadata.ownerReferences?.length;
  return object.spec.recipe !== undefined && isByHand && object.status?.phase === undefined;
}
