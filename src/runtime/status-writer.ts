import { type Condition, summaryOf } from "../api/conditions.ts";
import { keyOf } from "../api/resource.ts";
import { backoff } from "../base/backoff.ts";
import { isMapping, sameJson } from "../base/json.ts";
import { ConflictError, RejectedError } from "../store/errors.ts";
import type { Logger } from "./log.ts";
import type { Objects } from "./objects.ts";
import type { StatusResource, WriteOptions } from "./runtime.ts";

/** The least time between two coalesced writes of progress to one object, in milliseconds. */
export const PROGRESS_INTERVAL = 300;

/** Fields that hold what a host or a user said. Names are not masked, since controllers read them back. */
const FREE_TEXT = new Set(["message", "log", "logs", "output", "result", "error", "plan", "value", "modeReason"]);

/** The writes to one object. It exists only while there are some. */
interface WriteQueue {
  last: Promise<unknown>;
  writing: number;
  /** Counts the statuses given, so that a failed one is not tried again after a newer. */
  serial: number;
  failures: number;
  waiting?: { object: StatusResource; status: object } | undefined;
  pause?: NodeJS.Timeout | undefined;
}

/** Writes statuses in the order given, redacted, and only when they differ from what is stored. */
export class StatusWriter {
  readonly #objects: Objects;
  readonly #redact: (text: string, namespace: string) => string;
  readonly #log: Logger;
  readonly #queues = new Map<string, WriteQueue>();
  #closed = false;

  constructor(objects: Objects, redact: (text: string, namespace: string) => string, log: Logger) {
    this.#objects = objects;
    this.#redact = redact;
    this.#log = log;
  }

  async write<T extends StatusResource>(object: T, status: object, options: WriteOptions = {}): Promise<T | undefined> {
    const queue = this.#queueOf(object);
    const result = queue.last.then(() => this.#store(object, status, options));

    queue.serial++;
    queue.writing++;
    queue.waiting = undefined;
    queue.last = result.catch(() => undefined);

    try {
      return await result;
    } finally {
      queue.writing--;
      this.#release(object, queue);
    }
  }

  writeSoon(object: StatusResource, status: object): void {
    if (this.#closed) return;

    const stored = this.#objects.current(object)?.status;
    if (
      !this.#queues.has(object.metadata.uid) &&
      sameJson(stored, withSummary(this.#clean(object.metadata.namespace, status)))
    )
      return;

    const queue = this.#queueOf(object);
    queue.serial++;
    queue.waiting = { object, status };

    // People and programs wait for a change of state, so only mere progress is held back.
    const isStateChange = queue.writing === 0 && queue.failures === 0 && stateOf(stored) !== stateOf(status);
    if (!queue.pause || isStateChange) void this.#writeWaiting(object, queue);
  }

  /** Writes what is held back as mere progress. Says whether every status given so far is stored already. */
  hurry(): boolean {
    const unwritten = [...this.#queues.values()].filter((queue) => queue.waiting || queue.writing > 0);
    for (const queue of unwritten) {
      if (queue.waiting && queue.writing === 0 && queue.failures === 0)
        void this.#writeWaiting(queue.waiting.object, queue);
    }
    return unwritten.length === 0;
  }

  /** Writes what waits, and takes no more that could. */
  async close(): Promise<void> {
    this.#closed = true;

    const ends = [...this.#queues.values()].map((queue) => {
      clearTimeout(queue.pause);
      return queue.waiting ? this.write(queue.waiting.object, queue.waiting.status) : queue.last;
    });
    await Promise.allSettled(ends);
  }

  async #writeWaiting(object: StatusResource, queue: WriteQueue): Promise<void> {
    const { waiting } = queue;
    if (!waiting) return;

    this.#pause(object, queue, PROGRESS_INTERVAL);
    const written = this.write(waiting.object, waiting.status);
    const { serial } = queue;

    try {
      await written;
      queue.failures = 0;
    } catch (err) {
      if (this.#closed) return;
      this.#log.warn({ kind: object.kind, key: keyOf(object), err }, "a status could not be written");
      if (err instanceof RejectedError) return;

      const now = this.#queueOf(object);
      if (now === queue && queue.serial === serial) queue.waiting = waiting;
      this.#pause(object, now, backoff(queue.failures++, 2 * PROGRESS_INTERVAL, 30_000));
    }
  }

  #pause(object: StatusResource, queue: WriteQueue, milliseconds: number): void {
    clearTimeout(queue.pause);
    queue.pause = setTimeout(() => {
      // Behind a slow write, the queue stays, and statuses go on replacing each other instead of piling up.
      if (queue.writing > 0) return this.#pause(object, queue, PROGRESS_INTERVAL);

      queue.pause = undefined;
      void this.#writeWaiting(object, queue);
      this.#release(object, queue);
    }, milliseconds);
  }

  async #store<T extends StatusResource>(object: T, status: object, options: WriteOptions): Promise<T | undefined> {
    const current = this.#objects.current(object);
    if (!current) return undefined;
    if (options.ifUnchanged && current.metadata.resourceVersion !== object.metadata.resourceVersion) {
      throw new ConflictError(`${object.kind} ${keyOf(object)} has changed since it was read`);
    }

    const clean = withSummary(this.#clean(object.metadata.namespace, status));
    if (sameJson(current.status, clean)) return current;

    try {
      return await this.#objects.writeStatus(current, clean, options);
    } catch (error) {
      if (this.#objects.isGone(object, error)) return undefined;
      throw error;
    }
  }

  #clean(namespace: string, value: unknown, field = "", isFreeText = false): unknown {
    if (Array.isArray(value)) return value.map((item) => this.#clean(namespace, item, field, isFreeText));
    if (isMapping(value)) {
      const clean = (key: string) => this.#clean(namespace, value[key], key, isFreeText || FREE_TEXT.has(key));
      return Object.fromEntries(Object.keys(value).map((key) => [key, clean(key)]));
    }

    if (typeof value !== "string") return value;
    const isProse = /\s/.test(value) && field !== "hostKey" && field !== "name" && field !== "projectDir";
    return isFreeText || isProse ? this.#redact(value, namespace) : value;
  }

  #queueOf({ metadata: { uid } }: StatusResource): WriteQueue {
    const queue = this.#queues.get(uid) ?? { last: Promise.resolve(), writing: 0, serial: 0, failures: 0 };
    this.#queues.set(uid, queue);
    return queue;
  }

  #release(object: StatusResource, queue: WriteQueue): void {
    if (queue.writing === 0 && !queue.pause && !queue.waiting) this.#queues.delete(object.metadata.uid);
  }
}

/** Adds the short message that tables show, to a status that has been redacted. */
function withSummary(status: unknown): object {
  const { conditions, ...rest } = status as { conditions?: Condition[] };
  const message = conditions?.find(({ type }) => type === "Ready")?.message;
  return message === undefined ? (status as object) : { ...rest, conditions, summary: summaryOf(message) };
}

function stateOf(status: object | undefined): string {
  const { observedGeneration, conditions = [], phase, ready } = (status ?? {}) as Record<string, unknown>;
  const holding = (conditions as Condition[]).filter((it) => it.status === "True").map((it) => it.type);
  return JSON.stringify([observedGeneration, holding, phase, ready]);
}
