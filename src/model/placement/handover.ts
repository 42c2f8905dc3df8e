// A Stack that is renamed is two Stacks for a moment: the old one has the project, and the new one has `adopt`.

import type { Host } from "../../api/host.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { Placement } from "../../api/placement.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { Cache } from "../../runtime/cache.ts";
import { isRetiring, selectedHosts } from "../selection.ts";
import { hasSameAddress } from "./machine.ts";
import { placementsOf } from "./placement.ts";

/** What Flux, Argo CD and Helm leave on the objects that they apply. */
const GITOPS_KEYS = [
  "kustomize.toolkit.fluxcd.io/name",
  "argocd.argoproj.io/tracking-id",
  "app.kubernetes.io/instance",
  "meta.helm.sh/release-name",
];

const GRACE_MS = { gitOps: 10_000, other: 3000 };

/** Whether a Stack is to run on a Host's machine, under that Host's name or another. */
export function runsOnMachine(cache: Cache, stack: Stack, host: Host): boolean {
  return selectedHosts(cache, stack.metadata.namespace, stack.spec.hosts).some(
    (each) => !isRetiring(each) && (each.metadata.name === host.metadata.name || hasSameAddress(cache, each, host)),
  );
}

/** Another Stack that has a project on one of this Stack's machines, with its Placement there. */
export function holderOf(
  cache: Cache,
  stack: Stack,
  project: string,
): { stack: Stack; placement: Placement } | undefined {
  const { namespace, uid } = stack.metadata;

  for (const other of cache.list("Stack", namespace).filter(({ metadata }) => metadata.uid !== uid)) {
    const placement = placementsOf(cache, other).find(({ spec, status }) => {
      const host = status?.home?.name === project && cache.get("Host", namespace, spec.host);
      return host && runsOnMachine(cache, stack, host);
    });
    if (placement) return { stack: other, placement };
  }
  return undefined;
}

/**
 * How many more milliseconds a Stack that was deleted from a cluster waits for a successor, since one change may
 * delete the old name before it creates the new. The command line creates first.
 */
export function graceLeft(stack: Stack, now: number): number {
  const { labels, annotations, deletionTimestamp = "" } = stack.metadata;
  if (!isDeleting(stack) || annotations?.[ANNOTATIONS.appliedFrom] !== undefined) return 0;

  const grace = GITOPS_KEYS.some((key) => labels?.[key] ?? annotations?.[key]) ? GRACE_MS.gitOps : GRACE_MS.other;
  const left = Date.parse(deletionTimestamp) + grace - now;
  // An API server whose clock is far ahead must not hold up a removal.
  return left > 0 && left <= 2 * grace ? left : 0;
}
