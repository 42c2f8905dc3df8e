import { setTimeout as delay } from "node:timers/promises";
import { backoff } from "../base/backoff.ts";
import { type ApiClient, type ApiStatus, ExpiredError, errorOf, UnavailableError } from "./api-client.ts";
import { collectionPath, type Page, tidy } from "./api-shapes.ts";
import type { Query, Stored, StoredKind, StoredKinds, WatchEvent } from "./store.ts";

type WatchLine =
  { type: "ADDED" | "MODIFIED" | "DELETED" | "BOOKMARK"; object: Stored } | { type: "ERROR"; object: ApiStatus };

const PAGE_SIZE = 500;
const METADATA = "application/json;g=meta.k8s.io;v=v1;as=PartialObjectMetadata";

/** All objects of a kind, page by page, and the version to watch from. */
export async function listAll<K extends StoredKind>(client: ApiClient, kind: K, query: Query, signal?: AbortSignal) {
  const accept = query.metadataOnly ? `${METADATA}List` : undefined;
  const objects: StoredKinds[K][] = [];

  for (let next = ""; ; ) {
    const path = `${collectionPath(kind, query.namespace)}?limit=${PAGE_SIZE}&continue=${encodeURIComponent(next)}`;
    const page = await client.call<Page<Stored>>({ method: "GET", path, accept, signal });

    for (const item of page.items ?? []) objects.push(tidy(kind, item));
    if (!page.metadata.continue) return { objects, resourceVersion: page.metadata.resourceVersion };
    next = page.metadata.continue;
  }
}

/** Lists and then watches until the signal aborts. It goes on after a reset, and lists again when it has fallen behind. */
export async function keepWatching<K extends StoredKind>(
  client: ApiClient,
  { kind, query }: { kind: K; query: Query },
  listener: (event: WatchEvent<StoredKinds[K]>) => void,
  signal: AbortSignal,
): Promise<void> {
  let version: string | undefined;
  let failures = 0;

  while (!signal.aborted) {
    const started = performance.now();
    let retryAfter = 0;

    try {
      if (version === undefined) {
        const list = await listAll(client, kind, query, signal);
        version = list.resourceVersion;
        listener({ type: "sync", ...list });
      }

      for await (const line of changes(client, kind, query, version, signal)) {
        if (line.type === "ERROR") throw errorOf(line.object);
        version = line.object.metadata.resourceVersion;
        if (line.type === "BOOKMARK") continue;
        listener({ type: line.type === "DELETED" ? "delete" : "put", object: tidy(kind, line.object) });
      }
    } catch (error) {
      // A server that restarted may be behind the version in hand, which it says with a 504.
      if (error instanceof ExpiredError || /too large resource version/i.test(String(error))) version = undefined;
      else if (!signal.aborted) listener({ type: "error", error: error as Error });
      if (error instanceof UnavailableError) retryAfter = error.retryAfter;
    }

    failures = performance.now() - started > 10_000 ? 0 : failures + 1;
    await delay(Math.max(retryAfter, backoff(failures, 25, 5000)), undefined, { signal }).catch(() => undefined);
  }
}

async function* changes(
  client: ApiClient,
  kind: StoredKind,
  query: Query,
  version: string,
  signal: AbortSignal,
): AsyncGenerator<WatchLine> {
  const seconds = 300 + Math.floor(Math.random() * 300);
  const parameters = `?watch=true&allowWatchBookmarks=true&timeoutSeconds=${seconds}&resourceVersion=${version}`;
  const path = collectionPath(kind, query.namespace) + parameters;
  const accept = query.metadataOnly ? METADATA : undefined;
  const response = await client.stream({ method: "GET", path, accept, signal });

  let rest = "";
  for await (const chunk of response.setEncoding("utf8") as AsyncIterable<string>) {
    const lines = chunk.split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const line of lines) yield JSON.parse(line) as WatchLine;
  }
}
