import { randomBytes } from "node:crypto";
import { boundMessage, timestamp } from "../api/conditions.ts";
import { fitName } from "../api/names.ts";
import type { ClusterEvent } from "../store/builtin.ts";
import type { ResourceStore } from "../store/store.ts";
import type { Clock } from "./clock.ts";
import type { Logger } from "./log.ts";
import type { AnyResource } from "./runtime.ts";

const WINDOW = 60_000;
const MOST_FOR_AN_OBJECT = 30;
const MOST_WAITING = 1000;
const LONGEST_MESSAGE = 1024;

/** Records Events one after another. Within a minute, repeats and floods about one object are dropped. */
export class EventRecorder {
  readonly #store: ResourceStore;
  readonly #clock: Clock;
  readonly #log: Logger;
  readonly #seen = new Map<string, Set<string>>();
  #windowEnds = 0;
  #waiting = 0;
  #last: Promise<unknown> = Promise.resolve();

  constructor(store: ResourceStore, clock: Clock, log: Logger) {
    this.#store = store;
    this.#clock = clock;
    this.#log = log;
  }

  record(object: AnyResource, type: ClusterEvent["type"], reason: string, message: string): void {
    const { apiVersion, kind } = object;
    const { namespace, name, uid } = object.metadata;
    if (!this.#isNew(uid, `${reason} ${message}`)) return;

    this.#log[type === "Warning" ? "warn" : "info"]({ kind, namespace, name, reason }, message);
    if (this.#waiting >= MOST_WAITING) return;

    const time = timestamp(this.#clock.now());
    const event: ClusterEvent = {
      metadata: { namespace, name: fitName(`${name}.${randomBytes(8).toString("hex")}`) },
      involvedObject: { apiVersion, kind, namespace, name, uid },
      type,
      reason,
      message: boundMessage(message, LONGEST_MESSAGE),
      source: { component: "longshore" },
      firstTimestamp: time,
      lastTimestamp: time,
      count: 1,
    };

    this.#waiting++;
    this.#last = this.#last
      .then(() => this.#store.recordEvent(event))
      .catch((err) => this.#log.warn({ kind, namespace, name, reason, err }, "an event could not be recorded"))
      .finally(() => this.#waiting--);
  }

  /** Resolves when the Events given so far have been dealt with. */
  async flush(): Promise<void> {
    await this.#last;
  }

  #isNew(uid: string, text: string): boolean {
    if (this.#clock.now() >= this.#windowEnds) {
      this.#seen.clear();
      this.#windowEnds = this.#clock.now() + WINDOW;
    }

    const seen = this.#seen.get(uid) ?? new Set();
    if (seen.has(text) || seen.size >= MOST_FOR_AN_OBJECT) return false;
    this.#seen.set(uid, seen.add(text));
    return true;
  }
}
