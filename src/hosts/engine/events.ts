import { backoff } from "../../base/backoff.ts";
import { abortable, pause } from "../../base/deadline.ts";
import type { EventSource, EventSubscriber } from "../connection.ts";
import { ConnectionError } from "../errors.ts";
import type { Engine } from "./engine.ts";
import { jsonLines } from "./streams.ts";
import type { EngineEvent } from "./types.ts";

// The engine filters, because health checks alone make three exec events each time they run.
const FILTERS = {
  type: ["container", "network", "volume", "service", "config", "secret", "node"],
  event: [
    ...["create", "start", "restart", "die", "stop", "kill", "oom", "pause", "unpause", "destroy", "rename"],
    ...["update", "health_status", "connect", "disconnect", "remove"],
  ],
};

const RETRY = { first: 200, longest: 30_000 };
const STEADY_AFTER = 5000;

/** The one event stream of an engine. It reconnects by itself for as long as anyone subscribes. */
export class EventStream implements EventSource {
  readonly #client: Engine;
  readonly #subscribers = new Set<EventSubscriber>();
  #running: AbortController | undefined;
  #isOpen = false;
  #isWaiting = false;
  #breaks = 0;

  constructor(client: Engine) {
    this.#client = client;
  }

  subscribe(subscriber: EventSubscriber): () => void {
    this.#subscribers.add(subscriber);
    if (!this.#running) {
      this.restart();
    }

    return () => {
      this.#subscribers.delete(subscriber);
      if (this.#subscribers.size === 0) {
        this.#stop();
      }
    };
  }

  get breaks(): number {
    return this.#breaks;
  }

  get isOpen(): boolean {
    return this.#isOpen;
  }

  /** Resolves once the stream is open or an attempt to open it has failed. It cuts short a wait between attempts. */
  async open(signal: AbortSignal): Promise<void> {
    if (this.#isOpen) {
      return;
    }

    let unsubscribe = () => {};
    const tried = new Promise<unknown>((resolve) => {
      unsubscribe = this.subscribe({ onEvent: () => {}, onResync: () => resolve(true), onLost: resolve });
    });
    if (this.#isWaiting) {
      this.restart();
    }
    await abortable(tried, signal).finally(unsubscribe);
  }

  /** Opens the stream anew, if anyone subscribes. */
  restart(): void {
    this.#stop();
    if (this.#subscribers.size > 0) {
      this.#running = new AbortController();
      this.#keepFollowing(this.#running.signal).catch(() => {});
    }
  }

  /** Ends every subscription. */
  close(): void {
    this.#subscribers.clear();
    this.#stop();
  }

  #stop(): void {
    this.#running?.abort();
    this.#running = undefined;
    this.#isOpen = false;
    this.#isWaiting = false;
  }

  async #keepFollowing(signal: AbortSignal): Promise<void> {
    for (let failures = 0; ; failures++) {
      const began = performance.now();
      const error = await this.#follow(signal).catch((cause: Error) => cause);
      signal.throwIfAborted();

      if (this.#isOpen && performance.now() - began > STEADY_AFTER) {
        failures = 0;
      }
      this.#isOpen = false;
      this.#breaks++;
      this.#client.forgetVersion();
      this.#isWaiting = true;
      this.#tell((subscriber) => subscriber.onLost?.(error));
      await pause(backoff(failures, RETRY.first, RETRY.longest), signal);
      this.#isWaiting = false;
    }
  }

  async #follow(signal: AbortSignal): Promise<Error> {
    const { dialect } = await this.#client.capabilities({ signal });
    const stream = await this.#client.stream("GET", "/events", { query: { filters: FILTERS }, signal });
    signal.throwIfAborted();
    this.#isOpen = true;
    this.#tell((subscriber) => subscriber.onResync?.());

    for await (const event of jsonLines<EngineEvent>(stream)) {
      event.Actor = { ID: event.Actor?.ID ?? "", Attributes: event.Actor?.Attributes ?? {} };
      this.#tell((subscriber) => subscriber.onEvent(dialect.event(event)));
    }
    return new ConnectionError("EngineUnavailable", "the Docker engine ended its event stream");
  }

  #tell(call: (subscriber: EventSubscriber) => void): void {
    for (const subscriber of [...this.#subscribers]) {
      try {
        call(subscriber);
      } catch (error) {
        // One subscriber's fault must not cost the others their events.
        process.emitWarning(error as Error);
      }
    }
  }
}
