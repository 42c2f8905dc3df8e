import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { whyUnreachable } from "../../fleet/context.ts";
import { ReleaseResolver } from "../../fleet/releases.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { failureOf, placementOf } from "../../model/placement/placement.ts";
import type { ReleaseResolution } from "../../model/placement/release.ts";
import { todaysSecretsFor } from "../../model/rollout/stack-targets.ts";
import { whyEngineUnavailable } from "../../model/selection.ts";

/** One Active host of a Stack. */
export interface Member {
  name: string;
  host: Host;
  placement: Placement | undefined;
  /** Why it cannot be worked on. */
  absence: string | undefined;
  /** The revision that it should run, short of a Rollout of the whole Stack, and what that comes to here. */
  due: { revision: number; wanted: ReleaseResolution } | undefined;
}

/** How each Active host stands. `stack.status` must hold the present history. */
export async function survey(context: StackContext, stack: Stack, hosts: readonly Host[]): Promise<Member[]> {
  const releases = new ReleaseResolver(context, stack);
  const members: Member[] = [];

  for (const host of hosts) {
    const { name } = host.metadata;
    const placement = placementOf(context.runtime.cache, stack, name);
    const revision = dueRevision(stack, placement);
    const wanted = revision && (await releases.resolve(host, revision, todaysSecretsFor(stack, placement, revision)));

    const absence = whyUnreachable(context, host) ?? whyEngineUnavailable(host);
    members.push({ name, host, placement, absence, due: wanted ? { revision, wanted } : undefined });
  }
  return members;
}

/** A host that a later Rollout has moved stays where that left it. Every other is due the current revision. */
function dueRevision({ status }: Stack, placement: Placement | undefined): number | undefined {
  const current = status?.currentRevision;
  if (current === undefined || !placement) return current;

  const isBehind = placement.spec.sequence < (status?.progress?.currentSequence ?? 0);
  return isBehind || failureOf(placement)?.release.revision === current ? current : placement.spec.release.revision;
}
