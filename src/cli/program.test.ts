import { join } from "node:path";
import { build } from "esbuild";
import { expect, it } from "vitest";
import { createProgram } from "./program.ts";

it.each(["-l", "--only", "--tags"])("refuses an empty %s, which would run everything everywhere", (flag) => {
  const run = createProgram(false).commands.find((command) => command.name() === "run");
  run.configureOutput({ writeErr: () => undefined });

  expect(() => run.parseOptions([flag, ""])).toThrow("It is empty.");
  expect(() => run.parseOptions([flag, "web"])).not.toThrow();
});

it("loads no operation, no schema and no large package until a command runs", async () => {
  const { metafile } = await build({
    entryPoints: [join(import.meta.dirname, "main.ts")],
    bundle: true,
    write: false,
    metafile: true,
    packages: "external",
    platform: "node",
    format: "esm",
  });

  const loaded = new Set(Object.values(metafile.outputs).map(({ entryPoint }) => entryPoint));
  for (const path of loaded) {
    for (const each of metafile.inputs[path]?.imports ?? [])
      if (each.kind === "import-statement") loaded.add(each.path);
  }

  const packages = [...loaded].filter((path) => !metafile.inputs[path] && !/^(node:|\.)/.test(path));
  expect(loaded).toContain("src/cli/commands/up.ts");
  expect(packages.sort()).toEqual(["commander", "picocolors"]);
  expect([...loaded].filter((path) => /^src\/(operations|operator|controllers|fleet|model)\//.test(path))).toEqual([]);
});
