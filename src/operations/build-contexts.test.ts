import { mkdirSync, readdirSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { writeRevision } from "../fleet/revisions/store.ts";
import { makeContent } from "../model/revision/revision.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import { dropUnusedContexts } from "./build-contexts.ts";

it("drops a build context only when no Stack and no revision names it, and it is not new", async () => {
  const { runtime, stateDir, stop } = await testRuntime();
  onTestFinished(stop);

  const source = (digest: string) => ({ dir: "/app", buildContexts: { ".": digest } });
  const metadata = { namespace: "other", name: "shop" };
  const stack = await runtime.create({ kind: "Stack", metadata, spec: { source: source("spec") } });
  const content = makeContent(
    { runtime: "Containers", source: source("revision") },
    { values: new Map(), files: new Map() },
  );
  await writeRevision(runtime, stack, { number: 1, content, digests: {}, localIds: {} });

  const folder = join(stateDir, "contexts");
  mkdirSync(folder);
  for (const name of ["spec", "revision", "unused", "new"]) {
    writeFileSync(join(folder, `${name}.tar`), "");
    if (name !== "new") utimesSync(join(folder, `${name}.tar`), 0, 0);
  }

  await dropUnusedContexts(runtime);
  expect(readdirSync(folder).sort()).toEqual(["new.tar", "revision.tar", "spec.tar"]);
});
