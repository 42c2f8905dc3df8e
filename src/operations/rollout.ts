import { standingOf } from "../api/conditions.ts";
import { InputError } from "../api/problem.ts";
import type { Recipe } from "../api/recipe.ts";
import { hasEnded, type Rollout } from "../api/rollout.ts";
import type { Stack } from "../api/stack.ts";
import { followsHosts } from "../model/refill/requests.ts";
import type { Cache } from "../runtime/cache.ts";
import { rolloutsByAge, unknownName } from "./lookup.ts";
import { sendRequest } from "./requests.ts";
import type { Author, SessionScope } from "./session.ts";
import { AWAITING_RESUME, latestRolloutOf, type Waitable, type WaitStatus } from "./wait/status.ts";

/** What a name stands for: a Rollout, the Stack or Recipe that it belongs to, or both. */
export interface RolloutSubject {
  owner: Stack | Recipe | undefined;
  rollout: Rollout | undefined;
}

/** Finds what a name stands for. A prefix such as `stack/` chooses the kind. */
export function findRolloutSubject(session: SessionScope, word: string): RolloutSubject {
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

  if (object.kind === "Rollout") return { rollout: object, owner: ownerOf(cache, object) };
  const open =
    object.kind === "Stack" ? rolloutsByAge(cache, object).findLast((it) => !hasEnded(it.status?.phase)) : undefined;
  return { owner: object, rollout: open ?? latestRolloutOf(cache, object) };
}

function ownerOf(cache: Cache, { metadata, spec }: Rollout): Stack | Recipe | undefined {
  if (spec.stack) return cache.get("Stack", metadata.namespace, spec.stack.name);

  const recipe = metadata.ownerReferences?.find(({ kind }) => kind === "Recipe");
  return recipe && cache.get("Recipe", metadata.namespace, recipe.name);
}

/** The Rollout of a subject. Throws an InputError that says why there is none. */
export function requireRollout({ owner, rollout }: RolloutSubject): Rollout {
  if (rollout) return rollout;

  if (owner?.kind === "Stack" && followsHosts(owner)) {
    const advice = "`longshore history` with the same -f shows what was deployed from elsewhere";
    throw new InputError({ message: `the Stack ${owner.metadata.name} has no Rollout in this store; ${advice}` });
  }

  const why = owner && standingOf(owner)?.message;
  throw new InputError({
    message: `the ${owner?.kind} ${owner?.metadata.name} has no Rollout${why ? `: ${why}` : ""}`,
  });
}

function wrongPhase({ metadata, status }: Rollout, lack: string): InputError {
  return new InputError({ message: `the Rollout ${metadata.name} is ${status?.phase ?? "Pending"}, so ${lack}` });
}

/** What can be asked of a Rollout. */
export type RolloutRequest = "resume" | "cancel" | "retry" | "pause" | "skip-soak";

/** Makes a request, unless the Rollout is in no state for it. Gives the object that will answer. */
export async function requestOfRollout(
  author: Author,
  subject: RolloutSubject,
  verb: RolloutRequest,
): Promise<Waitable> {
  const recipient = RECIPIENTS[verb](subject);
  const isPaused = subject.rollout?.status?.phase === "Paused";

  // A pause that is left unanswered would undo the next resume.
  if (verb !== "pause" || !isPaused) await sendRequest(author, recipient, verb);
  if (verb === "skip-soak" && isPaused) await sendRequest(author, recipient, "resume");
  return recipient;
}

/** For a wait after `pause`, which succeeds when the Rollout waits for a resume. */
export function pauseStatus(rollout: Waitable, usual: WaitStatus): WaitStatus {
  const isPaused = rollout.kind === "Rollout" && rollout.status?.phase === "Paused";
  return isPaused && usual.state === "blocked" ? { ...usual, state: "ready" } : usual;
}

/** For a wait after `cancel`, which succeeds when the Rollout is cancelled and fails when it completes. */
export function cancellationStatus(_rollout: Waitable, usual: WaitStatus): WaitStatus {
  if (usual.reason === "Cancelled") return { ...usual, state: "ready" };
  return usual.state === "ready" || usual.state === "unreachable"
    ? { ...usual, state: "failed", message: `ended first: ${usual.message}` }
    : usual;
}

const RECIPIENTS: Record<RolloutRequest, (subject: RolloutSubject) => Waitable> = {
  resume(subject) {
    const { owner, rollout } = subject;
    if (rollout?.status?.phase !== "Paused" && owner && standingOf(owner)?.reason === AWAITING_RESUME) return owner;

    const paused = requireRollout(subject);
    if (paused.status?.phase !== "Paused" && !paused.status?.pausing)
      throw wrongPhase(paused, "there is nothing to resume");
    return paused;
  },

  pause(subject) {
    const open = requireRollout(subject);
    if (hasEnded(open.status?.phase)) throw wrongPhase(open, "there is nothing to pause");
    return open;
  },

  "skip-soak"(subject) {
    const open = requireRollout(subject);
    const { soakingSince, pausedFor } = open.status ?? {};
    if (!soakingSince && pausedFor !== "Request" && pausedFor !== "Approval")
      throw wrongPhase(open, "there is no soak to skip");
    return open;
  },

  cancel(subject) {
    const open = requireRollout(subject);
    if (hasEnded(open.status?.phase)) throw wrongPhase(open, "there is nothing to cancel");
    return open;
  },

  retry(subject) {
    if (subject.owner) return subject.owner;

    const { metadata, spec } = requireRollout(subject);
    const advice = spec.recipe ? `run the Recipe ${spec.recipe.name} again` : `its Stack ${spec.stack?.name} is gone`;
    throw new InputError({ message: `the Rollout ${metadata.name} cannot be retried; ${advice}` });
  },
};
