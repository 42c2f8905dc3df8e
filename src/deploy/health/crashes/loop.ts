import { type Crash, describeCrash } from "./evidence.ts";

/** A run shorter than this counts as a turn of a crash loop. */
export const SHORT_RUN_MS = 10_000;

/** This many crashes within the window are a loop, however healthy the container is in between. */
export const LOOP = { crashes: 3, windowMs: 15 * 60_000 };

/** The crashes that decide whether a container keeps crashing. */
export function recentCrashes(crashes: readonly Crash[]): Crash[] {
  return crashes.filter(({ isKilled }) => !isKilled).slice(-LOOP.crashes);
}

/** Says that a container keeps crashing, until its present run has lasted twice as long as those between its crashes. */
export function crashLoopOf(
  crashes: readonly Crash[],
  runningMs: number,
): { message: string; leftMs: number } | undefined {
  const [first, ...later] = recentCrashes(crashes);
  const last = later[LOOP.crashes - 2];
  if (!first || !last || last.at - first.at > LOOP.windowMs) return undefined;

  const leftMs = Math.max(SHORT_RUN_MS, ...later.map(({ ranMs = 0 }) => 2 * ranMs)) - runningMs;
  return leftMs > 0 ? { message: `keeps crashing: it ${describeCrash(last)}`, leftMs } : undefined;
}
