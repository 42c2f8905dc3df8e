import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { settlesWithin } from "../base/deadline.ts";
import { FileLock, HEARTBEAT } from "../store/file-lock.ts";
import { type Leadership, LeadershipLostError } from "./leadership.ts";

/** The namespaces in which a process stays and reconciles everything. An empty list is all of them. */
export type ResidentNamespaces = readonly string[];

const RETRY_PERIOD = 50;
const LONGEST_CONFIRMATION = 30_000;

/** The right to run the controllers on a state directory. It is free again the moment that its holder dies. */
export class DirectoryLeadership implements Leadership {
  readonly #directory: string;
  readonly #lock: FileLock;
  /** Held beside the lock by a process that stays, so that a command knows that it need not wait for the lock. */
  readonly #residentLocks: FileLock[];
  /** Held by a process that stays, once it has confirmed the statuses that it found. */
  readonly #confirmedLock: FileLock;
  #heartbeat: NodeJS.Timeout | undefined;
  #checkedAt: number | undefined;
  #lost: LeadershipLostError | undefined;
  #onLost: (error: LeadershipLostError) => void = () => undefined;

  constructor(directory: string, resident?: ResidentNamespaces) {
    this.#directory = directory;
    this.#lock = new FileLock(join(directory, "controllers.lock"));
    this.#confirmedLock = new FileLock(join(directory, "looked.lock"));
    this.#residentLocks =
      resident?.length === 0 ? [this.#residentLock()] : (resident ?? []).map((it) => this.#residentLock(it));
  }

  /** The id of the process that runs the controllers now. */
  holder(): number | undefined {
    return this.#lock.holder();
  }

  /** Whether a process that stays reconciles everything in a namespace. */
  hasResident(namespace: string): boolean {
    return this.#residentLock().holder() !== undefined || this.#residentLock(namespace).holder() !== undefined;
  }

  /** Whether the process that stays has checked the hosts, so that no status is just left from before it began. */
  hasConfirmedStatuses(): boolean {
    return this.#confirmedLock.holder() !== undefined;
  }

  /** Tells commands that statuses can be trusted: once hosts have been checked, or so late that one host must not delay them. */
  async announceConfirmed(confirming: Promise<void>): Promise<void> {
    await settlesWithin(LONGEST_CONFIRMATION, confirming);
    if (this.#residentLocks.length > 0 && this.#lock.isHeld()) this.#confirmedLock.tryAcquire();
  }

  async acquire(signal: AbortSignal, onLost: (error: LeadershipLostError) => void): Promise<void> {
    mkdirSync(this.#directory, { recursive: true, mode: 0o700 });
    while (!this.#lock.tryAcquire()) await delay(RETRY_PERIOD, undefined, { signal });

    for (const residentLock of this.#residentLocks) residentLock.tryAcquire();
    this.#onLost = onLost;
    this.#checkedAt = Date.now();
    this.#heartbeat = setInterval(() => this.#check(), HEARTBEAT);
  }

  assert(): void {
    const isOverdue = this.#checkedAt !== undefined && Date.now() - this.#checkedAt > 2 * HEARTBEAT;
    if (isOverdue) this.#check();
    if (this.#lost) throw this.#lost;
  }

  async release(): Promise<void> {
    clearInterval(this.#heartbeat);
    this.#checkedAt = undefined;
    for (const lock of [this.#confirmedLock, ...this.#residentLocks, this.#lock]) lock.release();
  }

  #check(): void {
    if (this.#lost) return;

    if (this.#lock.isHeld()) {
      for (const lock of [this.#lock, this.#confirmedLock, ...this.#residentLocks]) lock.touch();
      this.#checkedAt = Date.now();
      return;
    }
    this.#lost = new LeadershipLostError(`lost the lock on the state directory ${this.#directory}`);
    this.#onLost(this.#lost);
  }

  #residentLock(namespace?: string): FileLock {
    return new FileLock(join(this.#directory, namespace ? `resident.${namespace}.lock` : "resident.lock"));
  }
}
