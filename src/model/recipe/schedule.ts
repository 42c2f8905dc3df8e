import { durationMs } from "../../api/duration.ts";
import { shortHash } from "../../api/names.ts";
import type { Recipe } from "../../api/recipe.ts";
import { nextRun, previousRun } from "../../probes/schedule.ts";
import { identityOf } from "../ownership.ts";

/** What is stored of a schedule: its cron text and time zone, the time up to which no run is owed, and its last run. */
export interface ScheduleState {
  text: string;
  servedUntil: number;
  last?: number | undefined;
}

/** Whether a Recipe's schedule is due. */
export interface ScheduleTiming {
  /** What to store while no run is started. */
  current: ScheduleState | undefined;
  /** Set if a run is due: what to store once it is started. However many were missed, it makes up for all. */
  due?: ScheduleState | undefined;
  /** When the next run that is not due yet will be. */
  nextAt?: number | undefined;
}

/** Says whether a Recipe's schedule has come due. A new or changed schedule owes nothing for the past. */
export function scheduleTimingOf(
  { spec: { schedule }, metadata }: Recipe,
  stored: ScheduleState | undefined,
  now: number,
): ScheduleTiming {
  if (!schedule) return { current: undefined };

  // The same share each time spreads Recipes apart, and keeps each one's own intervals even.
  const share = Number.parseInt(shortHash(identityOf({ metadata }), 6), 16) / 0x1000000;
  const delay = Math.floor((share * durationMs(schedule.jitter ?? "0s")) / 1000) * 1000;
  const after = (time: number) => {
    const run = nextRun(schedule, new Date(time));
    return run && run.getTime() + delay;
  };

  const text = `${schedule.cron} ${schedule.timeZone ?? "UTC"}`;
  const current = stored?.text === text ? stored : { text, servedUntil: now };
  const firstAt = after(current.servedUntil);
  if (firstAt === undefined || firstAt > now) return { current, nextAt: firstAt };

  const last = previousRun(schedule, new Date(now - delay))?.getTime() ?? now;
  return { current, due: { text, servedUntil: last, last }, nextAt: after(last) };
}
