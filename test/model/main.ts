import { readFileSync } from "node:fs";
import { parseArgs } from "node:util";
import { KNOWN_FAULTS } from "./known-faults.ts";
import { play } from "./play.ts";
import { describeFailure, historyOf, shrink } from "./search.ts";
import { loadProduct } from "./system/product.ts";

const USAGE = `make model ARGS="[--seed FIRST] [--histories N] [--replay FILE] [--put-back FAULT] [--keep-going] [--no-shrink] [--verbose]"
Faults: ${Object.keys(KNOWN_FAULTS).join(", ")}`;

const PROGRESS_EVERY = 20;

const { values: options } = parseArgs({
  options: {
    seed: { type: "string", default: "1" },
    histories: { type: "string", default: "2000" },
    replay: { type: "string" },
    "put-back": { type: "string" },
    "keep-going": { type: "boolean" },
    "no-shrink": { type: "boolean" },
    verbose: { type: "boolean" },
  },
});

const [first, count] = [Number(options.seed), options.replay ? 1 : Number(options.histories)];
const edits = Object.entries(KNOWN_FAULTS).flatMap(([name, edit]) => (name === options["put-back"] ? [edit] : []));
if (!Number.isInteger(first) || !Number.isInteger(count) || count < 1 || (options["put-back"] && edits.length === 0)) {
  console.error(USAGE);
  process.exit(2);
}

const product = await loadProduct(edits);
const tally = new Map<string, number>();
const began = process.cpuUsage();
let [played, failed] = [0, 0];

for (let seed = first; played < count && (options["keep-going"] || failed === 0); seed++) {
  const history = options.replay ? JSON.parse(readFileSync(options.replay, "utf8")) : historyOf(seed);
  const { violation, ...outcome } = await play(product, history);
  for (const what of outcome.reached) tally.set(what, (tally.get(what) ?? 0) + 1);

  if (violation) {
    const failure = { seed, history, outcome: { ...outcome, violation } };
    const shown = options["no-shrink"] || options.replay ? failure : await shrink(product, failure);
    console.log(`${describeFailure(shown, options.verbose)}\n`);
    failed++;
  } else if (options.verbose && count === 1) {
    console.log(outcome.transcript().join("\n"));
  }
  if (++played % PROGRESS_EVERY === 0) console.log(`${played} played, ${failed} failed`);
}

const { user, system } = process.cpuUsage(began);
for (const [what, times] of [...tally].sort()) console.log(`${String(times).padStart(6)}  ${what}`);
console.log(
  `${played - failed} of ${played} histories passed, at ${((user + system) / 1e6 / played).toFixed(2)} s of CPU each`,
);
process.exitCode = failed > 0 ? 1 : 0;
