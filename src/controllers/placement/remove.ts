import type { Host } from "../../api/host.ts";
import { requestAnnotation } from "../../api/labels.ts";
import { shortHash } from "../../api/names.ts";
import type { Placement } from "../../api/placement.ts";
import { TerminalError } from "../../api/problem.ts";
import { isDeleting } from "../../api/resource.ts";
import { atMost } from "../../base/concurrency.ts";
import { sameJson } from "../../base/json.ts";
import type { HeldLease } from "../../deploy/host-record/lease.ts";
import type { Context } from "../../fleet/context.ts";
import { deployerFor, deploySiteOf } from "../../fleet/deploy-site.ts";
import type { Deployment } from "../../fleet/deployment.ts";
import { openDeployment } from "../../fleet/deployment.ts";
import { discard } from "../../fleet/owned.ts";
import { leasesOf, whenLeaseIsFree } from "../../fleet/refill/leases.ts";
import type { Hooks, StackContext } from "../../fleet/stack-context.ts";
import type { Departure } from "../../model/placement/departure.ts";
import { deletesData } from "../../model/placement/departure.ts";
import { sharesEngine } from "../../model/placement/machine.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { failedRemoval, unready } from "../../model/placement/readiness.ts";
import { containerIdsOn, currentMode, latestStack } from "./project.ts";
import type { PlacementStatusWriter } from "./status.ts";

/** Takes a Stack off a host, and then deletes the Placement. It needs no spec, so a broken one stops nothing. */
export async function removeFromHost(
  context: StackContext,
  placed: PlacedStack,
  { deleteData, possibleAliases }: Extract<Departure, { kind: "Remove" }>,
  status: PlacementStatusWriter,
  signal: AbortSignal,
): Promise<void> {
  const { runtime } = context;
  const { placement, stack, host } = placed;

  let lease: HeldLease | undefined;

  try {
    if (await hasAlias(context, placed, possibleAliases, signal)) return await discard(runtime, placement);

    await status.save(unready("Removing", "Removing the containers"));
    const site = await deploySiteOf(context, stack, host, signal);
    const hold = () => leasesOf(runtime).holdIfPossible(stack, host.metadata.name, site);
    lease = await whenLeaseIsFree(runtime, signal, hold, (message) => status.reportProgress(message));

    const deployment = await openRunningRelease(context, placed, signal);
    if (deployment) await runBeforeRemove(context.hooks, deployment, placement);

    await lease.confirm();
    const deployer = deployerFor(placement.status?.home?.runtime ?? stack.spec.runtime);
    await deployer.remove(site, { deleteData, everywhere: isDeleting(stack), project: deployment?.desired.project });

    // One `kubectl delete -f` takes the Host a moment before the Stack.
    if (!deleteData && deletesData(latestStack(runtime.cache, stack))) {
      await deployer.remove(site, { deleteData: true, everywhere: true });
    }
  } catch (error) {
    if (!signal.aborted) await status.save(failedRemoval(error));
    throw error;
  } finally {
    await lease?.release();
  }

  await discard(runtime, placement);
  runtime.event(stack, "Normal", "Removed", `Removed from ${host.metadata.name}`);
}

/** Whether one of some other Hosts is the departing one under another name. */
async function hasAlias(context: Context, placed: PlacedStack, others: readonly Host[], signal: AbortSignal) {
  const { stack, host } = placed;
  if (others.length === 0) return false;

  const limited = atMost(stack.spec.rollout.concurrency);
  const ask = (each: Host) => limited(async () => containerIdsOn(await deploySiteOf(context, stack, each, signal)));
  const before = await ask(host);
  const staying = await Promise.all(
    others.map(async (other) => ({ host: other, containerIds: await ask(other).catch(() => undefined) })),
  );

  // A deploy through an alias may replace the containers between two questions, and then they prove nothing.
  const after = await ask(host);
  if (!sameJson(before.sort(), after.sort())) throw new Error("The containers are changing");
  return staying.some((other) => sharesEngine({ host, containerIds: after }, other));
}

/** What ran there, if that can still be rendered. Only a hook cannot do without it. */
async function openRunningRelease(context: StackContext, placed: PlacedStack, signal: AbortSignal) {
  const { placement, stack, host } = placed;
  const release = placement.status?.running;
  const { mode } = currentMode(context, placed);

  try {
    return release && (await openDeployment(context, { stack, host, release, mode, signal }));
  } catch (error) {
    if (error instanceof TerminalError && !stack.spec.hooks?.beforeRemove) return undefined;
    throw error;
  }
}

/** The hook is the spec's, and not the revision's, so that one which fails can be fixed or taken out. */
async function runBeforeRemove(runner: Hooks, deployment: Deployment, placement: Placement): Promise<void> {
  const {
    spec: { hooks },
    metadata,
  } = deployment.stack;
  if (!hooks?.beforeRemove?.length) return;

  const attempt = JSON.stringify([hooks.beforeRemove, metadata.annotations?.[requestAnnotation("retry")]]);
  const run = `${placement.metadata.uid}-${shortHash(attempt)}`;
  await runner.run({ ...deployment, definition: { ...deployment.definition, hooks } }, "beforeRemove", run);
}
