import { LOCAL_HOST } from "../api/labels.ts";
import { InputError } from "../api/problem.ts";
import { inSet } from "../api/selector.ts";
import type { Stack } from "../api/stack.ts";
import { placementsOf } from "../model/placement/placement.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Identified } from "../runtime/runtime.ts";
import { type Input, type InputDraft, objectsOf } from "./input.ts";
import { KnownObjects } from "./validate/known-objects.ts";
import { loadStack } from "./validate/stack-project.ts";

/** A Stack of the files, and the pruned one whose project it keeps. */
export interface Rename {
  from: Stack;
  to: InputDraft<"Stack">;
}

/** The Stacks that pruning would rename. Throws if one lacks `adopt`, since its containers would be removed. */
export function checkRenames(cache: Cache, input: Input, pruned: readonly Identified[]): Rename[] {
  const going = pruned.flatMap(
    ({ kind, metadata }) => (kind === "Stack" && cache.get("Stack", metadata.namespace, metadata.name)) || [],
  );
  if (going.length === 0) return [];

  const renames = objectsOf(input, "Stack").flatMap(({ object: to, locate }) => {
    const project = projectOf(to, input);
    const from = going.find((old) => wouldLoseTo(cache, old, to, project, pruned));
    return from ? [{ from, to, project, locate }] : [];
  });

  const problems = renames
    .filter(({ to }) => !to.spec.adopt)
    .map(({ from, to, project, locate }) =>
      locate({
        message:
          `Stack ${to.metadata.name} has the project ${project} of Stack ${from.metadata.name}, and --prune would ` +
          "remove its containers first; pass --adopt (or set `adopt: true`) to hand them over",
      }),
    );
  if (problems.length > 0) throw new InputError(problems);
  return renames;
}

/** A Host that is pruned too may be coming back under another name. */
function wouldLoseTo(
  cache: Cache,
  old: Stack,
  to: InputDraft<"Stack">,
  project: string,
  pruned: readonly Identified[],
) {
  const { namespace } = old.metadata;
  if (namespace !== to.metadata.namespace) return false;

  return placementsOf(cache, old).some(({ spec, status }) => {
    const host = status?.home?.name === project && cache.get("Host", namespace, spec.host);
    if (!host) return false;
    const isPruned = pruned.some(({ metadata }) => metadata.uid === host.metadata.uid);
    return isPruned || inSet(to.spec.hosts ?? { names: [LOCAL_HOST.name] }, host);
  });
}

function projectOf(stack: InputDraft<"Stack">, input: Input): string {
  try {
    return loadStack(stack, undefined, new KnownObjects(input, stack.metadata.namespace), true).loaded.project.name;
  } catch (error) {
    if (error instanceof InputError) return stack.spec.projectName ?? stack.metadata.name;
    throw error;
  }
}
