import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { play } from "./play.ts";
import { describeFailure, historyOf, shrink } from "./search.ts";
import { loadProduct } from "./system/product.ts";

const USAGE =
  'make model ARGS="[--seed FIRST] [--histories N] [--keep-going] [--no-shrink] [--verbose] [--replay FILE.json]"';

const { values: options } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    histories: { type: "string", default: "2000" },
    replay: { type: "string" },
    "keep-going": { type: "boolean" },
    "no-shrink": { type: "boolean" },
    verbose: { type: "boolean" },
  },
});

const [first, count] = [Number(options.seed), options.replay ? 1 : Number(options.histories)];
if (!Number.isInteger(first) || !Number.isInteger(count) || count < 1) {
  console.error(USAGE);
  process.exit(2);
}

const product = await loadProduct();
const tally = new Map<string, number>();
const note = (what: string) => tally.set(what, (tally.get(what) ?? 0) + 1);
const began = process.cpuUsage();

for (let seed = first; seed < first + count && (options["keep-going"] || !process.exitCode); seed++) {
  const history = options.replay ? JSON.parse(readFileSync(options.replay, "utf8")) : historyOf(seed);
  const { violation, ...outcome } = await play(product, history);
  for (const what of [...outcome.reached, "histories", violation ? `broken: ${violation.rule}` : "passed"]) note(what);

  if (violation) {
    const failure = { seed, history, outcome: { ...outcome, violation } };
    const shown = options["no-shrink"] || options.replay ? failure : await shrink(product, failure);
    console.log(`${describeFailure(shown, options.verbose)}\n`);
    process.exitCode = 1;
  } else if (options.verbose) {
    console.log(`Seed ${seed} passes.\n${outcome.transcript().join("\n")}\n`);
  }
}

const { user, system } = process.cpuUsage(began);
for (const [what, times] of [...tally].sort()) console.log(`${String(times).padStart(6)}  ${what}`);
console.log(`${((user + system) / 1e6 / (tally.get("histories") ?? 1)).toFixed(2)} s of CPU for each history`);
