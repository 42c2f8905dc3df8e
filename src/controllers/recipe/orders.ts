import { GROUP, requestAnnotation } from "../../api/labels.ts";
import { fitName, shortHash } from "../../api/names.ts";
import { policySchema } from "../../api/policy.ts";
import type { Recipe } from "../../api/recipe.ts";
import { isDeleting } from "../../api/resource.ts";
import { hasEnded, type Rollout } from "../../api/rollout.ts";
import { createOwned } from "../../fleet/owned.ts";
import { authorshipOf, isOwnedBy, ownedMetadata } from "../../model/ownership.ts";
import { RUN_ANNOTATIONS, runAnnotationOf } from "../../model/recipe/annotations.ts";
import type { Outcome } from "../../model/recipe/history.ts";
import { targetRecords } from "../../model/recipe/target-records.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Ledger, Order } from "./ledger.ts";

/** How many Rollouts that have ended a Recipe keeps. */
const KEPT_ROLLOUTS = 5;

/** The Rollout of an order, if it exists. */
export function rolloutOf({ cache }: Runtime, recipe: Recipe, order: Order | undefined): Rollout | undefined {
  const rollout = order && cache.get("Rollout", recipe.metadata.namespace, order.rollout);
  return rollout && isOwnedBy(rollout, recipe) ? rollout : undefined;
}

/** How an order's Rollout stands. */
export function outcomeOf({ cache }: Runtime, recipe: Recipe, order: Order, rollout: Rollout | undefined): Outcome {
  return {
    phase: rollout ? (rollout.status?.phase ?? "Pending") : "Cancelled",
    message: rollout?.status?.conditions?.[0]?.message ?? `Rollout ${order.rollout} was deleted`,
    targets: rollout ? targetRecords(cache, rollout) : [],
    succeeded: rollout?.status?.counts?.Succeeded ?? 0,
    perHost: rollout?.spec.recipe?.matrix?.length || (rollout ? 1 : (recipe.spec.matrix?.length ?? 1)),
    mayRevert: rollout?.spec.onFailure === "Revert",
  };
}

/** Notes a new order under the next free name. A Stack of the same name keeps the plain ones. */
export function withOrder(
  { cache }: Runtime,
  { metadata }: Recipe,
  ledger: Ledger,
  order: Pick<Order, "hosts" | "isRemoval">,
): Ledger {
  const stem = cache.get("Stack", metadata.namespace, metadata.name) ? `${metadata.name}-recipe` : metadata.name;
  let sequence = ledger.sequence + 1;
  while (cache.get("Rollout", metadata.namespace, fitName(`${stem}-${sequence}`))) sequence++;

  return { ...ledger, sequence, order: { ...order, rollout: fitName(`${stem}-${sequence}`), cycle: ledger.cycle } };
}

/** Creates an order's Rollout. Leaving more hosts at once than `maxRemovals` waits for a resume, unless on deletion. */
export async function place(runtime: Runtime, recipe: Recipe, { rollout, hosts, isRemoval }: Order): Promise<void> {
  const { name } = recipe.metadata;
  const policy = recipe.spec.rollout ?? policySchema.parse({});
  const isSweeping = !isDeleting(recipe) && hosts.length > policy.maxRemovals;
  const removing = { onFailure: "Pause", approve: isSweeping ? "Start" : "Never" };

  await createOwned(runtime, recipe, {
    kind: "Rollout",
    metadata: {
      ...ownedMetadata(recipe, rollout),
      annotations: { ...authorshipOf(recipe), ...(isRemoval && { [RUN_ANNOTATIONS.removal]: "true" }) },
    },
    spec: {
      ...policy,
      ...(isRemoval && removing),
      recipe: { name, ...(recipe.spec.matrix && { matrix: recipe.spec.matrix }) },
      hosts: { names: hosts.map((host) => host.name) },
    },
  });
}

/** Asks a Rollout to let its running steps end, and to start no more. */
export async function supersede(runtime: Runtime, rollout: Rollout): Promise<void> {
  if (runAnnotationOf(rollout, "superseded")) return;
  await runtime.patch(rollout, { metadata: { annotations: { [RUN_ANNOTATIONS.superseded]: "true" } } });
}

/** Asks a paused Rollout to go on from its failed steps. */
export async function resume(runtime: Runtime, rollout: Rollout, token: string): Promise<void> {
  await runtime.patch(rollout, { metadata: { annotations: { [requestAnnotation("resume")]: `retry-${token}` } } });
}

/** Deletes a Recipe's oldest Rollouts. */
export async function prune(runtime: Runtime, recipe: Recipe): Promise<void> {
  const numberOf = ({ metadata }: Rollout) => Number(/\d+$/.exec(metadata.name)?.[0] ?? 0);
  const ended = runtime.cache.ownedBy("Rollout", recipe.metadata.uid).filter(({ status }) => hasEnded(status?.phase));
  ended.sort(
    (a, b) => b.metadata.creationTimestamp.localeCompare(a.metadata.creationTimestamp) || numberOf(b) - numberOf(a),
  );

  for (const rollout of ended.slice(KEPT_ROLLOUTS)) await runtime.delete(rollout);
}

/** Keeps exactly these Hosts from going, and so within reach, until the Recipe's `onRemove` has run there. */
export async function holdHosts(runtime: Runtime, { metadata }: Recipe, names: ReadonlySet<string>): Promise<void> {
  const finalizer = `${GROUP}/recipe-${shortHash(metadata.name)}`;

  for (const host of runtime.cache.list("Host", metadata.namespace)) {
    const isHeld = host.metadata.finalizers?.includes(finalizer);
    if (!names.has(host.metadata.name) && isHeld) await runtime.removeFinalizer(host, finalizer);
    if (names.has(host.metadata.name) && !isHeld && !isDeleting(host)) await runtime.addFinalizer(host, finalizer);
  }
}
