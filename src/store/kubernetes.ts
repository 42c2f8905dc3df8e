import jsonPatch from "fast-json-patch";
import { ApiClient, type ApiRequest } from "./api-client.ts";
import { collectionPath, namespacePath, objectPath, type Page, tidy } from "./api-shapes.ts";
import { keepWatching, listAll } from "./api-watch.ts";
import { apiVersionOf, type ClusterEvent } from "./builtin.ts";
import { ConflictError, NotFoundError, RejectedError } from "./errors.ts";
import type { ClusterAccess } from "./kubeconfig.ts";
import {
  describeRef,
  type MergePatch,
  type Preconditions,
  type Query,
  type Ref,
  type ResourceStore,
  refOf,
  type Stored,
  type StoredKind,
  type StoredKinds,
  type Submission,
  type WatchEvent,
} from "./store.ts";

// Strict, so that a field which an outdated CRD does not know is an error and not a silent loss.
const WRITE = "?fieldManager=longshore&fieldValidation=Strict";

/** Resources in a Kubernetes API server. */
export class KubernetesStore implements ResourceStore {
  readonly location: string;
  readonly #client: ApiClient;

  /** `fence` is called before each attempt at a write, but for a Lease, and may throw to prevent it. */
  constructor(access: ClusterAccess, fence: () => void = () => undefined) {
    this.location = access.server;
    this.#client = new ApiClient(access, fence);
  }

  async get<K extends StoredKind>(ref: Ref<K>): Promise<StoredKinds[K] | undefined> {
    try {
      return await this.#call(ref.kind, { method: "GET", path: objectPath(ref) });
    } catch (error) {
      if (error instanceof NotFoundError) return undefined;
      throw error;
    }
  }

  async list<K extends StoredKind>(kind: K, query: Query = {}): Promise<StoredKinds[K][]> {
    return (await listAll(this.#client, kind, query)).objects;
  }

  watch<K extends StoredKind>(
    kind: K,
    query: Query,
    listener: (event: WatchEvent<StoredKinds[K]>) => void,
    signal: AbortSignal,
  ): void {
    void keepWatching(this.#client, { kind, query }, listener, signal);
  }

  create<K extends StoredKind>(draft: Submission<K>): Promise<StoredKinds[K]> {
    const path = collectionPath(draft.kind, draft.metadata.namespace) + WRITE;
    return this.#call(draft.kind, { method: "POST", path, body: { ...draft, apiVersion: apiVersionOf(draft.kind) } });
  }

  async patch<K extends StoredKind>(ref: Ref<K>, patch: MergePatch, only: Preconditions = {}): Promise<StoredKinds[K]> {
    const body = { ...patch, metadata: { ...(patch.metadata as object | undefined), ...only } };
    const contentType = "application/merge-patch+json";

    try {
      return await this.#call(ref.kind, { method: "PATCH", path: objectPath(ref) + WRITE, contentType, body });
    } catch (error) {
      throw await this.#conflictIfReplaced(error, ref, only.uid);
    }
  }

  replace<T extends Stored>(object: T): Promise<T> {
    const path = objectPath(refOf<StoredKind>(object)) + WRITE;
    return this.#call(object.kind, { method: "PUT", path, body: object }) as Promise<T>;
  }

  async writeStatus<T extends Stored>(base: T, status: object, only: Preconditions = {}): Promise<T> {
    const ref = refOf<StoredKind>(base);
    const send = (body: object[]) => {
      const path = `${objectPath(ref)}/status?fieldManager=longshore`;
      return this.#call(ref.kind, { method: "PATCH", path, contentType: "application/json-patch+json", body });
    };

    const sameObject = { op: "test", path: "/metadata/uid", value: base.metadata.uid };
    const version = only.resourceVersion ?? base.metadata.resourceVersion;
    const sameVersion = { op: "replace", path: "/metadata/resourceVersion", value: version };
    const whole = [{ op: "add", path: "/status", value: status }];

    try {
      if (version !== base.metadata.resourceVersion) return (await send([sameVersion, ...whole])) as T;

      // A difference fits only the version that it was made from. Any other version gets the whole status.
      return (await send([sameVersion, ...shorter(difference(base, status), whole)]).catch((error) => {
        const isMisfit = error instanceof RejectedError || (error instanceof ConflictError && !only.resourceVersion);
        if (!isMisfit) throw error;
        return send([only.resourceVersion ? sameVersion : sameObject, ...whole]);
      })) as T;
    } catch (error) {
      throw await this.#conflictIfReplaced(error, ref, base.metadata.uid);
    }
  }

  async delete<K extends StoredKind>(ref: Ref<K>, only: Preconditions = {}): Promise<StoredKinds[K] | undefined> {
    const body = { propagationPolicy: "Background", preconditions: only };
    const reply = await this.#client.call<Stored>({ method: "DELETE", path: objectPath(ref), body });
    return reply.metadata?.finalizers?.length ? tidy(ref.kind, reply) : undefined;
  }

  async recordEvent(event: ClusterEvent): Promise<void> {
    await this.#client.call({
      method: "POST",
      path: `/api/v1${namespacePath(event.metadata.namespace)}/events`,
      body: event,
    });
  }

  async listEvents(namespace?: string): Promise<ClusterEvent[]> {
    const path = `/api/v1${namespacePath(namespace)}/events?fieldSelector=source%3Dlongshore`;
    return (await this.#client.call<Page<ClusterEvent>>({ method: "GET", path })).items;
  }

  async close(): Promise<void> {
    this.#client.close();
  }

  async #call<K extends StoredKind>(kind: K, request: ApiRequest): Promise<StoredKinds[K]> {
    return tidy(kind, await this.#client.call<Stored>({ ...request, urgent: kind === "Lease" }));
  }

  // The server calls a patch for another uid invalid, where the truth is that the object was replaced.
  async #conflictIfReplaced(error: unknown, ref: Ref, uid: string | undefined): Promise<unknown> {
    if (!(error instanceof RejectedError) || uid === undefined) return error;

    const isSame = (await this.get(ref))?.metadata.uid === uid;
    return isSame ? error : new ConflictError(`${describeRef(ref)} has been replaced since it was read`);
  }
}

function difference(base: Stored, status: object): object[] {
  const before = { status: "status" in base ? base.status : undefined };
  return jsonPatch.compare(JSON.parse(JSON.stringify(before)), JSON.parse(JSON.stringify({ status })));
}

function shorter(one: object[], other: object[]): object[] {
  return JSON.stringify(one).length <= JSON.stringify(other).length ? one : other;
}
