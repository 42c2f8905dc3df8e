import { boundMessage } from "../../api/conditions.ts";
import type { Recipe } from "../../api/recipe.ts";
import { sameJson } from "../../base/json.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { dataOf, nameWithin, writeRecord } from "./records.ts";

/** The last that a Recipe did on one host. */
export interface Visit {
  name: string;
  /** `Begun` was superseded halfway. A failure holds until `retry`, the schedule, or a change to the fingerprint. */
  state: "Done" | "Begun" | "Failed" | "RemovalFailed";
  /** Identifies what ran. */
  fingerprint: string;
  cycle: number;
  message?: string | undefined;
  /** Whether its Rollout was stopped, so that the same steps go to no other host either. */
  halts?: boolean | undefined;
}

/** A Rollout that a Recipe has decided on. It is noted before it is created. */
export interface Order {
  rollout: string;
  hosts: { name: string; fingerprint: string }[];
  cycle: number;
  isRemoval?: boolean | undefined;
  /** Set once it has been created, so that its absence means that someone deleted it. */
  isPlaced?: boolean | undefined;
}

/** All that a Recipe remembers. */
export interface Ledger {
  /** The number of its last Rollout. */
  sequence: number;
  /** Goes up whenever every host is to run again: on the schedule, and on request. */
  cycle: number;
  /** The schedule, and the time up to which it has been served. */
  schedule?: { text: string; servedUntil: number; last?: number | undefined } | undefined;
  /** The tokens of the requests that have been acted on. */
  handled: { retry?: string | undefined; reconcile?: string | undefined };
  visits: Visit[];
  order?: Order | undefined;
  /** For `dependsOn`: the generation that was looked at, the hosts where that is done, and how many others there are. */
  generation?: number | undefined;
  done: string[];
  pending: number;
  /** Whether the order asks for just what is wanted now. Its targets' Records then say which of its hosts are done. */
  isOrderCurrent?: boolean | undefined;
}

const EMPTY: Ledger = { sequence: 0, cycle: 0, handled: {}, visits: [], done: [], pending: 0 };

/** The characters of all hosts' messages together. */
const MESSAGES_IN_ALL = 256 * 1024;

/** What a Recipe remembers. */
export function readLedger(cache: Cache, recipe: Recipe): Ledger {
  const record = cache.get("Record", recipe.metadata.namespace, nameWithin(recipe, "hosts"));
  return record ? dataOf<Ledger>(record) : EMPTY;
}

/**
 * Stores it, if it has changed in more than the progress of its order. That can be read from the targets' Records, and
 * storing all hosts again for each that is done would cost the square of their number.
 */
export async function writeLedger(runtime: Runtime, recipe: Recipe, ledger: Ledger): Promise<void> {
  const stored = readLedger(runtime.cache, recipe);
  if (ledger.isOrderCurrent && sameJson(withoutProgress(stored), withoutProgress(ledger))) return;

  const share = Math.min(2000, Math.floor(MESSAGES_IN_ALL / Math.max(1, ledger.visits.length)));
  const visits = ledger.visits.map((visit) => ({
    ...visit,
    message: visit.message && boundMessage(visit.message, share),
  }));
  await writeRecord(runtime, recipe, nameWithin(recipe, "hosts"), "recipe", { ...ledger, visits });
}

function withoutProgress({ visits, done, pending, ...rest }: Ledger): object {
  const ordered = new Set(rest.order?.hosts.map(({ name }) => name));
  return {
    ...rest,
    visits: visits.filter(({ name }) => !ordered.has(name)),
    done: done.filter((name) => !ordered.has(name)),
    isDoneOnAll: pending === 0,
  };
}
