// Kubernetes deletes related objects in any order, and the watches of two kinds keep no common order either.

import { API_VERSION } from "../api/labels.ts";
import { isDeleting } from "../api/resource.ts";
import { isOwnedBy } from "../model/ownership.ts";
import type { PlacedStack } from "../model/placement/placement.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { ForbiddenError, NamespaceTerminatingError, RejectedError } from "../store/errors.ts";

/**
 * Whether what the cache shows of a deletion is only its first part, so that acting on it would leave containers or
 * data behind, or remove what was to stay. The rest arrives as a change of the Stack.
 */
export async function isDeletionIncomplete(runtime: Runtime, { placement, stack, host }: PlacedStack) {
  const { namespace, name } = placement.metadata;
  if (runtime.options.standalone) return false;

  if (isDeleting(stack)) {
    const stored = await runtime.refresh("Placement", namespace, name);
    return !stored || !isOwnedBy(stored, stack);
  }
  if (!isDeleting(placement) && !isDeleting(host)) return false;

  const stored = await runtime.refresh("Stack", namespace, stack.metadata.name);
  return !stored || isDeleting(stored) || (await isNamespaceTerminating(runtime, namespace));
}

/**
 * The operator may not read namespaces. So it offers a Record with an invalid name, which is never stored: the API
 * server refuses it for its namespace before it looks at the name.
 */
async function isNamespaceTerminating({ store }: Runtime, namespace: string): Promise<boolean> {
  const spec = { type: "probe", format: 1, data: {} };
  try {
    await store.create({ apiVersion: API_VERSION, kind: "Record", metadata: { namespace, name: "NOT_STORED" }, spec });
  } catch (error) {
    if (error instanceof NamespaceTerminatingError) return true;
    // A quota or a policy may refuse it first, but only after the namespace has been checked.
    if (!(error instanceof RejectedError || error instanceof ForbiddenError)) throw error;
  }
  return false;
}
