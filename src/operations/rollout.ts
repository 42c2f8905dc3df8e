import { standingOf } from "../api/conditions.ts";
import { InputError } from "../api/problem.ts";
import type { Recipe } from "../api/recipe.ts";
import { hasEnded, type Rollout } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import { count } from "../base/phrases.ts";
import { EXIT } from "../cli/exit.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import { commandLine, type StoreOptions } from "../cli/session/location.ts";
import { oneLine, print, say } from "../cli/terminal/output.ts";
import { formatTable } from "../cli/terminal/table.ts";
import { refOf } from "../store/store.ts";
import { rolloutsOf, unknownName } from "./lookup.ts";
import { request } from "./requests.ts";
import { adviceFor, rolloutOf } from "./wait/next-steps.ts";
import { AWAITING_RESUME, type Followed, type Verdict, verdictOf } from "./wait/status.ts";
import { type FollowOptions, follow } from "./wait/wait.ts";

interface RolloutOptions extends StoreOptions {
  wait?: boolean;
  timeout?: number;
}

/** What a name stands for: a Rollout, the Stack or Recipe that it belongs to, or both. */
interface Subject {
  owner: Stack | Recipe | undefined;
  rollout: Rollout | undefined;
}

type Verb = (session: Session, subject: Subject, options: RolloutOptions) => Promise<number>;

const VERBS: Record<string, Verb> = { status, resume, cancel, retry };

/** `longshore rollout`: shows a Rollout, or asks something of it. */
export function rollout([verb = "", name = ""]: string[], options: RolloutOptions): Promise<number> {
  const work = (session: Session) => (VERBS[verb] ?? status)(session, findSubject(session, name), options);
  return withSession(options, work, { contents: "never" });
}

function findSubject(session: Session, word: string): Subject {
  const { cache } = session.runtime;
  const [, kind = "", name = word] = /^(rollout|stack|recipe)s?\/(.*)$/.exec(word) ?? [];
  const all = (["Stack", "Recipe", "Rollout"] as const).flatMap((it) => cache.list(it, session.namespace));
  const named = all.filter((it) => it.metadata.name === name && it.kind.toLowerCase().startsWith(kind));

  const [object] = named;
  if (!object) throw unknownName(session, "Rollout, Stack or Recipe", word, all);
  if (named.length > 1) {
    const choices = named.map((it) => `${it.kind.toLowerCase()}/${name}`).join(" or ");
    throw new InputError({ message: `more than one thing is called ${name}; write ${choices}` });
  }

  if (object.kind === "Rollout") return { rollout: object, owner: ownerOf(session, object) };
  const open =
    object.kind === "Stack" ? rolloutsOf(session, object).findLast((it) => !hasEnded(it.status?.phase)) : undefined;
  return { owner: object, rollout: open ?? rolloutOf(cache, object) };
}

function ownerOf({ runtime }: Session, { metadata, spec }: Rollout): Stack | Recipe | undefined {
  if (spec.stack) return runtime.cache.get("Stack", metadata.namespace, spec.stack.name);

  const recipe = metadata.ownerReferences?.find(({ kind }) => kind === "Recipe");
  return recipe && runtime.cache.get("Recipe", metadata.namespace, recipe.name);
}

function requireRollout({ owner, rollout }: Subject): Rollout {
  if (rollout) return rollout;

  const why = owner && standingOf(owner)?.message;
  throw new InputError({
    message: `the ${owner?.kind} ${owner?.metadata.name} has no Rollout${why ? `: ${why}` : ""}`,
  });
}

function notNow({ metadata, status }: Rollout, lack: string): InputError {
  return new InputError({ message: `the Rollout ${metadata.name} is ${status?.phase ?? "Pending"}, so ${lack}` });
}

async function status(session: Session, subject: Subject, options: RolloutOptions): Promise<number> {
  const { cache } = session.runtime;
  if (options.wait) return see(session, subject.rollout ?? subject.owner ?? requireRollout(subject), options);

  const shown = requireRollout(subject);
  const verdict = verdictOf(cache, shown);
  print(describe(shown, verdict));
  for (const line of adviceFor(cache, shown, verdict, options)) say(line);

  if (verdict.state === "working" && !session.turn.isTaken) {
    say(`No process runs it now. To go on: ${commandLine(options, `rollout status ${shown.metadata.name} --wait`)}`);
  }
  return verdict.state === "failed" ? EXIT.failed : EXIT.done;
}

function describe({ metadata, spec, status = {} }: Rollout, verdict: Verdict): string {
  const subject = spec.stack ? `Stack ${spec.stack.name} to revision ${spec.stack.to}` : `Recipe ${spec.recipe?.name}`;
  const head = [`Rollout ${metadata.name} (${subject}): ${status.phase ?? "Pending"}`, oneLine(verdict.message)];
  const targets = status.targets ?? [];
  if (targets.length === 0) return head.join("\n").trimEnd();

  const cell = (value: number | string | undefined) => String(value ?? "-");
  const rows = targets
    .toSorted((a, b) => (a.batch ?? Number.MAX_SAFE_INTEGER) - (b.batch ?? Number.MAX_SAFE_INTEGER))
    .map((it) => [
      cell(it.batch),
      it.name,
      ...(spec.stack ? [cell(it.from), cell(it.to)] : []),
      it.phase,
      it.message ?? "",
    ]);
  const header = ["BATCH", "HOST", ...(spec.stack ? ["FROM", "TO"] : []), "PHASE", "MESSAGE"];

  const unlisted = Object.values(status.counts ?? {}).reduce((sum, n) => sum + n, 0) - targets.length;
  const rest = unlisted > 0 ? [`and ${count(unlisted, "other target")}`] : [];
  return [...head, "", formatTable([header, ...rows]), ...rest].join("\n");
}

async function resume(session: Session, subject: Subject, options: RolloutOptions): Promise<number> {
  const { owner, rollout } = subject;
  const isOwnersTurn = rollout?.status?.phase !== "Paused" && owner && standingOf(owner)?.reason === AWAITING_RESUME;
  if (isOwnersTurn) return ask(session, owner, "resume", options);

  const paused = requireRollout(subject);
  if (paused.status?.phase !== "Paused") throw notNow(paused, "there is nothing to resume");
  return ask(session, paused, "resume", options);
}

async function cancel(session: Session, subject: Subject, options: RolloutOptions): Promise<number> {
  const open = requireRollout(subject);
  if (hasEnded(open.status?.phase)) throw notNow(open, "there is nothing to cancel");

  const judge: FollowOptions["judge"] = (_object, usual) => {
    if (usual.reason === "Cancelled") return { ...usual, state: "ready" };
    return usual.state === "ready" ? { ...usual, state: "failed", message: `ended first: ${usual.message}` } : usual;
  };
  return ask(session, open, "cancel", { ...options, judge });
}

async function retry(session: Session, subject: Subject, options: RolloutOptions): Promise<number> {
  if (subject.owner) return ask(session, subject.owner, "retry", options);

  const { metadata, spec } = requireRollout(subject);
  const way = spec.recipe ? `run the Recipe ${spec.recipe.name} again` : `its Stack ${spec.stack?.name} is gone`;
  throw new InputError({ message: `the Rollout ${metadata.name} cannot be retried; ${way}` });
}

async function ask(
  session: Session,
  object: Followed,
  verb: "resume" | "cancel" | "retry",
  options: RolloutOptions & FollowOptions,
): Promise<number> {
  await request(session, object, verb);
  if (options.wait || !session.turn.isLookedAfter(session.namespace)) return see(session, object, options);

  print(`${object.kind} ${object.metadata.name}: ${verb} requested`);
  return EXIT.done;
}

function see(session: Session, object: Followed, options: FollowOptions): Promise<number> {
  session.reconcile([refOf(object)]);
  return follow(session, [refOf(object)], options);
}
