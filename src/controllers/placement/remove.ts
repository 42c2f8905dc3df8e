import { ANNOTATIONS, requestAnnotation } from "../../api/labels.ts";
import { shortHash } from "../../api/names.ts";
import { messageOf, TerminalError } from "../../api/problem.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { OpenDeployment } from "../../fleet/deployment.ts";
import { discard } from "../../fleet/owned.ts";
import { deployerFor, siteOf } from "../../fleet/site.ts";
import { unready } from "../../model/placement/readiness.ts";
import type { Visit } from "./visit.ts";

/** Takes the Stack off the host, and then lets the Placement go. It needs no spec, so a broken one stops nothing. */
export async function remove(visit: Visit, deleteData: boolean): Promise<void> {
  const { context, stack, host, placement, signal } = visit;

  try {
    await visit.save(unready("Removing", "Removing the containers"));
    const deployment = await lastDeployment(visit);
    if (deployment) await runBeforeRemove(visit, deployment);

    const site = await siteOf(context, stack, host, signal);
    const deployer = deployerFor(placement.status?.home?.runtime ?? stack.spec.runtime);
    const everywhere = isDeleting(stack);
    await deployer.remove(site, { deleteData, everywhere, project: deployment?.desired.project });

    // One `kubectl delete -f` takes the Host a moment before the Stack.
    if (!deleteData && wantsDataDeleted(visit.latestStack))
      await deployer.remove(site, { deleteData: true, everywhere: true });
  } catch (error) {
    if (!signal.aborted) await visit.save(failedRemoval(error));
    throw error;
  }

  await discard(context.runtime, placement);
  context.runtime.event(stack, "Normal", "Removed", `Removed from ${host.metadata.name}`);
}

/** Says why a removal cannot go on, and how to give it up. */
export function failedRemoval(error: unknown) {
  const isTerminal = error instanceof TerminalError;
  const wayOut = `To leave the host as it is, annotate what is being deleted with ${ANNOTATIONS.abandon}=true`;
  return unready(isTerminal ? error.reason : "Removing", `${messageOf(error)}. ${wayOut}`, isTerminal || undefined);
}

function wantsDataDeleted(stack: Stack): boolean {
  return isDeleting(stack) && stack.spec.deletionPolicy === "DeleteData";
}

/** What ran there, if that can still be rendered. Only a hook cannot do without it. */
async function lastDeployment(visit: Visit): Promise<OpenDeployment | undefined> {
  const { running } = visit.status;
  try {
    return running && (await visit.open(running));
  } catch (error) {
    if (error instanceof TerminalError && !visit.stack.spec.hooks?.beforeRemove) return undefined;
    throw error;
  }
}

/** The hook is the spec's, and not the revision's, so that one which fails can be mended or taken out. */
async function runBeforeRemove({ context, stack, placement }: Visit, deployment: OpenDeployment): Promise<void> {
  const { hooks } = stack.spec;
  if (!hooks?.beforeRemove?.length) return;

  const attempt = JSON.stringify([hooks.beforeRemove, stack.metadata.annotations?.[requestAnnotation("retry")]]);
  const run = `${placement.metadata.uid}-${shortHash(attempt)}`;
  await context.hooks.run({ ...deployment, definition: { ...deployment.definition, hooks } }, "beforeRemove", run);
}
