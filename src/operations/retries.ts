import { standingOf } from "../api/conditions.ts";
import { keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { failureOf, placementsOf } from "../model/placement/placement.ts";
import { sourceKeys } from "../model/sources.ts";
import { rollbackNotice, shouldRetryOnUp, type UpChange } from "../model/stack/retry.ts";
import type { Cache } from "../runtime/cache.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import type { Applied } from "./apply.ts";
import { sendRequest } from "./requests.ts";
import type { Author } from "./session.ts";

/** What `up` tries again, and who hears of it. */
export interface RetryOptions {
  /** Roll out again even what a rollback has rejected. */
  retry?: boolean | undefined;
  /** Why, for the history. */
  message?: string | undefined;
  /** Hears what becomes of a rollback, before anything is done about it. */
  onRollbackNotice?: (notice: string) => void;
}

/** Asks for a retry of the stalled Stacks and Recipes among what `up` has applied. */
export async function requestRetries(author: Author, applied: readonly Applied[], options: RetryOptions) {
  const changed = applied.filter(({ outcome }) => outcome !== "unchanged").map(({ object }) => object);

  for (const { object, outcome } of applied) {
    // A Stack that is new to the store may be held by a rollback that only its hosts know of.
    if (outcome === "created" && object.kind === "Stack" && options.retry) await sendRequest(author, object, "retry");
    if (outcome === "created") continue;
    if (object.kind === "Recipe" && recipeNeedsRetry(object, changed)) await sendRequest(author, object, "retry");
    if (object.kind !== "Stack") continue;

    const change = changeFor(author.runtime.cache, object, changed);
    const isRetried = shouldRetryOnUp(object, change, options.retry === true);
    const notice = change === "Stack" ? undefined : rollbackNotice(object, isRetried);
    if (notice) options.onRollbackNotice?.(notice);
    if (isRetried) await sendRequest(author, object, "retry", options.message);
  }
}

/** A Secret makes no new generation, so only the answer to a request tells the status after it from the one before. */
function recipeNeedsRetry(recipe: Extract<AnyResource, { kind: "Recipe" }>, changed: readonly AnyResource[]): boolean {
  const standing = standingOf({ ...recipe, metadata: { generation: recipe.status?.observedGeneration } });
  return standing?.state === "Stalled" || changed.some((object) => isSourceOf(recipe, object));
}

function changeFor(cache: Cache, stack: Stack, changed: readonly AnyResource[]): UpChange {
  if (changed.length === 0) return "Nothing";
  // The annotations that a command adds and takes off again must not end a hold.
  const isSameSpec = stack.metadata.generation === stack.status?.observedGeneration;
  if (changed.includes(stack)) return isSameSpec && stack.status?.progress?.rollback?.hold ? "Nothing" : "Stack";

  const failed = placementsOf(cache, stack).flatMap((placement) => (failureOf(placement) ? placement.spec.host : []));
  const others = cache.list("Host", stack.metadata.namespace).filter((it) => !failed.includes(it.metadata.name));
  const failedHosts = failed.flatMap((name) => cache.get("Host", stack.metadata.namespace, name) ?? []);
  const awaited = (stack.spec.dependsOn ?? []).map((it) => (it.stack ? `Stack/${it.stack}` : `Recipe/${it.recipe}`));

  const isRelated = (object: AnyResource) => {
    const { kind, metadata } = object;
    if (kind === "Host") return failed.includes(metadata.name);
    if (kind !== "Secret" && kind !== "ConfigMap") return awaited.includes(`${kind}/${metadata.name}`);
    return [stack, ...failedHosts].some((it) => isSourceOf(it, object)) || !others.some((it) => isSourceOf(it, object));
  };
  return changed.some(isRelated) ? "Related" : "Unrelated";
}

function isSourceOf(user: Extract<AnyResource, { kind: "Stack" | "Recipe" | "Host" }>, object: AnyResource): boolean {
  return sourceKeys(user.metadata.namespace, user.spec).includes(`${object.kind}/${keyOf(object)}`);
}
