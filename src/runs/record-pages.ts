// A target's Record is written several times for each step. So that a write costs the same however many steps have
// gone before, it holds only the latest ones, and the others are in pages beside it, which seldom change.

import type { StoredObject } from "../api/resource.ts";
import { writeRecord } from "../fleet/records.ts";
import {
  type PagedList,
  type PagedTargetRecord,
  recordPageName,
  type TargetRecord,
} from "../model/recipe/target-records.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { isFatal, type JournalEntry } from "../steps/engine/entry.ts";

/** How much output a Record shows: the characters for each step, and the steps that show all of theirs. */
interface OutputLimit {
  characters: number;
  uncut: JournalEntry[];
}

const PAGE_ITEMS = 20;

/** The characters of output and commands that a target shows, for all its steps together. */
const SHOWN_IN_ALL = 192 * 1024;

/**
 * Gives the function that stores a target under this name, one call at a time. Pages go first and in order, so after a
 * crash no step is stored as begun while one that it waited for is not stored as ended.
 */
export function targetWriter(runtime: Runtime, owner: StoredObject, name: string) {
  const written = new Map<string, unknown[]>();

  /** Stores all of a list but its end. An item is never changed in place, so the same items and limit make the same page. */
  async function writePages<T>(list: PagedList, items: readonly T[], cut: (items: T[]) => T[], limit: unknown[] = []) {
    const pages = Math.max(0, Math.ceil(items.length / PAGE_ITEMS) - 1);
    const itemsOn = (index: number) => items.slice(index * PAGE_ITEMS, (index + 1) * PAGE_ITEMS);

    for (let index = 0; index < pages; index++) {
      const page = recordPageName(name, list, index);
      const [inputs, last] = [[...limit, ...itemsOn(index)], written.get(page)];
      if (inputs.length === last?.length && inputs.every((it, position) => it === last[position])) continue;

      await writeRecord(runtime, owner, page, "step-page", { [list]: cut(itemsOn(index)) });
      written.set(page, inputs);
    }
    return { pages, end: cut(itemsOn(pages)) };
  }

  return async (target: TargetRecord): Promise<void> => {
    const limit = outputLimitOf(target.steps);
    const leftovers = await writePages("visits", target.visits, (items) => items);
    const steps = await writePages("steps", target.steps, (items) => cutOutput(items, limit), [
      limit.characters,
      ...limit.uncut,
    ]);

    const pages = steps.pages + leftovers.pages > 0 ? { steps: steps.pages, visits: leftovers.pages } : undefined;
    const record: PagedTargetRecord = { ...target, pages, steps: steps.end, visits: leftovers.end };
    await writeRecord(runtime, owner, name, "steps", record);
  };
}

/** A step that has failed shows everything. The limit of the others only ever halves, since each change rewrites the pages. */
function outputLimitOf(steps: readonly JournalEntry[]): OutputLimit {
  const withOutput = steps.filter(({ output, errors, command }) => output ?? errors ?? command).length;
  const characters = 2 ** Math.floor(Math.log2(SHOWN_IN_ALL / Math.max(1, 2 * withOutput)));
  return { characters: Math.max(1, characters), uncut: steps.filter(isFatal).slice(0, 4) };
}

function cutOutput(steps: readonly JournalEntry[], { characters, uncut }: OutputLimit): JournalEntry[] {
  return steps.map((step) => {
    if (uncut.includes(step)) return step;

    const [output, errors] = [step.output, step.errors].map((text) => text?.slice(-characters));
    const isLong = step.command !== undefined && step.command.length > 2 * characters;
    return { ...step, output, errors, command: isLong ? `${step.command?.slice(0, 2 * characters)}…` : step.command };
  });
}
