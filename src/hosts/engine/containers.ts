import type { Readable } from "node:stream";
import type { CallOptions } from "../../base/deadline.ts";
import { unlessMissing } from "../errors.ts";
import type { OutputChunk, RunResult } from "../output.ts";
import { apiPath } from "./client.ts";
import type { Engine } from "./engine.ts";
import { type ExecOptions, execIn } from "./exec.ts";
import { demultiplex, parseReply } from "./streams.ts";
import type { ContainerDetails, ContainerSummary, Filters } from "./types.ts";

/** Which of a container's log to read. */
export interface LogOptions extends CallOptions {
  tail?: number | undefined;
  /** Seconds since the epoch; may have a fraction. */
  since?: number | string | undefined;
  follow?: boolean | undefined;
  timestamps?: boolean | undefined;
}

/** How to stop a container. */
export interface StopOptions extends CallOptions {
  /** Seconds before the engine kills it. The default is the container's own. */
  grace?: number | undefined;
}

// Starting, stopping and removing wait for the kernel and the disk, which a busy host makes slow.
const SLOW = 5 * 60_000;

/** The bit of Go's file modes that marks a symbolic link. */
const LINK_MODE = 1 << 27;
const DIRECTORY_MODE = 1 << 31;

/** An engine's containers. An id may be a name. */
export class Containers {
  readonly #client: Engine;

  constructor(client: Engine) {
    this.#client = client;
  }

  /** Lists stopped containers too. */
  list(filters: Filters = {}, options?: CallOptions): Promise<ContainerSummary[]> {
    return this.#client.request("GET", "/containers/json", { ...options, query: { all: true, filters } });
  }

  /** Undefined if there is none. */
  async inspect(id: string, options?: CallOptions): Promise<ContainerDetails | undefined> {
    const [details, { dialect }] = await Promise.all([
      unlessMissing(this.#client.request<ContainerDetails>("GET", apiPath`/containers/${id}/json`, options)),
      this.#client.capabilities(options),
    ]);
    return details && dialect.container(details);
  }

  /** Gives the new container's id. A name in use is a 409, and a missing image a 404. */
  async create(
    name: string | undefined,
    body: object,
    options?: CallOptions & { platform?: string | undefined },
  ): Promise<string> {
    const { dialect } = await this.#client.capabilities(options);
    const sent = await dialect.createRequest(this.#client, body, { signal: options?.signal });

    const call = { timeout: SLOW, ...options, body: sent, query: { name, platform: options?.platform } };
    const created = await this.#client.request<{ Id: string }>("POST", "/containers/create", call);
    return created.Id;
  }

  /** Succeeds if it is running already. */
  start(id: string, options?: CallOptions): Promise<void> {
    return this.#client.request("POST", apiPath`/containers/${id}/start`, { timeout: SLOW, ...options });
  }

  /** Succeeds if it is stopped or gone already. */
  async stop(id: string, options?: StopOptions): Promise<void> {
    await unlessMissing(this.#halt(apiPath`/containers/${id}/stop`, options));
  }

  restart(id: string, options?: StopOptions): Promise<void> {
    return this.#halt(apiPath`/containers/${id}/restart`, options);
  }

  /** A container that is not running is a 409. */
  kill(id: string, signalName = "KILL", options?: CallOptions): Promise<void> {
    return this.#client.request("POST", apiPath`/containers/${id}/kill`, { ...options, query: { signal: signalName } });
  }

  unpause(id: string, options?: CallOptions): Promise<void> {
    return this.#client.request("POST", apiPath`/containers/${id}/unpause`, options);
  }

  rename(id: string, name: string, options?: CallOptions): Promise<void> {
    return this.#client.request("POST", apiPath`/containers/${id}/rename`, { ...options, query: { name } });
  }

  /** Changes limits or the restart policy in place. */
  async update(id: string, changes: object, options?: CallOptions): Promise<void> {
    const { dialect } = await this.#client.capabilities(options);
    const body = await dialect.updateRequest(changes, () => this.inspect(id, options));
    await this.#client.request("POST", apiPath`/containers/${id}/update`, { ...options, body });
  }

  /** Succeeds if it is gone already. `volumes` removes its anonymous volumes too. */
  async remove(id: string, options?: CallOptions & { force?: boolean; volumes?: boolean }): Promise<void> {
    const call = { timeout: SLOW, ...options, query: { force: options?.force, v: options?.volumes } };
    await unlessMissing(this.#client.request("DELETE", apiPath`/containers/${id}`, call));
  }

  /** Waits until it is not running, and gives its exit code. There is no deadline unless one is given. */
  async wait(id: string, options?: CallOptions): Promise<number> {
    const call = { ...options, timeout: options?.timeout ?? Number.POSITIVE_INFINITY };
    const ended = await this.#client.request<{ StatusCode: number }>("POST", apiPath`/containers/${id}/wait`, call);
    return ended.StatusCode;
  }

  /** Runs a command in a running container. Giving up on it does not end it: the engine has no call for that. */
  exec(id: string, command: readonly string[], options?: ExecOptions): Promise<RunResult> {
    return execIn(this.#client, id, command, options);
  }

  /** The log, as it comes. With `follow` it ends when the container stops or the signal aborts. */
  async *logs(id: string, options: LogOptions = {}): AsyncGenerator<OutputChunk> {
    const { tail, since, follow, timestamps } = options;
    const query = { stdout: true, stderr: true, tail, since, follow, timestamps };
    const path = apiPath`/containers/${id}/logs`;

    if (follow) {
      yield* demultiplex(await this.#client.stream("GET", path, { ...options, query }));
    } else {
      yield* demultiplex(await this.#client.stream("GET", path, { ...options, query, wholeReply: true }));
    }
  }

  /** The last lines of the log, both streams together, and at most 64 KiB of them. */
  async lastLines(id: string, lines: number, options?: CallOptions): Promise<string> {
    let end = Buffer.alloc(0);
    for await (const { data } of this.logs(id, { ...options, tail: lines })) {
      end = Buffer.concat([end, data]).subarray(-64 * 1024);
    }
    return end.toString().trimEnd();
  }

  /**
   * Unpacks a tar archive in a folder of the container, which need not be running. With `keepsKinds`, a file never
   * replaces a folder, nor a folder a file.
   */
  putArchive(
    id: string,
    folder: string,
    archive: Uint8Array | Readable,
    options?: CallOptions & { keepsKinds?: boolean },
  ): Promise<void> {
    const call = {
      timeout: 6 * SLOW,
      ...options,
      query: { path: folder, noOverwriteDirNonDir: options?.keepsKinds },
      body: archive,
    };
    return this.#client.request("PUT", apiPath`/containers/${id}/archive`, call);
  }

  /** Whether the container has something at a path, and where that leads if it is a link. Undefined if there is nothing. */
  async stat(
    id: string,
    path: string,
    options?: CallOptions,
  ): Promise<{ linkTarget: string | undefined; isDirectory: boolean } | undefined> {
    const call = { ...options, query: { path }, wholeReply: true };
    const reply = await unlessMissing(this.#client.stream("HEAD", apiPath`/containers/${id}/archive`, call));
    if (!reply) return undefined;

    const header = Buffer.from(String(reply.resume().headers["x-docker-container-path-stat"] ?? ""), "base64");
    const { mode, linkTarget } = parseReply<{ mode: number; linkTarget: string }>(header.toString());
    return { linkTarget: mode & LINK_MODE ? linkTarget : undefined, isDirectory: (mode & DIRECTORY_MODE) !== 0 };
  }

  /** A file or folder of the container as a tar stream, or undefined if there is none. Read it or destroy it. */
  getArchive(id: string, path: string, options?: CallOptions): Promise<Readable | undefined> {
    const call = { timeout: SLOW, ...options, query: { path }, wholeReply: true };
    return unlessMissing(this.#client.stream("GET", apiPath`/containers/${id}/archive`, call));
  }

  #halt(path: string, options: StopOptions = {}): Promise<void> {
    // Without `grace` the container's own applies, which is not known here and may be long.
    const timeout = options.timeout ?? SLOW + (options.grace ?? 3600) * 1000;
    const grace = options.grace === undefined ? undefined : Math.ceil(options.grace);
    return this.#client.request("POST", path, { signal: options.signal, timeout, query: { t: grace } });
  }
}
