// Who made a change, and why. Annotations outlive the change that they were written for, so the command line marks each
// of its writes with an ID, and a Stack credits each ID once.

import { ANNOTATIONS } from "../api/labels.ts";
import { shortHash } from "../api/names.ts";
import type { StoredObject } from "../api/resource.ts";

type Annotations = Record<string, string>;
type Annotated = { metadata: { annotations?: Annotations | undefined } };

/** Who made a change and why, as far as that is known. */
export interface Authorship {
  actor?: string | undefined;
  cause?: string | undefined;
}

/** One write by the command line. */
export interface MarkedChange extends Authorship {
  id: string;
}

/** Ends the mark of a change that has no cause, and leaves an earlier one in place. */
const EARLIER_CAUSE = "earlier-cause";

/** The value of `longshore.dev/change` for a write after which an object has this actor and cause. */
export function changeMark(id: string, { actor, cause }: Authorship, isCauseEarlier = false): string {
  return [id, hashOf(actor), hashOf(cause), ...(isCauseEarlier ? [EARLIER_CAUSE] : [])].join(".");
}

/** An object's last write by the command line. It leaves out an actor or a cause that someone has replaced since. */
export function markedChangeOf(object: Annotated): MarkedChange | undefined {
  const [id, , , suffix] = markOf(object);
  const { actor, cause } = annotatedAuthorship(object);
  const own = ownAuthorship(object);
  if (!id) return undefined;

  return { id, actor: own.actor ? undefined : actor, cause: own.cause || suffix ? undefined : cause };
}

/** The actor and cause that users wrote themselves, as from Git. Those hold for as long as they are there. */
export function ownAuthorship(object: Annotated): Authorship {
  const [, actorHash, causeHash] = markOf(object);
  const { actor, cause } = annotatedAuthorship(object);
  return {
    actor: hashOf(actor) === actorHash ? undefined : actor,
    cause: hashOf(cause) === causeHash ? undefined : cause,
  };
}

/** The authors of some changes that take effect together. */
export function jointAuthorship(changes: readonly Authorship[]): Authorship {
  const join = (texts: (string | undefined)[], separator: string) =>
    [...new Set(texts.filter(Boolean))].join(separator) || undefined;
  return {
    actor: join(
      changes.map(({ actor }) => actor),
      ", ",
    ),
    cause: join(
      changes.map(({ cause }) => cause),
      "; ",
    ),
  };
}

/** A copy of an object whose annotations name this author and no other. */
export function withAuthorship<T extends StoredObject>(object: T, { actor, cause }: Authorship): T {
  const { [ANNOTATIONS.actor]: _, [ANNOTATIONS.changeCause]: __, ...rest } = object.metadata.annotations ?? {};
  const annotations = {
    ...rest,
    ...(actor && { [ANNOTATIONS.actor]: actor }),
    ...(cause && { [ANNOTATIONS.changeCause]: cause }),
  };
  return { ...object, metadata: { ...object.metadata, annotations } };
}

/** Who started a Rollout, and why. Its actor annotation names whoever made the last request of it. */
export function authorOfRollout(rollout: Annotated): Authorship {
  const { actor, cause } = annotatedAuthorship(rollout);
  return { actor: (rollout.metadata.annotations?.[ANNOTATIONS.startedBy] ?? actor) || undefined, cause };
}

/** The annotations that say who makes a request of a Rollout, and keep who started it. `null` removes one. */
export function requestAuthorship(rollout: Annotated, actor: string | undefined): Record<string, string | null> {
  return { [ANNOTATIONS.startedBy]: authorOfRollout(rollout).actor ?? "", [ANNOTATIONS.actor]: actor ?? null };
}

/** The actor and cause that an object's annotations name. */
export function annotatedAuthorship({ metadata: { annotations = {} } }: Annotated): Authorship {
  return { actor: annotations[ANNOTATIONS.actor], cause: annotations[ANNOTATIONS.changeCause] };
}

function markOf({ metadata }: Annotated): string[] {
  return metadata.annotations?.[ANNOTATIONS.change]?.split(".") ?? [];
}

function hashOf(text = ""): string {
  return shortHash(text, 6);
}
