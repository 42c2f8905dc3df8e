import { standingOf } from "../api/conditions.ts";
import { InputError } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import { EXIT } from "../cli/exit.ts";
import { readCheckedFiles } from "../cli/input/files.ts";
import type { InputFlags } from "../cli/input/options.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import type { StoreOptions } from "../cli/session/location.ts";
import { print, printData } from "../cli/terminal/output.ts";
import { formatPlan, type Plan } from "../cli/terminal/plan.ts";
import { ensureLocalHost } from "../controllers/host/local.ts";
import { applyInput, leftOver } from "./apply.ts";
import type { InputObject } from "./input.ts";
import { previewStack } from "./preview-stack.ts";

interface PlanOptions extends StoreOptions, InputFlags {
  prune?: boolean;
  force?: boolean;
  output?: "json";
}

const ACTIONS = { created: "create", configured: "update", unchanged: "keep" } as const;

/** `longshore plan`: applies files in memory, and asks each host what that would change. */
export function plan(_args: string[], options: PlanOptions): Promise<number> {
  const work = async (session: Session) => {
    const result = await rehearse(session, options);
    session.interrupted.throwIfAborted();

    if (options.output) await printData(result, options.output);
    else for (const line of formatPlan(result)) print(line);

    const isWhole = result.stacks.every(({ hosts }) => hosts.length > 0 && hosts.every(({ problem }) => !problem));
    return isWhole ? EXIT.done : EXIT.failed;
  };
  return withSession(options, work, { rehearsal: true });
}

async function rehearse(session: Session, options: PlanOptions): Promise<Plan> {
  const { runtime } = session;
  const input = await readCheckedFiles(session, options);
  const applied = await applyInput(session, input, options);
  const pruned = options.prune ? leftOver(runtime, input, session.namespace) : [];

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

async function preview(session: Session, stack: Stack, source: InputObject): Promise<Plan["stacks"][number]> {
  const { namespace, name } = stack.metadata;
  if (session.stateDir) await ensureLocalHost(session.runtime, namespace);

  try {
    const { warnings: _, ...found } = await previewStack(await session.context(), stack, session.interrupted);
    return { namespace, name, ...found, notes: notesOn(stack) };
  } catch (error) {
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
