import type { ProjectState } from "../containers/observe.ts";
import { stackCacheOf } from "../containers/stack-cache.ts";
import { shippedSupplies } from "../definition/files.ts";
import type { DeploySite } from "../deployer.ts";
import { shipFiles } from "./ship.ts";

const AUDIT_EVERY_MS = 5 * 60_000;

/** Stored files are read less often the larger they are: this much in each interval, on average. */
const BYTES_PER_AUDIT = 1024 * 1024;

/** Now and then, looks for shipped files that were edited on the host, of which no event tells. Says whether it looked. */
export async function auditFiles(site: DeploySite, { context, definitions, record }: ProjectState): Promise<boolean> {
  const cache = stackCacheOf(site);
  const now = Date.now();

  // A new process takes the record's word at first, unless that holds a complaint which may have been dealt with.
  cache.filesAudited ??= record.changedFiles || record.leftOut ? 0 : now;
  cache.storedFilesAudited ??= now;
  if (now - cache.filesAudited < AUDIT_EVERY_MS) return false;
  // The first audit may come before the command that deployed has shown its warnings.
  if (cache.filesAudited > 0) cache.undeletedNews?.clear();
  cache.filesAudited = now;

  const supplies = shippedSupplies(definitions.values()).filter(
    ({ path, files }) => files.length > 0 || Object.hasOwn(record.leftOut ?? {}, path),
  );
  const bytes = supplies.flatMap(({ files }) => files).reduce((sum, { stored }) => sum + (stored?.size ?? 0), 0);
  const readsAll = now - cache.storedFilesAudited >= (AUDIT_EVERY_MS * bytes) / BYTES_PER_AUDIT;
  if (readsAll) cache.storedFilesAudited = now;

  await shipFiles(site, context, supplies, "claim", readsAll);
  return supplies.length > 0;
}
