import type { KeyQueue } from "../runtime/queue.ts";

/** A pass over a Stack or a Recipe is prompt if hosts wait for it, and leisurely if it mostly updates a status. */
export type Urgency = "prompt" | "leisurely";

/** The pause between two passes, in milliseconds for each host but the first few. */
const PAUSE_PER_HOST: Record<Urgency, number> = { prompt: 0.5, leisurely: 3 };
const UNPACED_HOSTS = 3;

const RESYNC = { least: 5 * 60_000, perPlacement: 1000 };

/**
 * Asks for a pass over some hosts because of one of them. A pass costs in proportion to the hosts, and so does the
 * number of such causes, so many hosts gather them for longer: the cost then grows with the hosts, not their square.
 */
export function addPaced(queue: KeyQueue, key: string, hosts: number | undefined, urgency: Urgency): void {
  const pause = pauseFor(hosts ?? 0, urgency);
  if (pause > 0) queue.addAfter(key, pause);
  else queue.add(key);
}

/** How long causes are gathered before a pass over so many hosts, in milliseconds. */
export function pauseFor(hosts: number, urgency: Urgency): number {
  return Math.max(0, Math.floor((hosts - UNPACED_HOSTS) * PAUSE_PER_HOST[urgency]));
}

/**
 * The mean time between two checks of a Placement that nothing asked for, in milliseconds. Docker's events do the work,
 * and this only backs them up, so a large fleet gets about one check a second, which keeps idle quiet.
 */
export function resyncInterval(placements: number): number {
  return Math.max(RESYNC.least, placements * RESYNC.perPlacement);
}
