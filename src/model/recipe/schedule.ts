import { durationMs } from "../../api/duration.ts";
import { shortHash } from "../../api/names.ts";
import type { Recipe } from "../../api/recipe.ts";
import type { Ledger } from "../../controllers/recipe/ledger.ts";
import { nextRun, previousRun } from "../../probes/schedule.ts";

/** Where a Recipe stands in its schedule. */
export interface Timing {
  /** What to remember while no run is started. */
  waiting: Ledger["schedule"];
  /** Set if a run is due: what to remember once it is started. However many were missed, it makes up for all. */
  served?: Ledger["schedule"];
  /** When the next run that is not due yet will be. */
  nextAt?: number | undefined;
}

/** Says whether a Recipe's schedule has come due. A new or changed schedule owes nothing for the past. */
export function timingOf({ spec: { schedule }, metadata }: Recipe, known: Ledger["schedule"], now: number): Timing {
  if (!schedule) return { waiting: undefined };

  // The same share each time spreads Recipes apart, and keeps each one's own intervals even.
  const share = Number.parseInt(shortHash(metadata.uid, 6), 16) / 0x1000000;
  const delay = Math.floor((share * durationMs(schedule.jitter ?? "0s")) / 1000) * 1000;
  const after = (time: number) => {
    const run = nextRun(schedule, new Date(time));
    return run && run.getTime() + delay;
  };

  const text = `${schedule.cron} ${schedule.timeZone ?? "UTC"}`;
  const waiting = known?.text === text ? known : { text, servedUntil: now };
  const firstAt = after(waiting.servedUntil);
  if (firstAt === undefined || firstAt > now) return { waiting, nextAt: firstAt };

  const last = previousRun(schedule, new Date(now - delay))?.getTime() ?? now;
  return { waiting, served: { text, servedUntil: last, last }, nextAt: after(last) };
}
