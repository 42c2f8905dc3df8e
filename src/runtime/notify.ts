import { messageOf } from "../api/problem.ts";
import { backoff } from "../base/backoff.ts";
import type { Clock } from "./clock.ts";
import type { Logger } from "./log.ts";
import type { Metrics } from "./metrics.ts";
import { CHAT_FORMATS, jsonRequest, type NotificationFormat, type WebhookRequest } from "./notify-formats.ts";

/** What people can be told of, and how alarming each is. */
export const NOTIFICATION_SEVERITIES = {
  RolloutCompleted: "info",
  RolloutPaused: "warning",
  RolloutFailed: "error",
  RolloutReverted: "error",
  MigrationFailed: "error",
  ModeChanged: "info",
  HostLost: "error",
  HostRecovered: "info",
  ObserverFailing: "warning",
} as const;

/** The name of something that people can be told of. */
export type NotificationType = keyof typeof NOTIFICATION_SEVERITIES;

/** Something that people should hear of. Send it once, after the status that says the same was written. */
export interface Notification {
  type: NotificationType;
  object: { kind: string; metadata: { namespace: string; name: string } };
  message: string;
  details?: Record<string, string | number | boolean | undefined>;
}

/** Where notifications go, and in what form. */
export interface Webhook {
  url: string;
  format: NotificationFormat;
  /** Default: all of them. */
  types?: readonly NotificationType[] | undefined;
}

/** What a notifier reports to. */
export interface NotifierContext {
  clock: Clock;
  log: Logger;
  metrics: Metrics;
  redact(text: string, namespace: string): string;
}

const ATTEMPTS = 8;
const MAX_WAITING = 1000;
const REQUEST_TIMEOUT = 10_000;
const LONGEST_WAIT = 60_000;

/** Delivers notifications to one webhook, in order and with retries, while the caller goes on. */
export class Notifier {
  readonly #webhook: Webhook;
  readonly #context: NotifierContext;
  readonly #closed = new AbortController();
  #waiting = 0;
  #last: Promise<void> = Promise.resolve();

  constructor(webhook: Webhook, context: NotifierContext) {
    this.#webhook = webhook;
    this.#context = context;
  }

  send(notification: Notification): void {
    if (this.#webhook.types && !this.#webhook.types.includes(notification.type)) return;
    if (this.#waiting >= MAX_WAITING) {
      this.#giveUp(notification, `${MAX_WAITING} notifications are waiting already`);
      return;
    }

    const request = this.#requestFor(notification);
    this.#waiting++;
    this.#last = this.#last
      .then(() => this.#deliver(request))
      .then(
        () => this.#context.metrics.count("notifications", { result: "delivered" }),
        (error) => this.#giveUp(notification, messageOf(error)),
      )
      .finally(() => this.#waiting--);
  }

  /** Gives what is waiting so many milliseconds to get out. */
  async close(grace: number): Promise<void> {
    const timer = setTimeout(() => this.#closed.abort(new Error("the process is stopping")), grace);
    await this.#last;
    clearTimeout(timer);
  }

  #requestFor({ type, object, message, details }: Notification): WebhookRequest {
    const { format } = this.#webhook;
    const { kind } = object;
    const { namespace, name } = object.metadata;
    const severity = NOTIFICATION_SEVERITIES[type];
    const redact = (text: string) => this.#context.redact(text, namespace);

    if (format !== "json") {
      return CHAT_FORMATS[format]({
        severity,
        type,
        kind,
        name: redact(`${namespace}/${name}`),
        text: redact(message),
      });
    }

    const time = new Date(this.#context.clock.now()).toISOString();
    const data = { id: crypto.randomUUID(), time, type, severity, kind, namespace, name, message, details };
    return jsonRequest(data, (_key, value) => (typeof value === "string" ? redact(value) : value));
  }

  async #deliver(request: WebhookRequest): Promise<void> {
    for (let attempt = 1; ; attempt++) {
      const failure = await this.#post(request);
      if (!failure) return;
      if (failure.final || attempt === ATTEMPTS) throw new Error(failure.cause);

      const wait = Math.max(failure.retryAfter, backoff(attempt - 1, 1000, LONGEST_WAIT));
      await this.#context.clock.sleep(Math.min(wait, LONGEST_WAIT), this.#closed.signal);
    }
  }

  async #post(sent: WebhookRequest): Promise<{ cause: string; final: boolean; retryAfter: number } | undefined> {
    const url = new URL(this.#webhook.url);
    const { request } = await (url.protocol === "https:" ? import("node:https") : import("node:http"));
    const { createHttpAgent, proxyFromEnvironment } = await import("../base/http-proxy.ts");
    const agent = createHttpAgent(url, proxyFromEnvironment(url));
    const headers = { ...sent.headers, "user-agent": "longshore" };

    return new Promise((resolve) => {
      const options = { method: "POST", headers, agent, timeout: REQUEST_TIMEOUT, signal: this.#closed.signal };
      const call = request(url, options, (response) => {
        const status = response.statusCode ?? 0;
        const final = status < 500 && status !== 408 && status !== 429;
        const retryAfter = Number(response.headers["retry-after"]) * 1000 || 0;

        response.destroy();
        resolve(status < 300 ? undefined : { cause: `the webhook answered ${status}`, final, retryAfter });
      });

      call.on("timeout", () => call.destroy(new Error("the webhook did not answer in time")));
      call.on("error", (error) => resolve({ cause: error.message, final: false, retryAfter: 0 }));
      call.end(sent.body);
    });
  }

  #giveUp({ type, object }: Notification, cause: string): void {
    // The path of a webhook's address is often its password, so only the host is named.
    const webhook = new URL(this.#webhook.url).host;
    this.#context.metrics.count("notifications", { result: "failed" });
    this.#context.log.warn({ webhook, type, name: object.metadata.name, cause }, "a notification was not delivered");
  }
}
