import type { ProjectState } from "../containers/observe.ts";
import { stackCacheOf } from "../containers/stack-cache.ts";
import type { DeployTarget } from "../deployer.ts";
import { shipFiles } from "./ship.ts";

const AUDIT_EVERY_MS = 5 * 60_000;

/** Now and then, looks for shipped files that were edited on the host, of which no event tells. Says whether it looked. */
export async function auditFiles(
  target: DeployTarget,
  { context, definitions, record }: ProjectState,
): Promise<boolean> {
  const cache = stackCacheOf(target);
  const now = Date.now();

  // A new process takes the record's word at first, unless that holds a complaint which may have been dealt with.
  cache.filesAudited ??= record.changedFiles ? 0 : now;
  if (now - cache.filesAudited < AUDIT_EVERY_MS) return false;
  cache.filesAudited = now;

  const supplies = [...definitions.values()]
    .flatMap((each) => each.supplies)
    .filter((each) => each.ship && each.files.length > 0);
  await shipFiles(target, context, supplies, "claim");
  return supplies.length > 0;
}
