import { randomUUID } from "node:crypto";
import { atMost } from "../base/concurrency.ts";
import { cleanUpRun } from "../steps/engine/cleanup.ts";
import { StepJournal } from "../steps/engine/journal.ts";
import { RecipeRun, type RecipeRunSettings, type RunTarget } from "../steps/engine/run.ts";
import { runTarget, type TargetResult } from "../steps/engine/target.ts";

const unsaved = async () => {};

/** Makes a dry run beside a real one, and says what it would do to each target. Nothing of it is stored. */
export async function planByDryRun(
  real: RecipeRunSettings,
  targets: readonly RunTarget[],
  concurrency: number,
): Promise<Map<string, string>> {
  const shared = copyOf(real.shared);
  const run = new RecipeRun({ ...real, id: randomUUID(), dryRun: true, reversible: false, shared });
  const copies = targets.map((target) => ({ ...target, journal: new StepJournal(unsaved), inStep: undefined }));
  const limit = atMost(concurrency);

  const planFor = async (target: RunTarget) => [target.name, planOf(await runTarget(run, target), target)] as const;
  const plans = await Promise.all(copies.map((target) => limit(() => planFor(target))));
  await cleanUpRun(run, [shared, ...copies.map(({ journal }) => journal)]);
  return new Map(plans);
}

/** What has run once for all will not run again. */
function copyOf(shared: StepJournal): StepJournal {
  const steps = shared.entries;
  const outputs = steps.map(({ name }): [string, string] => [name, shared.output(name) ?? ""]);
  return new StepJournal(unsaved, { steps, visits: [] }, { outputs, reversals: [] });
}

function planOf({ state, message }: TargetResult, { journal }: RunTarget): string {
  if (state === "Failed") return `would fail: ${message}`;

  const changes = journal.entries
    .filter(({ phase, guessed, role }) => phase === "Changed" && guessed && role === undefined)
    .map((step) => (step.message ? `${step.name} (${step.message})` : step.name));
  return changes.length > 0 ? `would change: ${changes.join(", ")}` : "no change";
}
