import type { Host } from "../../api/host.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { Stack } from "../../api/stack.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { selects } from "../../model/selection.ts";
import type { Author } from "../session.ts";

/** Sets a Host's lifecycle, and gives the Stacks that must act on it. The controller audits it, with this actor. */
export async function setLifecycle(
  { runtime, actor }: Author,
  host: Host,
  lifecycle: Host["spec"]["lifecycle"],
  reason: string | undefined,
): Promise<Stack[]> {
  const { namespace, name } = host.metadata;
  if (host.spec.lifecycle !== lifecycle) {
    const annotations = { [ANNOTATIONS.actor]: actor, [ANNOTATIONS.changeCause]: reason ?? null };
    await runtime.patch(host, { metadata: { annotations }, spec: { lifecycle } });
  }

  const isConcerned = (stack: Stack) => selects(stack.spec.hosts, host) || placementOf(runtime.cache, stack, name);
  return runtime.cache.list("Stack", namespace).filter(isConcerned);
}
