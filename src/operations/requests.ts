import { randomBytes } from "node:crypto";
import { timestamp } from "../api/conditions.ts";
import { ANNOTATIONS, type Request, requestAnnotation } from "../api/labels.ts";
import { annotatedAuthorship, changeMark, markedChangeOf, requestAuthorship } from "../model/authorship.ts";
import type { AnyResource, Identified } from "../runtime/runtime.ts";
import type { Author } from "./session.ts";

/** Sets annotations, and says who did. `null` removes one. */
export async function annotate(session: Author, object: Identified, changes: Record<string, string | null>) {
  const { runtime, actor } = session;
  const stored = runtime.cache.get(object.kind, object.metadata.namespace, object.metadata.name) ?? object;
  const given = changes[ANNOTATIONS.changeCause];
  const cause = given === undefined ? annotatedAuthorship(stored).cause : (given ?? undefined);
  const isCauseEarlier = given === undefined && !isStillToBeCredited(stored, actor);

  const authorship =
    object.kind === "Rollout"
      ? requestAuthorship(stored, actor)
      : {
          [ANNOTATIONS.actor]: actor,
          [ANNOTATIONS.change]: changeMark(newChangeId(), { actor, cause }, isCauseEarlier),
        };
  await runtime.patch(object, { metadata: { annotations: { ...changes, ...authorship } } });
}

/** A request that follows an actor's own change, as in `up`, takes that change's place and so must keep its cause. */
function isStillToBeCredited(object: Identified | AnyResource, actor: string): boolean {
  const change = markedChangeOf(object);
  const credited = object.kind === "Stack" && "spec" in object ? object.status?.creditedChanges : undefined;
  return change?.actor === actor && change.cause !== undefined && !credited?.split(",").includes(change.id);
}

/** An ID for one write to one object. */
export function newChangeId(): string {
  return randomBytes(4).toString("hex");
}

/** Makes a one-time request. `pendingRequest` tells when it has been answered. */
export function sendRequest(session: Author, object: Identified, verb: Request, cause?: string): Promise<void> {
  const token = `${timestamp(Date.now())}-${randomBytes(3).toString("hex")}`;
  return annotate(session, object, {
    [requestAnnotation(verb)]: token,
    ...(cause && { [ANNOTATIONS.changeCause]: cause }),
  });
}
