import { shortHash } from "../../api/names.ts";
import { messageOf } from "../../api/problem.ts";
import type { Engine } from "../../hosts/engine/engine.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { StepFailure, succeeded } from "../actions/action.ts";
import type { Reversal } from "../actions/task.ts";
import { runJob } from "../host/job.ts";
import { withReconnect } from "../host/step-host.ts";
import { undoScript } from "../host/toolkit.ts";
import { applyTask } from "./act.ts";
import { writeCached } from "./cache.ts";
import { enter } from "./commands.ts";
import type { JournalSecrets, StepJournal } from "./journal.ts";
import type { RecipeRun } from "./run.ts";

/** How undoing went. Without `failure`, every change that can be undone has been. */
export interface UndoResult {
  failure?: string | undefined;
  /** The steps whose changes stay, since they have no `undo`. */
  irreversible: string[];
}

type Item = JournalSecrets["reversals"][number];

const TIMEOUT_MS = 30 * 60_000;

/** Takes a journal's changes back, the last first. It stops at one that fails, since earlier changes may depend on it. */
export async function undoSteps(run: RecipeRun, journal: StepJournal, owner: string): Promise<UndoResult> {
  const isLast = ({ reversal }: Item) => reversal.type === "task" && reversal.isLast === true;
  const items = journal.reversals.filter(({ reversal }) => reversal.type !== "none").toReversed();
  const unknown = journal.entries.filter((entry) => entry.unknown).map(({ name }) => name);
  const irreversible = [
    ...new Set(journal.reversals.flatMap(({ step, reversal }) => (reversal.type === "none" ? step : []))),
  ];

  if (unknown.length > 0) return { irreversible, failure: `step ${unknown[0]} may still be running` };
  for (const item of [...items.filter((each) => !isLast(each)), ...items.filter(isLast)]) {
    try {
      await reverse(run, journal, owner, item, item.reversal);
    } catch (error) {
      run.settings.signal.throwIfAborted();
      return {
        irreversible,
        failure: run.settings.redactor.text(`undoing ${item.step}: ${causeOf(error, journal, item)}`),
      };
    }

    journal.dropReversal(item);
    if (item.reversal.type !== "cache") journal.update(item.step, { undone: true });
    await journal.flush();
  }
  return { irreversible };
}

function causeOf(error: unknown, journal: StepJournal, { step }: Item): string {
  const isShown = error instanceof StepFailure && !journal.entry(step)?.sensitive;
  const lastLine = isShown ? error.result.stderr?.trim().split("\n").at(-1) : undefined;
  return [messageOf(error), lastLine].filter(Boolean).join(": ");
}

async function reverse(
  run: RecipeRun,
  journal: StepJournal,
  owner: string,
  item: Item,
  reversal: Reversal,
): Promise<void> {
  const { id, signal } = run.settings;
  const host = await run.inspect(item.host);
  const key = `undo-${shortHash(JSON.stringify([owner, item]), 16)}`;

  switch (reversal.type) {
    case "notes": {
      const { place } = reversal;
      const script = `${enter(run, host, { ...place, dir: "/" })}\njob=$_job\n${undoScript(reversal.key)}`;
      const result = await runJob(host, { run: id, key, runAs: place.runAs }, script, {
        signal,
        timeoutMs: TIMEOUT_MS,
      });
      if (result.ending !== "exit") throw new StepFailure("it did not finish");
      return void succeeded(result);
    }
    case "task": {
      const { task } = reversal;
      // Its own entry keeps a request that is not safe to repeat from being sent twice.
      const step = `${item.step} (undo)`;
      const entry = journal.put(
        journal.entry(step) ?? { name: step, phase: "Running", attempt: 1, round: 0, role: "undo" },
      );
      await applyTask(
        task,
        { run, journal, step, key, host, place: task.place },
        { round: 0, number: 1, dryRun: false, reversible: false },
      );
      return void journal.put({ ...entry, phase: "Ok" });
    }
    case "fleeting": {
      const inMemory = journal.inMemory.reversals.get(reversal.key);
      if (!inMemory) throw new StepFailure("its undo is sensitive and was not stored, so a restart has lost it");
      return reverse(run, journal, owner, item, inMemory);
    }
    case "cache":
      return writeCached(host, reversal.key, undefined, signal);
    default:
      return withReconnect(host, { signal }, ({ engine }) => reverseInDocker(engine, reversal, signal));
  }
}

async function reverseInDocker(engine: Engine, reversal: Reversal, signal: AbortSignal): Promise<void> {
  if (reversal.type === "container") {
    const { restoreContainer } = await import("../actions/docker-containers.ts");
    return restoreContainer(engine, reversal, signal);
  }

  try {
    if (reversal.type === "network") await engine.networks.remove(reversal.name, { signal });
    if (reversal.type === "volume") await engine.volumes.remove(reversal.name, { signal });
    if (reversal.type === "image") {
      const { restoreImage } = await import("../actions/docker-images.ts");
      await restoreImage(engine, reversal.image, reversal.before, signal);
    }
  } catch (error) {
    // What something else has come to use meanwhile stays.
    if (!hasStatus(error, 403, 409)) throw error;
  }
}
