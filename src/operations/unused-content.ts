import { existsSync } from "node:fs";
import type { Stack } from "../api/stack.ts";
import { contentStoreOf } from "../fleet/content.ts";
import { listRevisions } from "../fleet/revisions/store.ts";
import { packedListing } from "../model/revision/format.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** What is cached of hosts is fetched again if it is needed after this long. */
const CACHED_MS = 30 * 24 * 3_600_000;

/** Removes the stored files that no Stack and no revision needs, unless they were stored since a time. */
export async function dropUnusedContent(runtime: Runtime, before: number): Promise<void> {
  const store = contentStoreOf(runtime);
  if (runtime.options.stateDir === undefined || !existsSync(store.dir ?? "")) return;
  store.cache().prune(new Set(), before - CACHED_MS);

  const listings = await Promise.all(runtime.cache.list("Stack").map((stack) => listingsOf(runtime, stack)));
  const needed = new Set<string>();
  for (const listing of new Set(listings.flat())) {
    // While a listing cannot be read, nothing is known to be unused.
    if (!store.hasListing(listing)) return;
    for (const digest of store.digestsOf(listing)) needed.add(digest);
  }
  store.prune(needed, before);
}

async function listingsOf(runtime: Runtime, stack: Stack): Promise<string[]> {
  const reading = listRevisions(runtime, stack).map(({ secret: { metadata } }) =>
    runtime.read("Secret", metadata.namespace, metadata.name),
  );
  const frozen = (await Promise.all(reading)).flatMap((secret) => (secret && packedListing(secret)) ?? []);
  return [...frozen, ...(stack.spec.filesFrom ?? []).flatMap(({ stored }) => stored ?? [])];
}
