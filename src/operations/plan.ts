import { standingOf } from "../api/conditions.ts";
import { InputError, TerminalError } from "../api/problem.ts";
import { isDeleting } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { ensureLocalHost } from "../fleet/local-host.ts";
import { placementsOf } from "../model/placement/placement.ts";
import type { Identified } from "../runtime/runtime.ts";
import type { ApplyOptions } from "./apply.ts";
import { applyInput, findStored, prunable } from "./apply.ts";
import { deletionBlockers } from "./dependents.ts";
import type { Input, InputObject } from "./input.ts";
import type { StackPreview } from "./preview-stack.ts";
import { previewStack } from "./preview-stack.ts";
import { checkRenames } from "./renames.ts";
import type { Session } from "./session.ts";

/** What `up` would do. */
export interface UpPlan {
  objects: { kind: string; namespace: string; name: string; action: "create" | "update" | "keep" | "delete" }[];
  stacks: (Omit<StackPreview, "warnings"> & { namespace: string; name: string; notes: string[] })[];
}

const ACTIONS = { created: "create", configured: "update", unchanged: "keep" } as const;

/** Applies an input, and asks each host what that would change. The session must keep its writes in memory. */
export async function planUp(
  session: Session,
  input: Input,
  options: ApplyOptions & { prune?: boolean },
): Promise<UpPlan> {
  const { runtime } = session;
  await finishDeletions(runtime, input);
  const applied = await applyInput(session, input, options);
  const pruned = options.prune ? prunable(runtime.cache, input, session.namespace) : [];
  const blockers = deletionBlockers(runtime.cache, pruned);
  if (blockers.length > 0) throw new InputError(blockers);
  for (const { from } of checkRenames(runtime.cache, input, pruned)) {
    for (const object of [...placementsOf(runtime.cache, from), from]) await deleteAtOnce(runtime, object);
  }

  const objects = [
    ...applied.map(({ object, outcome }) => ({ object, action: ACTIONS[outcome] })),
    ...pruned.map((object) => ({ object, action: "delete" as const })),
  ].map(({ object: { kind, metadata }, action }) => ({
    kind,
    namespace: metadata.namespace,
    name: metadata.name,
    action,
  }));

  const stacks = applied.flatMap(({ object }, index) => {
    const source = input.objects[index];
    return object.kind === "Stack" && source ? [preview(session, object, source)] : [];
  });
  return { objects, stacks: await Promise.all(stacks) };
}

/** `up` lets what is being deleted go first, and then creates it again. */
async function finishDeletions(runtime: Session["runtime"], { objects }: Input): Promise<void> {
  for (const { object } of objects) {
    const stored = await findStored(runtime, object);
    if (stored && isDeleting(stored)) await deleteAtOnce(runtime, stored);
  }
}

async function deleteAtOnce(runtime: Session["runtime"], object: Identified): Promise<void> {
  await runtime.patch(object, { metadata: { finalizers: [] } });
  await runtime.delete(object);
}

async function preview(session: Session, stack: Stack, source: InputObject): Promise<UpPlan["stacks"][number]> {
  const { namespace, name } = stack.metadata;
  if (session.runtime.options.standalone) await ensureLocalHost(session.runtime, namespace);

  try {
    const { warnings: _, ...found } = await previewStack(
      await session.controllers.connectHosts(),
      stack,
      session.interrupted,
    );
    return { namespace, name, ...found, notes: notesOn(stack) };
  } catch (error) {
    if (error instanceof TerminalError && !(error instanceof InputError))
      throw new TerminalError(error.reason, `Stack ${name}: ${error.message}`);
    throw error instanceof InputError ? new InputError(error.problems.map(source.locate)) : error;
  }
}

/** What stands between the plan and its being carried out. */
function notesOn(stack: Stack): string[] {
  const { suspend, drift, rollout } = stack.spec;
  const notes = [
    suspend && "the Stack is suspended, so nothing would change until that ends",
    drift === "Report" && "drift is only reported, so only a new revision would change a host",
    rollout.dryRun && "spec.rollout.dryRun is set, so a new revision would change nothing",
    rollout.approve !== "Never" && "a Rollout would wait for approval",
    standingOf(stack)?.reason === "RolledBack" && "up would undo the rollback",
  ];
  return notes.filter((note) => note !== false);
}

/** Whether every Stack has hosts, and each of them could say what would change. */
export function isPlanComplete({ stacks }: UpPlan): boolean {
  return stacks.every(({ hosts }) => hosts.length > 0 && hosts.every(({ problem }) => !problem));
}
