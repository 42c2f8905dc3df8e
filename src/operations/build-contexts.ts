import { existsSync, readdirSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import type { Stack } from "../api/stack.ts";
import { listRevisions, readRevision } from "../fleet/revisions/store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { dropUnusedContent } from "./unused-content.ts";

/** Another `up` may have stored a context, and not yet the Stack that names it. */
const GRACE = 60 * 60_000;

/** Removes the build contexts and stored files that no Stack and no revision needs any more. */
export async function dropUnusedContexts(runtime: Runtime): Promise<void> {
  await dropUnusedContent(runtime, Date.now() - GRACE);

  const folder = join(runtime.options.stateDir ?? "", "contexts");
  if (runtime.options.stateDir === undefined || !existsSync(folder)) return;

  const isOld = (file: string) => {
    const changed = statSync(join(folder, file), { throwIfNoEntry: false })?.mtimeMs;
    return changed !== undefined && Date.now() - changed > GRACE;
  };
  const old = readdirSync(folder).filter(isOld);
  if (old.length === 0) return;

  // While a revision cannot be read, nothing is known to be unused.
  const used = await Promise.all(runtime.cache.list("Stack").map((stack) => contextsOf(runtime, stack))).catch(
    () => undefined,
  );
  const needed = new Set(used?.flat().map((digest) => `${digest}.tar`) ?? old);
  for (const file of old.filter((it) => !needed.has(it))) rmSync(join(folder, file), { force: true });
}

async function contextsOf(runtime: Runtime, stack: Stack): Promise<string[]> {
  const revisions = await Promise.all(
    listRevisions(runtime, stack).map((it) => readRevision(runtime, stack, it.number)),
  );
  const definitions = [stack.spec, ...revisions.map(({ content }) => content.definition)];
  return definitions.flatMap(({ source }) => Object.values(source?.buildContexts ?? {}));
}
