import type { Host } from "../../api/host.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import { isRetiring, selects } from "../../model/selection.ts";
import type { Member } from "./survey.ts";

/** A host that still runs a Stack which is to leave it. */
export interface Leaver {
  name: string;
  placement: Placement;
  /** Whether it waits for a resume. */
  isHeld: boolean;
  /** Whether it cannot be vacated now, being out of reach or in Maintenance. */
  isAway: boolean;
}

/** Lets a Stack leave the hosts that it no longer selects: a few at a time, and once the others serve. */
export async function vacate(
  context: StackContext,
  stack: Stack,
  members: readonly Member[],
  resume: boolean,
): Promise<Leaver[]> {
  const { runtime } = context;
  const placed = placementsOf(runtime.cache, stack).flatMap((placement) => {
    const host = runtime.cache.get("Host", stack.metadata.namespace, placement.spec.host);
    return host ? [{ placement, host, isSelected: selects(stack.spec.hosts, host) }] : [];
  });
  const isAway = (host: Host) => host.spec.lifecycle === "Maintenance" || whyUnreachable(context, host) !== undefined;

  const unselected = placed.filter(({ host, isSelected }) => !isSelected && !isRetiring(host));
  const atOnce = unselected.filter(({ placement, host }) => !markOf(placement) || !isAway(host));
  const isAllowed = resume || (members.length > 0 && atOnce.length <= stack.spec.rollout.maxRemovals);
  const othersServe = members.every(serves) && (members.length === 0 || members.some(({ absence }) => !absence));

  const markFor = (placement: Placement) => {
    if (!markOf(placement) && !isAllowed) return undefined;
    if (othersServe && (members.length > 0 || resume || markOf(placement) === "now")) return "now";
    return markOf(placement) ?? (resume ? "approved" : undefined);
  };
  const marking = placed.map(({ placement, host, isSelected }) => {
    const mark = isSelected || isRetiring(host) ? undefined : markFor(placement);
    const patch = { metadata: { annotations: { [ANNOTATIONS.vacate]: mark ?? null } } };
    return mark === markOf(placement) ? undefined : runtime.patch(placement, patch);
  });
  await Promise.all(marking);

  return placed
    .filter(({ host, isSelected }) => !isSelected || isRetiring(host))
    .map(({ placement, host }) => ({
      name: host.metadata.name,
      placement,
      isHeld: !isRetiring(host) && !markOf(placement) && !isAllowed,
      isAway: isAway(host),
    }));
}

function markOf({ metadata }: Placement): string | undefined {
  return metadata.annotations?.[ANNOTATIONS.vacate];
}

/** A host that has run the Stack and is merely out of reach is no newcomer to wait for. */
function serves({ placement, absence }: Member): boolean {
  return placement?.status?.running !== undefined && (placement.status.ready === true || absence !== undefined);
}
