import { randomBytes } from "node:crypto";
import { timestamp } from "../api/conditions.ts";
import { ANNOTATIONS, type Request, requestAnnotation } from "../api/labels.ts";
import { annotatedAuthorship, changeMark, markedChangeOf, requestAuthorship } from "../model/authorship.ts";
import type { AnyResource, Identified } from "../runtime/runtime.ts";
import { type Input, objectsOf } from "./input.ts";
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
  const token = newToken();
  return annotate(session, object, {
    [requestAnnotation(verb)]: token,
    ...(cause && { [ANNOTATIONS.changeCause]: cause }),
  });
}

/** Gives the Stacks of an input the requests that must arrive in the same write as their spec. */
export function addRequests(input: Input, asked: { acceptEmptyData?: boolean; renewAnonVolumes?: boolean }): void {
  for (const request of ["acceptEmptyData", "renewAnonVolumes"] as const) {
    for (const { object } of asked[request] ? objectsOf(input, "Stack") : []) {
      object.metadata.annotations = { ...object.metadata.annotations, [ANNOTATIONS[request]]: newToken() };
    }
  }
}

function newToken(): string {
  return `${timestamp(Date.now())}-${randomBytes(3).toString("hex")}`;
}
