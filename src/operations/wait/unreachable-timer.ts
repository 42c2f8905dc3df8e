import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { isHostUnusable } from "./status.ts";

/** How long a host may be unreachable: one that was from the start, and one that was lost on the way. */
const GRACE_MS = { absent: 2000, lost: 30_000 };

/** Tells a host that is gone from one with a short outage, for a command that has no `--timeout` to go by. */
export class UnreachableTimer {
  readonly #isCurrent: (host: Host) => boolean;
  readonly #wasUp = new Set<string>();
  #since: number | undefined;

  /** `isCurrent` says whether a Host's status is of now, and not left by an earlier command. */
  constructor(isCurrent: (host: Host) => boolean) {
    this.#isCurrent = isCurrent;
  }

  /** Call it at each check. `isStuck` says that nothing is left but to wait for those of the hosts that are down. */
  hasExpired(hosts: readonly Host[], isStuck: boolean, now = performance.now()): boolean {
    for (const host of hosts) {
      const isFirstTime = !this.#wasUp.has(host.metadata.uid) && standingOf(host)?.state === "Ready";
      if (isFirstTime && this.#isCurrent(host)) this.#wasUp.add(host.metadata.uid);
    }

    this.#since = isStuck ? (this.#since ?? now) : undefined;
    const wasLost = hosts.some((host) => isHostUnusable(host) && this.#wasUp.has(host.metadata.uid));
    return this.#since !== undefined && now - this.#since >= (wasLost ? GRACE_MS.lost : GRACE_MS.absent);
  }
}
