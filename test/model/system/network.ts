import { STATUS_CODES } from "node:http";
import { Duplex } from "node:stream";
import { type ApiReply, type ApiRequest, answer, NOT_SIMULATED } from "../../simulated/api.ts";
import type { SimulatedEngine } from "../../simulated/engine.ts";
import { systemError } from "./disk.ts";
import type { SimulatedProcess } from "./process.ts";
import type { Scheduler } from "./scheduler.ts";

/** The longest time that a message takes in one direction. */
const LATENCY = 10;
const LAST_CHUNK = "0\r\n\r\n";

/** The way to one engine, which can be cut. */
export class Link {
  readonly engine: SimulatedEngine;
  readonly sockets = new Set<EngineSocket>();
  /** The calls that the engine could not answer. */
  readonly unknownCalls = new Set<string>();
  isCut = false;

  constructor(engine: SimulatedEngine) {
    this.engine = engine;
  }

  /** Resets the connections, and refuses new ones. What is already on its way to the engine still arrives. */
  cut(): void {
    this.isCut = true;
    for (const socket of this.sockets) socket.reset();
  }
}

/** A process's connection to an engine, in memory. The product's own HTTP client writes to it. */
export class EngineSocket extends Duplex {
  readonly owner: SimulatedProcess;
  readonly #scheduler: Scheduler<SimulatedProcess>;
  readonly #link: Link;
  /** One for the whole connection, so that its messages keep their order. */
  readonly #latency: number;
  #onClose: (() => void)[] = [];
  #received: Buffer = Buffer.alloc(0);

  constructor(scheduler: Scheduler<SimulatedProcess>, owner: SimulatedProcess, link: Link) {
    super({ allowHalfOpen: false });
    this.owner = owner;
    this.#scheduler = scheduler;
    this.#link = link;
    this.#latency = 1 + Math.floor(scheduler.random() * LATENCY);

    if (link.isCut) {
      scheduler.after(this.#latency, owner, () => this.destroy(systemError("EHOSTUNREACH", "connect")));
    } else {
      link.sockets.add(this);
      this.#toClient(() => this.emit("connect"));
    }
  }

  reset(): void {
    this.close();
    this.#scheduler.after(this.#latency, this.owner, () => this.destroy(systemError("ECONNRESET", "read")));
  }

  /** Closes the engine's end. */
  close(): void {
    this.#link.sockets.delete(this);
    for (const call of this.#onClose.splice(0)) call();
  }

  override _read(): void {}

  override _writev(chunks: { chunk: Buffer }[], done: () => void): void {
    this.#received = Buffer.concat([this.#received, ...chunks.map(({ chunk }) => chunk)]);
    const request = parseRequest(this.#received);

    if (request && this.#isOpen) {
      this.#received = Buffer.alloc(0);
      this.#scheduler.after(this.#latency, undefined, () => void this.#serve(request));
      if (request.method !== "GET" && request.method !== "HEAD") this.owner.noteChange();
    }
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.close();
    done(error);
  }

  setKeepAlive(): void {}
  setTimeout(): void {}
  setNoDelay(): void {}
  ref(): void {}
  unref(): void {}

  get #isOpen(): boolean {
    return this.#link.sockets.has(this);
  }

  async #serve(request: Omit<ApiRequest, "onClose">): Promise<void> {
    const onClose = (call: () => void) => (this.#isOpen ? this.#onClose.push(call) : call());
    const reply = await answer(this.#link.engine, { ...request, onClose });
    const send = (data: string | Buffer | null) => this.#toClient(() => this.push(data));

    if (reply.status === NOT_SIMULATED) this.#link.unknownCalls.add(String(reply.body));
    send(formatReply(reply, request.method));
    if (reply.status === 101) send(null);
    reply.follow?.(
      (text) => send(`${Buffer.byteLength(text).toString(16)}\r\n${text}\r\n`),
      () => send(LAST_CHUNK),
    );
  }

  #toClient(call: () => void): void {
    if (this.#isOpen) this.#scheduler.after(this.#latency, this.owner, () => this.destroyed || call());
  }
}

/** The request in these bytes, if they hold all of it. */
function parseRequest(bytes: Buffer): Omit<ApiRequest, "onClose"> | undefined {
  const headEnd = bytes.indexOf("\r\n\r\n");
  if (headEnd < 0) return undefined;

  const head = bytes.toString("latin1", 0, headEnd);
  const [method = "", url = ""] = head.split(" ", 2);
  const rest = bytes.subarray(headEnd + 4);
  const length = Number(/^content-length: (\d+)/im.exec(head)?.[1] ?? 0);
  const body = /^transfer-encoding: chunked/im.test(head) ? joinChunks(rest) : rest;
  return body && body.length >= length ? { method, url, body } : undefined;
}

function joinChunks(bytes: Buffer): Buffer | undefined {
  const chunks = [];
  for (let at = 0; bytes.includes("\r\n", at); ) {
    const start = bytes.indexOf("\r\n", at) + 2;
    const size = Number.parseInt(bytes.toString("latin1", at, start), 16);
    if (size === 0) return bytes.length >= start + 2 ? Buffer.concat(chunks) : undefined;

    chunks.push(bytes.subarray(start, start + size));
    at = start + size + 2;
  }
  return undefined;
}

function formatReply({ status, headers, body, follow }: ApiReply, method: string): Buffer {
  const content = Buffer.from(method === "HEAD" ? "" : body);
  const framing = follow ? "transfer-encoding: chunked" : `content-length: ${content.length}`;
  const fields = Object.entries(headers).map(([name, value]) => `${name}: ${value}\r\n`);
  return Buffer.concat([
    Buffer.from(`HTTP/1.1 ${status} ${STATUS_CODES[status]}\r\n${fields.join("")}${framing}\r\n\r\n`),
    content,
  ]);
}
