import { randomBytes } from "node:crypto";
import { timestamp } from "../api/conditions.ts";
import { ANNOTATIONS, type Request, requestAnnotation } from "../api/labels.ts";
import type { Identified } from "../runtime/runtime.ts";
import type { Author } from "./session.ts";

/** Sets annotations, and says who did. `null` removes one. */
export async function annotate(session: Author, object: Identified, changes: Record<string, string | null>) {
  const annotations = { ...changes, [ANNOTATIONS.actor]: session.actor };
  await session.runtime.patch(object, { metadata: { annotations } });
}

/** Makes a one-time request. `pendingRequest` tells when it has been answered. */
export function sendRequest(session: Author, object: Identified, verb: Request): Promise<void> {
  const token = `${timestamp(Date.now())}-${randomBytes(3).toString("hex")}`;
  return annotate(session, object, { [requestAnnotation(verb)]: token });
}
