import { readdirSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { ROOT } from "../lab/paths.ts";

/** The folders that each folder may import. It may also import whatever those may. */
const MAY_IMPORT: Record<string, string[]> = {
  base: [],
  api: ["base"],
  values: ["api"],
  compose: ["values"],
  hosts: ["api"],
  probes: ["hosts", "values"],
  registry: ["hosts"],
  deploy: ["compose", "probes", "registry"],
  migrate: ["deploy"],
  steps: ["deploy"],
  store: ["api"],
  runtime: ["store", "values"],
  model: ["migrate", "steps", "runtime"],
  fleet: ["model"],
  runs: ["fleet"],
  controllers: ["runs"],
  operations: ["runs"],
  import: ["compose"],
  operator: ["controllers", "operations"],
  cli: ["operator", "import"],
  "index.ts": ["api"],
};

const PURE_FOLDERS = ["api", "values", "compose", "import", "model"];
const IMPURE_MODULE = /^node:(fs|net|tls|http|https|child_process|dns|timers)(\/|$)/;
const PURE_IMPORT = /^import \{( isIP(v4|v6)?,?)+ \}/;

/** What would let model/ write to the store, use a queue or reach a host. The exceptions hold types and pure functions. */
const EFFECTS = [
  /^store\/(?!store\.ts)/,
  /^runtime\/(?!(cache|notify)\.ts)/,
  /^hosts\/(?!(errors|guard|endpoint)\.ts)/,
];
const WAITS_OR_READS_THE_CLOCK =
  /\bawait (?!import\()|\bDate\.now\(|new Date\(\)|\bset(Timeout|Interval)\(|Math\.random\(/;

function reachable(folder: string): string[] {
  return [folder, ...(MAY_IMPORT[folder] ?? []).flatMap(reachable)];
}

function folderOf(path: string): string {
  return path.split("/")[0];
}

/** The kind whose controller a file is part of. The files directly under controllers/ belong to none. */
function controllerOf(path: string): string | undefined {
  return /^controllers\/([^/]+)\//.exec(path)?.[1];
}

const textOf = (file: string) => readFileSync(join(ROOT, "src", file), "utf8");

const sources = readdirSync(join(ROOT, "src"), { recursive: true, encoding: "utf8" }).filter(
  (path) => path.endsWith(".ts") && !/\.(test|fixture)\.ts$/.test(path),
);

const imports = sources.flatMap((file) => {
  const matches = textOf(file).matchAll(/(?:^(?:import|export|\})[^"\n]* from |^import |\bimport\()"([^"]+)"/gm);
  return [...matches].map(([line, specifier]) => ({ file, line, specifier, isType: / type /.test(line) }));
});

const internal = imports
  .filter(({ specifier }) => specifier.startsWith("."))
  .map(({ file, specifier }) => ({ file, target: join(dirname(file), specifier) }));

function importsWhere(isWrong: (file: string, target: string) => unknown): string[] {
  return internal.filter(({ file, target }) => isWrong(file, target)).map(({ file, target }) => `${file} -> ${target}`);
}

describe("the folders under src", () => {
  it("are all known", () => {
    expect([...new Set(sources.map(folderOf))].sort()).toEqual(Object.keys(MAY_IMPORT).sort());
  });

  it("import in one direction only", () => {
    const wrong = importsWhere(
      (file, target) => target !== "../package.json" && !reachable(folderOf(file)).includes(folderOf(target)),
    );

    expect(internal.length).toBeGreaterThan(sources.length);
    expect(wrong).toEqual([]);
  });

  it("import nothing that is made for tests", () => {
    expect(importsWhere((_, target) => /\.(test|fixture)\.ts$/.test(target))).toEqual([]);
  });

  it("touch no file and no network where they are pure", () => {
    const wrong = imports.filter(
      ({ file, line, specifier }) =>
        PURE_FOLDERS.includes(folderOf(file)) && IMPURE_MODULE.test(specifier) && !PURE_IMPORT.test(line),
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

describe("model/", () => {
  it("has no store, no queue and no connection", () => {
    const wrong = importsWhere((file, target) => folderOf(file) === "model" && EFFECTS.some((it) => it.test(target)));
    expect(wrong).toEqual([]);
  });

  it("waits for nothing, and has no clock but the one passed in", () => {
    const files = sources.filter((file) => folderOf(file) === "model");

    expect(files).not.toEqual([]);
    expect(files.filter((file) => WAITS_OR_READS_THE_CLOCK.test(textOf(file)))).toEqual([]);
  });
});

describe("the controllers", () => {
  it("do not import each other, and only start.ts puts them together", () => {
    const wrong = importsWhere(
      (file, target) =>
        folderOf(file) === "controllers" &&
        file !== "controllers/start.ts" &&
        (target === "controllers/start.ts" || (controllerOf(target) && controllerOf(target) !== controllerOf(file))),
    );
    expect(wrong).toEqual([]);
  });

  it("are imported from outside only by operator/, and only to be started", () => {
    const startsOne = (target: string) => /^export (async )?function start[A-Z]/m.test(textOf(target));
    const wrong = importsWhere(
      (file, target) =>
        folderOf(target) === "controllers" &&
        folderOf(file) !== "controllers" &&
        !(folderOf(file) === "operator" && startsOne(target)),
    );
    expect(wrong).toEqual([]);
  });
});
