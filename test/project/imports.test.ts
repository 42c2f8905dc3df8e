import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { ROOT } from "../lab/paths.ts";

/** The rooms that each room may import. It may also import whatever those may. */
const MAY_IMPORT: Record<string, string[]> = {
  base: [],
  api: ["base"],
  values: ["api"],
  compose: ["values"],
  hosts: ["api"],
  probes: ["hosts", "values"],
  deploy: ["compose", "hosts", "probes"],
  migrate: ["deploy"],
  steps: ["deploy"],
  store: ["api"],
  runtime: ["store", "values"],
  model: ["migrate", "steps", "runtime"],
  fleet: ["model"],
  runs: ["fleet"],
  controllers: ["runs"],
  operations: ["controllers"],
  import: ["compose"],
  operator: ["controllers", "operations"],
  cli: ["operator", "import"],
  "index.ts": ["api"],
};

const PURE_ROOMS = ["api", "values", "compose", "import"];
const IMPURE_MODULE = /^node:(fs|net|tls|http|https|child_process|dns)(\/|$)/;
const PURE_IMPORT = /^import \{( isIP(v4|v6)?,?)+ \}/;

function reachable(room: string): string[] {
  return [room, ...(MAY_IMPORT[room] ?? []).flatMap(reachable)];
}

function roomOf(path: string): string {
  return path.split("/")[0];
}

const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" }).filter(
  (path) => path.endsWith(".ts") && !/\.(test|fixture)\.ts$/.test(path),
);

const imports = sources.flatMap((file) => {
  const text = readFileSync(join(ROOT, "src", file), "utf8");
  const matches = text.matchAll(/(?:^(?:import|export|\})[^"\n]* from |^import |\bimport\()"([^"]+)"/gm);
  return [...matches].map(([line, specifier]) => ({ file, line, specifier, isType: / type /.test(line) }));
});

const internal = imports
  .filter(({ specifier }) => specifier.startsWith("."))
  .map(({ file, specifier }) => ({ file, target: join(dirname(file), specifier) }));

describe("the rooms under src", () => {
  it("are all known", () => {
    expect([...new Set(sources.map(roomOf))].sort()).toEqual(Object.keys(MAY_IMPORT).sort());
  });

  it("import in one direction only", () => {
    const wrong = internal.filter(
      ({ file, target }) => target !== "../package.json" && !reachable(roomOf(file)).includes(roomOf(target)),
    );

    expect(internal.length).toBeGreaterThan(sources.length);
    expect(wrong).toEqual([]);
  });

  it("import nothing that is made for tests", () => {
    expect(internal.filter(({ target }) => /\.(test|fixture)\.ts$/.test(target))).toEqual([]);
  });

  it("touch no file and no network where they are pure", () => {
    const wrong = imports.filter(
      ({ file, line, specifier }) =>
        PURE_ROOMS.includes(roomOf(file)) && IMPURE_MODULE.test(specifier) && !PURE_IMPORT.test(line),
    );
    expect(wrong).toEqual([]);
  });

  it("use only packages that an installation has", () => {
    const { dependencies } = JSON.parse(readFileSync(join(ROOT, "package.json"), "utf8"));
    const packageOf = (specifier: string) => specifier.match(/^(@[^/]+\/)?[^/]+/)[0];
    const external = imports.filter(({ specifier, isType }) => !isType && !/^(\.|node:)/.test(specifier));

    expect(external.filter(({ specifier }) => !(packageOf(specifier) in dependencies))).toEqual([]);
  });
});
