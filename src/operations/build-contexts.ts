import { existsSync, readdirSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { InputError } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import { storeBuildContexts } from "../cli/input/build-contexts.ts";
import { listRevisions, readRevision } from "../fleet/revisions/store.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Input } from "./input.ts";

/** Another `up` may have stored a context, and not yet the Stack that names it. */
const GRACE = 60 * 60_000;

/** Puts the input's build contexts in the state directory. */
export async function keepBuildContexts({ options: { stateDir } }: Runtime, { buildContexts }: Input): Promise<void> {
  if (buildContexts.length === 0) return;
  if (stateDir === undefined) {
    throw new InputError({ message: "a cluster cannot build from this machine's folders; push the images instead" });
  }

  await storeBuildContexts(buildContexts, stateDir);
  const now = new Date();
  for (const { digest } of buildContexts) utimesSync(join(stateDir, "contexts", `${digest}.tar`), now, now);
}

/** Removes the build contexts that no Stack and no revision needs any more. */
export async function dropUnusedContexts(runtime: Runtime): Promise<void> {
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
