import { ANNOTATIONS } from "../api/labels.ts";
import { fitName } from "../api/names.ts";
import { InputError } from "../api/problem.ts";
import type { RolloutSpec } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import type { StoreOptions } from "../cli/session/location.ts";
import { say } from "../cli/terminal/output.ts";
import { refOf, type Submission } from "../store/store.ts";
import { chooseStacks, placedHosts, rolloutsOf } from "./lookup.ts";
import { follow } from "./wait/wait.ts";

interface RollbackOptions extends StoreOptions {
  to?: number;
  host?: string[];
  selector?: string;
  secrets?: "Current" | "Frozen";
  force?: boolean;
  message?: string;
  timeout?: number;
}

/** `longshore rollback`: takes Stacks back to an earlier revision, by writing a Rollout for each. */
export function rollback([name]: string[], options: RollbackOptions): Promise<number> {
  const work = async (session: Session) => {
    const stacks = chooseStacks(session, name, options.selector);
    if (stacks.length > 1 && options.to !== undefined) {
      throw new InputError({ field: "--to", message: "each Stack counts its own revisions, so it takes one Stack" });
    }

    const drafts = [];
    for (const stack of stacks) drafts.push(await draftFor(session, stack, options));

    const refs = [];
    for (const draft of drafts) {
      const { metadata, spec } = await session.runtime.create(draft);
      say(`Rollout ${metadata.name} takes ${spec.stack?.name} back to revision ${spec.stack?.to}.`);
      refs.push(refOf(draft));
    }

    session.reconcile(refs);
    return follow(session, refs, options);
  };
  return withSession(options, work, { contents: "never" });
}

async function draftFor(session: Session, stack: Stack, options: RollbackOptions): Promise<Submission<"Rollout">> {
  const { name, namespace } = stack.metadata;
  const from = stack.status?.revision;
  const to = options.to ?? lastGoodRevision(session, stack);
  if (from === undefined || to === undefined) {
    throw new InputError({ message: `the Stack ${name} has no earlier revision that completed; choose one with --to` });
  }
  await checkRevision(session, stack, to);

  // Whoever goes back has decided, and is in a hurry.
  const spec: RolloutSpec = {
    ...stack.spec.rollout,
    approve: "Never",
    soak: "0s",
    onFailure: "Pause",
    dryRun: false,
    stack: { name, from, to, force: options.force, secrets: options.secrets },
    hosts: options.host && { names: placedHosts(session, stack, options.host) },
  };
  const cause = options.message ? { [ANNOTATIONS.changeCause]: options.message } : undefined;
  const annotations = { [ANNOTATIONS.actor]: session.actor, ...cause };
  return { kind: "Rollout", metadata: { name: freeName(session, name), namespace, annotations }, spec };
}

/** The last revision that the whole Stack ran well, before its latest. */
function lastGoodRevision(session: Session, stack: Stack): number | undefined {
  const { revision = 0, currentRevision } = stack.status ?? {};
  if (currentRevision === undefined || currentRevision < revision) return currentRevision;

  const completed = rolloutsOf(session, stack).filter(
    ({ spec, status }) => status?.phase === "Completed" && !spec.hosts && !spec.dryRun,
  );
  return completed.findLast(({ spec }) => spec.stack && spec.stack.to < revision)?.spec.stack?.to;
}

async function checkRevision({ runtime, stateDir }: Session, stack: Stack, to: number): Promise<void> {
  const { revision = 0 } = stack.status ?? {};
  const refuse = (why: string) => new InputError({ message: `the Stack ${stack.metadata.name} ${why}` });
  if (to === revision) throw refuse(`has ${to} as its latest revision; to bring hosts to it, use rollout retry`);
  if (to < 1 || to > revision) throw refuse(`has no revision ${to}; its latest is ${revision}`);

  // In a cluster the user may have no right to list revisions, which are Secrets. There the operator refuses.
  if (stateDir === undefined) return;

  const { listRevisions } = await import("../fleet/revisions/store.ts");
  const kept = listRevisions(runtime, stack).map(({ number }) => number);
  if (!kept.includes(to)) throw refuse(`no longer keeps revision ${to}; it has ${kept.join(", ")}`);
}

function freeName({ runtime, namespace }: Session, stack: string): string {
  const prefix = `${stack}-rollback-`;
  const taken = runtime.cache.list("Rollout", namespace).map(({ metadata }) => metadata.name);
  const numbers = taken.map((name) => (name.startsWith(prefix) && Number(name.slice(prefix.length))) || 0);

  for (let number = Math.max(0, ...numbers) + 1; ; number++) {
    if (!taken.includes(fitName(prefix + number))) return fitName(prefix + number);
  }
}
