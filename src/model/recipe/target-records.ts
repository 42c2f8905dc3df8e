// A target's Record is written several times for each step. So that a write costs the same however many steps have
// gone before, it holds only the latest ones, and the others lie in pages beside it, which seldom change.
import { shortHash } from "../../api/names.ts";
import type { StateRecord } from "../../api/record.ts";
import type { StoredObject } from "../../api/resource.ts";
import { dataOf, nameWithin, type TargetRecord, writeRecord } from "../../controllers/recipe/records.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { isFatal, type JournalEntry } from "../../steps/engine/entry.ts";

/** What grows with a target's steps. */
type List = "steps" | "visits";

/** A target's Record as it is stored: each list follows what its pages hold. */
type Head = TargetRecord & { pages?: Record<List, number> | undefined };

/** How much of their output and commands the steps show: the characters of each, and the steps that show all. */
interface Room {
  share: number;
  whole: JournalEntry[];
}

const PAGE_ITEMS = 20;

/** The characters of output and commands that a target shows, for all its steps together. */
const SHOWN_IN_ALL = 192 * 1024;

/** The records of those targets of a Rollout that have one. */
export function targetRecords(cache: Cache, { metadata }: StoredObject): TargetRecord[] {
  const records = cache.ownedBy("Record", metadata.uid).filter(({ spec }) => spec.type === "steps");
  return records.map((record) => readTarget(cache, record)).filter(({ host }) => host !== undefined);
}

/** The name of a target's Record, and of its Secret. */
export function journalName(owner: StoredObject, target: string): string {
  return nameWithin(owner, shortHash(target));
}

/** What is stored of one of an owner's targets. */
export function storedTarget(cache: Cache, owner: StoredObject, target: string): TargetRecord | undefined {
  const found = cache.get("Record", owner.metadata.namespace, journalName(owner, target));
  return found && readTarget(cache, found);
}

/** A target's Record with all of its steps. */
function readTarget(cache: Cache, record: StateRecord): TargetRecord {
  const { pages, ...target } = dataOf<Head>(record);
  const earlier = <L extends List>(list: L) =>
    Array.from({ length: pages?.[list] ?? 0 }, (_, index) => {
      const page = cache.get("Record", record.metadata.namespace, pageName(record.metadata.name, list, index));
      return page ? dataOf<TargetRecord>(page)[list] : [];
    });

  const steps = [...earlier("steps").flat(), ...target.steps];
  return { ...target, steps, visits: [...earlier("visits").flat(), ...target.visits] };
}

/**
 * Gives the function that stores a target under this name, one call at a time. Pages go first and in order, so after a
 * crash no step is stored as begun while one that it waited for is not stored as ended.
 */
export function targetWriter(runtime: Runtime, owner: StoredObject, name: string) {
  const written = new Map<string, unknown[]>();

  /** Stores all of a list but its end. An item is never changed in place, so the same basis makes the same page. */
  async function writePages<T>(list: List, items: readonly T[], shown: (items: T[]) => T[], terms: unknown[] = []) {
    const pages = Math.max(0, Math.ceil(items.length / PAGE_ITEMS) - 1);
    const itemsOn = (index: number) => items.slice(index * PAGE_ITEMS, (index + 1) * PAGE_ITEMS);

    for (let index = 0; index < pages; index++) {
      const page = pageName(name, list, index);
      const [basis, last] = [[...terms, ...itemsOn(index)], written.get(page)];
      if (basis.length === last?.length && basis.every((it, place) => it === last[place])) continue;

      await writeRecord(runtime, owner, page, "step-page", { [list]: shown(itemsOn(index)) });
      written.set(page, basis);
    }
    return { pages, end: shown(itemsOn(pages)) };
  }

  return async (target: TargetRecord): Promise<void> => {
    const room = roomFor(target.steps);
    const visits = await writePages("visits", target.visits, (items) => items);
    const steps = await writePages("steps", target.steps, (items) => fitted(items, room), [room.share, ...room.whole]);

    const pages = steps.pages + visits.pages > 0 ? { steps: steps.pages, visits: visits.pages } : undefined;
    const head: Head = { ...target, pages, steps: steps.end, visits: visits.end };
    await writeRecord(runtime, owner, name, "steps", head);
  };
}

function pageName(name: string, list: List, index: number): string {
  return `${name}-${list}-${index + 1}`;
}

/** A step that has failed gets the most. The share only ever halves, since each change of it rewrites the pages. */
function roomFor(steps: readonly JournalEntry[]): Room {
  const talkative = steps.filter(({ output, errors, command }) => output ?? errors ?? command).length;
  const share = 2 ** Math.floor(Math.log2(SHOWN_IN_ALL / Math.max(1, 2 * talkative)));
  return { share: Math.max(1, share), whole: steps.filter(isFatal).slice(0, 4) };
}

function fitted(steps: readonly JournalEntry[], { share, whole }: Room): JournalEntry[] {
  return steps.map((step) => {
    if (whole.includes(step)) return step;

    const [output, errors] = [step.output, step.errors].map((text) => text?.slice(-share));
    const command =
      step.command && step.command.length > 2 * share ? `${step.command.slice(0, 2 * share)}…` : step.command;
    return { ...step, output, errors, command };
  });
}
