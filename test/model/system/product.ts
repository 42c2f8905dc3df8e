import { readFileSync } from "node:fs";
import { basename, dirname, join, relative } from "node:path";
import { pathToFileURL } from "node:url";
import { compileFunction } from "node:vm";
import { build, type Plugin, transform } from "esbuild";
import { ROOT } from "../../lab/paths.ts";
import { simulatedGlobals } from "./node.ts";
import type { SimulatedProcess } from "./process.ts";
import type { System } from "./system.ts";

/** The real command line, for a System to run. */
export interface Product {
  /** Starts `longshore` with these arguments. Only the System that started the latest process may run. */
  start(system: System, args: string[], env: Record<string, string>): SimulatedProcess;
}

/** A change to the product's source, made in memory: in `file`, `from` becomes `to`. */
export interface SourceEdit {
  file: string;
  from: string;
  to: string;
}

/**
 * The modules that keep state of their process. Each simulated process gets its own copy of these. All others are shared,
 * which keeps their compiled code warm.
 */
const PER_PROCESS = ["src/cli/main.ts", "src/hosts/heartbeat.ts", "src/fleet/content.ts"];

const UNUSED_PACKAGES = ["ssh2", "pg", "mysql2", "mssql", "prom-client", "@kubernetes/client-node"];

/** Bundles the command line, and loads it with simulated globals. */
export async function loadProduct(edits: readonly SourceEdit[] = []): Promise<Product> {
  let playing: System;
  const globals = simulatedGlobals(() => playing);
  const load = compileFunction(await bundle(edits), ["module", ...Object.keys(globals)], { filename: "longshore.js" });
  const module = { exports: { main() {} } };
  load(module, ...Object.values(globals));

  return {
    start(system, args, env) {
      playing = system;
      return system.spawn(module.exports.main, args, env);
    },
  };
}

async function bundle(edits: readonly SourceEdit[]): Promise<string> {
  const { outputFiles } = await build({
    stdin: { contents: 'export const main = () => require("./src/cli/main.ts").load();', resolveDir: ROOT },
    absWorkingDir: ROOT,
    write: false,
    bundle: true,
    format: "cjs",
    platform: "node",
    target: "node20.19",
    logLevel: "error",
    external: [...UNUSED_PACKAGES, "pino"],
    plugins: [simulation(edits)],
    supported: { "dynamic-import": false },
    banner: { js: '"use strict";' },
    define: {
      "import.meta.url": JSON.stringify(pathToFileURL(join(ROOT, "dist/cli/main.js"))),
      "Math.random": "simulatedRandom",
      "AbortSignal.timeout": "simulatedTimeoutSignal",
    },
  });
  return outputFiles[0]?.text ?? "";
}

function simulation(edits: readonly SourceEdit[]): Plugin {
  return {
    name: "simulation",
    setup(bundler) {
      bundler.onResolve({ filter: /store\/(kubeconfig|kubernetes)\.ts$/ }, () => ({
        path: join(ROOT, "test/model/system/cluster.ts"),
      }));

      const sourceOf = (file: string) =>
        edits.filter((edit) => edit.file === file).reduce(applyEdit, readFileSync(join(ROOT, file), "utf8"));

      // In a namespace of their own, they are not taken for ES modules, whose exports cannot be getters.
      const names = PER_PROCESS.map((file) => basename(file));
      bundler.onResolve({ filter: new RegExp(`/(${names.join("|")})$`) }, ({ path, resolveDir }) => {
        const file = relative(ROOT, join(resolveDir, path));
        return PER_PROCESS.includes(file) ? { path: file, namespace: "process" } : undefined;
      });
      bundler.onLoad({ filter: /./, namespace: "process" }, async ({ path }) => ({
        contents: await perProcess(sourceOf(path)),
        resolveDir: dirname(join(ROOT, path)),
      }));

      for (const { file } of edits) {
        bundler.onLoad({ filter: new RegExp(`/${file}$`) }, () => ({ contents: sourceOf(file), loader: "ts" }));
      }
    },
  };
}

function applyEdit(source: string, { file, from, to }: SourceEdit): string {
  if (!source.includes(from)) throw new Error(`${file} no longer holds this text: ${from}`);
  return source.replace(from, () => to);
}

/** Wraps a module so that each of its exports is taken from the running process's copy. */
async function perProcess(source: string): Promise<string> {
  const { code } = await transform(source, { loader: "ts", format: "cjs" });
  const names = [...source.matchAll(/^export (?:async )?(?:function|const|class) (\w+)/gm)].map(([, name]) => name);
  const getters = names.map((name) => `get ${name}() { return moduleOfProcess(load).${name}; },`);
  return `const load = (module) => { ${code} };\nmodule.exports = { ${getters.join(" ")} load: () => moduleOfProcess(load) };`;
}
