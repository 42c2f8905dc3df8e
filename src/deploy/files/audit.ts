import { memoryOf } from "../containers/memory.ts";
import type { Situation } from "../containers/observe.ts";
import type { Site } from "../deployer.ts";
import { shipFiles } from "./ship.ts";

const AUDIT_EVERY_MS = 5 * 60_000;

/** Now and then, looks for shipped files that were edited on the host, of which no event tells. Says whether it looked. */
export async function auditFiles(site: Site, { around, definitions, record }: Situation): Promise<boolean> {
  const memory = memoryOf(site);
  const now = Date.now();

  // A new process takes the record's word at first, unless that holds a complaint which may have been dealt with.
  memory.filesAudited ??= record.changedFiles ? 0 : now;
  if (now - memory.filesAudited < AUDIT_EVERY_MS) return false;
  memory.filesAudited = now;

  const supplies = [...definitions.values()]
    .flatMap((each) => each.supplies)
    .filter((each) => each.ship && each.files.length > 0);
  await shipFiles(site, around, supplies, "claim");
  return supplies.length > 0;
}
