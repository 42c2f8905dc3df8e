import { createHash } from "node:crypto";
import fc from "fast-check";
import { anyHistory, type History } from "./history.ts";
import { type Outcome, play } from "./play.ts";
import type { Product } from "./system/product.ts";
import { RULES, type Violation } from "./violation.ts";

/** A history that breaks a rule. */
export interface Failure {
  /** The seed of the history that it was shrunk from. */
  seed: number;
  history: History;
  outcome: Outcome & { violation: Violation };
}

/** Shrinking stops after so many plays, which bounds its time without making it depend on the machine. */
const MOST_SHRINK_PLAYS = 300;

/** The history that a seed stands for. */
export function historyOf(seed: number): History {
  return fc.sample(anyHistory, onlyRunOf(seed))[0] as History;
}

/** The simplest history to be found from a failing one that breaks the same rule. */
export async function shrink(product: Product, failure: Failure): Promise<Failure> {
  let simplest = failure;
  let plays = 0;

  const holds = async (history: History) => {
    if (plays++ >= MOST_SHRINK_PLAYS) return true;

    const { violation, ...rest } = await play(product, history);
    if (violation?.rule !== failure.outcome.violation.rule) return true;
    simplest = { seed: failure.seed, history, outcome: { ...rest, violation } };
    return false;
  };
  await fc.check(fc.asyncProperty(anyHistory, holds), onlyRunOf(failure.seed));
  return simplest;
}

/** A failure in plain words, with the way to play it again. */
export function describeFailure({ seed, history, outcome }: Failure, isVerbose = false): string {
  const { violation, story, transcript } = outcome;
  return [
    `Seed ${seed} breaks the rule: ${RULES[violation.rule]}.`,
    ...(isVerbose ? transcript() : story).map((line) => `  ${line}`),
    `  But ${violation.detail}.`,
    `  The history: ${JSON.stringify(history)}`,
  ].join("\n");
}

/** Seeds that are close together would begin with much the same choices, so they are spread out. */
function onlyRunOf(seed: number) {
  return { seed: createHash("sha256").update(String(seed)).digest().readInt32BE(), numRuns: 1, unbiased: true };
}
