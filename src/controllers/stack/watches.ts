import type { Host } from "../../api/host.ts";
import { isDeleting, keyOf, splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { generatedSecretName } from "../../model/revision/revision.ts";
import { selects } from "../../model/selection.ts";
import { liveSecretsOf, sourceKey, sourceKeys } from "../../model/sources.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import { addPaced } from "../pace.ts";

/** Has a Stack's key added to the queues whenever something changes that the Stack or its Rollouts read. */
export function watchStacks(context: StackContext, queues: readonly KeyQueue[]): void {
  const { runtime, hosts, migrations } = context;
  const { cache } = runtime;

  const now = (key: string) => {
    for (const queue of queues) queue.add(key);
  };
  const soon = (stacks: readonly Stack[]) => {
    for (const stack of stacks) {
      for (const queue of queues) addPaced(queue, keyOf(stack), stack.status?.hostCounts?.total, "leisurely");
    }
  };
  const stacksOn = (host: Host | undefined) =>
    cache
      .list("Stack", host?.metadata.namespace ?? "")
      .filter((stack) => host && (selects(stack.spec.hosts, host) || placementOf(cache, stack, host.metadata.name)));

  // Few Stacks depend on others, share a proxy or are being deleted, so each of them hears of every change in its namespace.
  const dependentIn = cache.index("Stack", (stack) => (dependsOnOthers(stack) ? [stack.metadata.namespace] : []));

  cache.onChange("Stack", (before, after) => {
    const stack = (after ?? before) as Stack;
    if (before && after && watchedPartOf(before) === watchedPartOf(after)) return;

    now(keyOf(stack));
    soon(dependentIn(stack.metadata.namespace));
  });

  cache.onChange("Rollout", (before, after) => {
    const { metadata, spec } = after ?? before ?? {};
    const stack = spec?.stack && cache.get("Stack", metadata?.namespace ?? "", spec.stack.name);
    const isNewPhase = before?.status?.phase !== after?.status?.phase || !before?.status;

    if (spec?.stack && (isNewPhase || !stack)) now(`${metadata?.namespace}/${spec.stack.name}`);
    else if (stack) soon([stack]);
    else if (spec?.recipe) soon(dependentIn(metadata?.namespace ?? ""));
  });

  cache.onChange("Placement", (before, after) => {
    const { metadata, spec } = after ?? before ?? {};
    const stack = metadata && spec && cache.get("Stack", metadata.namespace, spec.stack);
    if (!stack) return;

    const isNewOutcome = before?.status?.gate?.outcome !== after?.status?.gate?.outcome || !after;
    soon([stack, ...(isNewOutcome ? dependentIn(stack.metadata.namespace) : [])]);
  });

  cache.onChange("Host", (before, after) => soon([...stacksOn(before), ...stacksOn(after)]));
  hosts.onChange((key) => soon(stacksOn(cache.get("Host", splitKey(key).namespace, splitKey(key).name))));
  migrations.onChange(now);

  cache.onChange("MaintenanceObserver", (before, after) =>
    soon(cache.list("Stack", (after ?? before)?.metadata.namespace)),
  );
  for (const kind of ["Recipe", "Record"] as const) {
    cache.onChange(kind, (before, after) => soon(dependentIn((after ?? before)?.metadata.namespace ?? "")));
  }

  const stacksUsing = cache.index("Stack", (stack) => [
    ...sourceKeys(stack.metadata.namespace, stack.spec),
    ...[generatedSecretName(stack), ...liveSecretsOf(stack)].map((name) =>
      sourceKey("Secret", stack.metadata.namespace, name),
    ),
  ]);
  const hostsUsing = cache.index("Host", (host) => sourceKeys(host.metadata.namespace, host.spec));

  for (const kind of ["Secret", "ConfigMap"] as const) {
    cache.onChange(kind, (before, after) => {
      const { namespace = "", name = "" } = (after ?? before)?.metadata ?? {};
      const key = sourceKey(kind, namespace, name);
      soon([...stacksUsing(key), ...hostsUsing(key).flatMap(stacksOn)]);
    });
  }
}

function dependsOnOthers(stack: Stack): boolean {
  const { dependsOn, consumes, routes } = stack.spec;
  const mayAwaitHandover = stack.spec.adopt && stack.status?.currentRevision === undefined;
  return Boolean(dependsOn?.length || consumes || routes?.length) || mayAwaitHandover || isDeleting(stack);
}

/** All of a Stack but the parts of its status that nothing acts on. */
function watchedPartOf({ metadata, status }: Stack): string {
  const { generation, annotations, labels, deletionTimestamp } = metadata;
  const { progress, currentRevision, mode, conditions, observedGeneration } = status ?? {};
  const ready = [observedGeneration, conditions?.[0]?.status];
  return JSON.stringify([generation, annotations, labels, deletionTimestamp, progress, currentRevision, mode, ready]);
}
