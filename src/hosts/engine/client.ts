import type { IncomingMessage } from "node:http";
import type { Duplex, Readable } from "node:stream";
import {
  abortable,
  type CallOptions,
  onAbort,
  startDeadline,
  TimeoutError,
  withDeadline,
} from "../../base/deadline.ts";
import { ConnectionError, type DockerError } from "../errors.ts";
import { chooseApiVersion, isAtLeast, NEWEST_API } from "./api-version.ts";
import { engineErrorOf, isEngineError } from "./error-kinds.ts";
import { type Exchange, readReply, type SocketUse, send } from "./exchange.ts";
import type { SocketPool } from "./socket-pool.ts";
import { parseReply } from "./streams.ts";
import type { EngineVersion } from "./types.ts";

/** An HTTP method of the Docker API. */
export type Method = "GET" | "HEAD" | "POST" | "PUT" | "DELETE";

/** A call to any endpoint. The default `timeout` is a minute. */
export interface RequestOptions extends CallOptions {
  /** Undefined values are left out, a list repeats its key, and an object goes as JSON. */
  query?: Record<string, string | number | boolean | object | undefined> | undefined;
  /** Bytes and streams go as they are, as a tar archive unless `headers` says otherwise. Anything else goes as JSON. */
  body?: Uint8Array | Readable | object | undefined;
  headers?: Record<string, string | string[]> | undefined;
}

const DEFAULT_TIMEOUT = 60_000;
const NEGOTIATION = { timeout: 25_000 };
const NO_ANSWER = "the Docker engine did not answer within 25s";

/** Podman answers `OK` where Docker answers nothing. */
const EMPTY_REPLY = /^\s*(OK\s*)?$/;

/** A template for a path, which escapes each value so that no name can reach another endpoint. */
export function apiPath(parts: TemplateStringsArray, ...values: string[]): string {
  return String.raw(parts, ...values.map(encodeURIComponent));
}

function formatQuery(query: RequestOptions["query"] = {}): string {
  const parameters = new URLSearchParams();
  for (const [key, value] of Object.entries(query)) {
    for (const item of [value].flat().filter((each) => each !== undefined)) {
      parameters.append(key, typeof item === "object" ? JSON.stringify(item) : String(item));
    }
  }
  return parameters.size > 0 ? `?${parameters}` : "";
}

async function failureOf(response: IncomingMessage): Promise<DockerError> {
  const status = response.statusCode ?? 0;
  const text = (await readReply(response)).trim();
  const isJson = response.headers["content-type"]?.includes("json") && text.startsWith("{");
  const message = isJson ? parseReply<{ message?: string }>(text).message : text.slice(0, 300);
  return engineErrorOf(status, message || `the engine answered HTTP ${status}`);
}

/**
 * The Docker API over HTTP. A call rejects with a DockerError if the engine refuses it, a ConnectionError if the
 * link fails or the reply is cut off, a TimeoutError, or the signal's reason. Paths carry no version.
 */
export class EngineClient {
  readonly #pool: SocketPool;
  readonly #fence: () => void;
  #version: Promise<string> | undefined;

  /** `fence` is called before each call, and may throw to prevent it. */
  constructor(pool: SocketPool, fence: () => void = () => {}) {
    this.#fence = fence;
    this.#pool = pool;
  }

  /** The API version in use, such as `1.41`. It is asked for once, and again after a reconnect. */
  apiVersion(options: CallOptions = {}): Promise<string> {
    this.#version ??= withDeadline("Negotiation", NEGOTIATION, (signal) => this.#negotiate(signal)).catch((error) => {
      this.#version = undefined;
      throw error instanceof TimeoutError ? new ConnectionError("Unreachable", NO_ANSWER) : error;
    });
    return abortable(this.#version, options.signal);
  }

  /** Whether the API in use is at least this version. */
  async supports(version: string, options?: CallOptions): Promise<boolean> {
    return isAtLeast(await this.apiVersion(options), version);
  }

  /** Makes the next call negotiate again, since another engine may answer it. */
  forgetVersion(): void {
    this.#version = undefined;
  }

  /** Makes a call and parses its JSON reply. An empty reply, and 304, give undefined. */
  request<T = void>(method: Method, path: string, options: RequestOptions = {}): Promise<T> {
    const limits = { signal: options.signal, timeout: options.timeout ?? DEFAULT_TIMEOUT };
    const use = Number.isFinite(limits.timeout) ? "brief" : "lasting";

    return withDeadline(`The Docker call ${method} ${path}`, limits, async (signal) => {
      const { response } = await this.#call(method, path, { ...options, signal }, use);
      const text = await readReply(response);
      signal.throwIfAborted();
      return (EMPTY_REPLY.test(text) ? undefined : parseReply(text)) as T;
    });
  }

  /**
   * Makes a call and gives its reply unread. The timeout covers the wait for the headers, or with `wholeReply` all of
   * it; the signal always covers all of it. A reply that is cut off fails the stream.
   */
  async stream(
    method: Method,
    path: string,
    options: RequestOptions & { wholeReply?: boolean } = {},
  ): Promise<IncomingMessage> {
    const { response } = await this.#open(method, path, options, options.wholeReply ? "brief" : "lasting");
    return response;
  }

  /** Makes a call that turns into a two-way stream (`attach`, `exec`). The timeout covers only getting there. */
  async hijack(method: Method, path: string, options: RequestOptions = {}): Promise<Duplex> {
    const { response, socket } = await this.#open(method, path, options, "upgrade");
    if (!socket) {
      response.destroy();
      throw new ConnectionError("EngineUnavailable", "the engine, or a proxy before it, refused a two-way stream");
    }
    return socket;
  }

  async #open(method: Method, path: string, options: RequestOptions, use: SocketUse): Promise<Exchange> {
    const timeout = options.timeout ?? DEFAULT_TIMEOUT;
    const deadline = startDeadline(`The Docker call ${method} ${path}`, timeout, options.signal);
    const exchange = await this.#call(method, path, { ...options, signal: deadline.signal }, use).catch(
      (error: unknown) => {
        deadline.release();
        throw error;
      },
    );

    const stream = exchange.socket ?? exchange.response;
    if (use === "brief") {
      stream.once("close", deadline.release);
      return exchange;
    }

    deadline.release();
    const detach = onAbort(options.signal, (reason) => stream.destroy(reason));
    stream.once("close", detach);
    return exchange;
  }

  async #call(method: Method, path: string, options: RequestOptions, use: SocketUse): Promise<Exchange> {
    const version = await this.apiVersion(options);
    this.#fence();
    const target = `/v${version}${path}${formatQuery(options.query)}`;
    const exchange = await send(this.#pool, { ...options, method, path: target, use });

    const status = exchange.response.statusCode ?? 0;
    if (status < 300 || status === 304) {
      return exchange;
    }

    const failure = await failureOf(exchange.response);
    if (isEngineError(failure, "ApiVersionRefused")) {
      this.forgetVersion();
      throw new ConnectionError("EngineUnavailable", `the engine changed while in use: ${failure.message}`);
    }
    throw failure;
  }

  async #negotiate(signal: AbortSignal): Promise<string> {
    const ping = await send(this.#pool, { method: "GET", path: "/_ping", use: "brief", signal });
    await readReply(ping.response);

    const newest = String(ping.response.headers["api-version"] ?? "");
    if (!/^\d+\.\d+$/.test(newest)) {
      const message = `what answers is not a Docker engine (HTTP ${ping.response.statusCode} to /_ping)`;
      throw new ConnectionError("EngineUnavailable", message);
    }
    if (isAtLeast(NEWEST_API, newest)) {
      return chooseApiVersion(newest);
    }

    // Only an engine newer than this client can have dropped the version that it would ask for.
    const { response } = await send(this.#pool, { method: "GET", path: "/version", use: "brief", signal });
    return chooseApiVersion(newest, parseReply<EngineVersion>(await readReply(response)).MinAPIVersion);
  }
}
