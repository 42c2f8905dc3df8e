import { setMaxListeners } from "node:events";
import * as http from "node:http";
import * as https from "node:https";
import { text } from "node:stream/consumers";
import { setTimeout as delay } from "node:timers/promises";
import { messageOf } from "../api/problem.ts";
import { backoff } from "../base/backoff.ts";
import { createHttpAgent } from "../base/http-proxy.ts";
import {
  AlreadyExistsError,
  ConflictError,
  ForbiddenError,
  NamespaceTerminatingError,
  NotFoundError,
  RejectedError,
} from "./errors.ts";
import type { ClusterAccess } from "./kubeconfig.ts";
import { parseJson } from "./state-files.ts";

/** One call to the API server. */
export interface ApiRequest {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  body?: unknown;
  contentType?: string;
  accept?: string | undefined;
  /** Goes on a connection of its own and is tried once, so that a lease never waits behind other calls. */
  urgent?: boolean;
  signal?: AbortSignal | undefined;
}

/** What the API server says of a failure. */
export interface ApiStatus {
  code?: number;
  reason?: string;
  message?: string;
  details?: { name?: string; causes?: { reason?: string }[] };
}

/** The version to continue from is too old: only a new list helps. */
export class ExpiredError extends Error {}

/** The server could not be reached, or could not answer just now. */
export class UnavailableError extends Error {
  retryAfter = 0;
}

const ATTEMPTS = 6;
const CREDENTIALS_LAST = 30_000;
// A watch gets a bookmark about once a minute, so a longer silence is a dead link.
const SILENCE = { urgent: 5000, call: 30_000, stream: 150_000 };

/** Plain JSON to an API server over connections that stay open, with retries for what may pass. */
export class ApiClient {
  readonly #access: ClusterAccess;
  readonly #fence: () => void;
  readonly #transport: typeof http | typeof https;
  readonly #agents: Record<keyof typeof SILENCE, http.Agent>;
  readonly #closed = new AbortController();
  #credentials: { until: number; options: Promise<https.RequestOptions> } | undefined;

  /** `fence` is called before each attempt at a write that is not urgent, and may throw to prevent it. */
  constructor(access: ClusterAccess, fence: () => void) {
    this.#access = access;
    this.#fence = fence;
    this.#transport = access.server.startsWith("http:") ? http : https;
    const agent = (maxSockets = Number.POSITIVE_INFINITY) =>
      createHttpAgent(new URL(access.server), access.proxy, { keepAlive: true, maxSockets });
    this.#agents = { call: agent(32), urgent: agent(), stream: agent() };
    setMaxListeners(0, this.#closed.signal);
  }

  async call<T>(request: ApiRequest): Promise<T> {
    for (let attempt = 1; ; attempt++) {
      try {
        const response = await this.#send(request, request.urgent ? "urgent" : "call");
        const reply = parseJson(await text(response).catch(() => ""));
        if (reply === undefined) throw this.#unreachable("its reply was cut off, or is not JSON");
        return reply as T;
      } catch (error) {
        if (!(error instanceof UnavailableError) || request.urgent || attempt === ATTEMPTS) throw error;
        const wait = Math.max(error.retryAfter, backoff(attempt - 1, 100, 5000));
        await delay(wait, undefined, { signal: request.signal ?? this.#closed.signal });
      }
    }
  }

  /** Opens a reply that goes on for minutes. It is tried once. */
  stream(request: ApiRequest): Promise<http.IncomingMessage> {
    return this.#send(request, "stream");
  }

  close(): void {
    this.#closed.abort(new Error("the connection to the API server was closed"));
    for (const agent of Object.values(this.#agents)) agent.destroy();
  }

  async #send(request: ApiRequest, purpose: keyof typeof SILENCE): Promise<http.IncomingMessage> {
    const credentials = await this.#currentCredentials();
    this.#closed.signal.throwIfAborted();
    if (request.method !== "GET" && !request.urgent) this.#fence();

    // As bytes: with a body of text, Node would encode the headers as UTF-8 a second time.
    const body = request.body === undefined ? undefined : Buffer.from(JSON.stringify(request.body));
    const options: https.RequestOptions = {
      ...credentials,
      agent: this.#agents[purpose],
      method: request.method,
      timeout: SILENCE[purpose],
      signal: request.signal,
      headers: {
        ...credentials.headers,
        accept: request.accept ?? "application/json",
        "content-type": request.contentType ?? "application/json",
        "content-length": body?.length ?? 0,
        "user-agent": "longshore",
      },
    };

    const response = await new Promise<http.IncomingMessage>((resolve, reject) => {
      const call = this.#transport.request(this.#access.server + request.path, options, resolve);
      call.on("timeout", () => call.destroy(new Error("it did not answer in time")));
      call.on("error", (error) => reject(this.#unreachable(messageOf(error))));
      call.end(body);
    });

    if ((response.statusCode ?? 0) < 300) return response;
    throw await this.#refusal(response);
  }

  async #refusal(response: http.IncomingMessage): Promise<Error> {
    const body = await text(response).catch(() => "");
    const status = (parseJson(body) as ApiStatus | undefined) ?? { message: body.trim().slice(0, 200) };
    const error = errorOf({ ...status, code: response.statusCode ?? 0 });

    if (response.statusCode === 401) {
      this.#credentials = undefined;
      this.#access.forgetCredentials?.();
    }
    if (error instanceof UnavailableError) {
      error.retryAfter = Math.min(Number(response.headers["retry-after"]) || 0, 30) * 1000;
    }
    return error;
  }

  #currentCredentials(): Promise<https.RequestOptions> {
    if (!this.#credentials || this.#credentials.until < Date.now()) {
      // A plugin may wait minutes for a person to log in, and must not be started again meanwhile.
      const fetched = { until: Number.POSITIVE_INFINITY, options: this.#access.credentials() };
      this.#credentials = fetched;
      fetched.options.then(
        () => Object.assign(fetched, { until: Date.now() + CREDENTIALS_LAST }),
        () => Object.assign(fetched, { until: 0 }),
      );
    }
    return this.#credentials.options;
  }

  #unreachable(cause: string): Error {
    return new UnavailableError(`cannot reach the API server at ${this.#access.server}: ${cause}`);
  }
}

/** The error that stands for a failure which the API server reported. */
export function errorOf({ code = 0, reason, message = "", details }: ApiStatus): Error {
  if (code === 404 && details?.name) return new NotFoundError(message);
  if (code === 404) return new ForbiddenError("the cluster does not know Longshore's kinds; install its CRDs first");
  if (code === 409) return reason === "AlreadyExists" ? new AlreadyExistsError(message) : new ConflictError(message);
  if (code === 410) return new ExpiredError(message);
  if (details?.causes?.some((it) => it.reason === "NamespaceTerminating"))
    return new NamespaceTerminatingError(message);
  if (code === 403) return new ForbiddenError(message);
  if (code === 400 || code === 413 || code === 422) return new RejectedError(message);
  if (code === 401) return new UnavailableError("the API server does not accept the credentials in the kubeconfig");
  return new UnavailableError(`the API server answered ${code}: ${message}`);
}
