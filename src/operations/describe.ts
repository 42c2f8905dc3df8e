import { sourceContent } from "../model/sources.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import type { ClusterEvent } from "../store/builtin.ts";
import type { ResourceStore } from "../store/store.ts";
import { type ListQuery, listEvents, listObjects } from "./get.ts";

/** An object and what has happened to it. Of a Secret's values it has only the sizes. */
export interface Description {
  kind: string;
  name: string;
  namespace: string;
  created: string;
  deleting?: string | undefined;
  labels: Record<string, string>;
  annotations: Record<string, string>;
  spec?: unknown;
  status?: unknown;
  data?: Record<string, string>;
  events: ClusterEvent[];
}

/** These repeat the object, a Secret's values included. */
const APPLIED_COPY = /last-applied/;

/** Describes objects straight from a store, with a message for each name that nothing has. */
export async function describeObjects(store: ResourceStore, query: ListQuery) {
  const [{ groups, errors }, events] = await Promise.all([
    listObjects(store, query),
    listEvents(store, query.namespace, query.names),
  ]);
  return { descriptions: groups.flat().map((object) => descriptionOf(object, events)), errors };
}

/** Events of an earlier object of the same name are left out. */
export function descriptionOf(object: AnyResource, events: readonly ClusterEvent[]): Description {
  const { name, namespace, uid, creationTimestamp, deletionTimestamp, labels = {}, annotations = {} } = object.metadata;
  return {
    kind: object.kind,
    name,
    namespace,
    created: creationTimestamp,
    deleting: deletionTimestamp,
    labels,
    annotations: Object.fromEntries(Object.entries(annotations).filter(([key]) => !APPLIED_COPY.test(key))),
    ...contentOf(object),
    events: events.filter(({ involvedObject }) => involvedObject.uid === uid),
  };
}

function contentOf(object: AnyResource): Pick<Description, "spec" | "status" | "data"> {
  if (object.kind !== "Secret" && object.kind !== "ConfigMap") {
    return { spec: object.spec, status: "status" in object ? object.status : undefined };
  }
  const texts = object.kind === "ConfigMap" ? object.data : undefined;
  const entries = [...sourceContent(object)].map(([key, bytes]) => [key, texts?.[key] ?? `${bytes.length} bytes`]);
  return { data: Object.fromEntries(entries) };
}
