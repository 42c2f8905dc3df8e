import { type ClientRequest, request as httpRequest, type IncomingMessage } from "node:http";
import type { Duplex, Readable } from "node:stream";
import { onAbort } from "../../base/deadline.ts";
import { codeOf } from "../../base/errors.ts";
import { ConnectionError, describeFault } from "../errors.ts";
import type { SocketPool } from "./socket-pool.ts";

/** A brief call shares pooled sockets. The others get their own, so that they can never keep a brief one waiting. */
export type SocketUse = "brief" | "lasting" | "upgrade";

/** One HTTP request to an engine. */
export interface Message {
  method: string;
  path: string;
  use: SocketUse;
  headers?: Record<string, string | string[]> | undefined;
  body?: Uint8Array | Readable | object | undefined;
  signal?: AbortSignal | undefined;
}

/** The start of a reply, with the raw stream if the engine agreed to an upgrade. */
export interface Exchange {
  response: IncomingMessage;
  socket?: Duplex;
}

const LARGEST_REPLY = 64 * 1024 * 1024;

function linkFault(error: unknown): ConnectionError {
  if (error instanceof ConnectionError) {
    return error;
  }
  if (/^ERR_(SSL|TLS)/.test(codeOf(error))) {
    const message = "the engine refused the client certificate. Check tls.crt and tls.key";
    return new ConnectionError("CertificateRejected", message, { cause: error });
  }

  const fault = codeOf(error).startsWith("HPE_") ? "the reply is not HTTP" : describeFault(error);
  return new ConnectionError("EngineUnavailable", `the link to the Docker engine broke: ${fault}`, { cause: error });
}

/** The streams of tar-stream are typed as Node's, but are no instances of them. */
function isStream(body: Message["body"]): body is Readable {
  return body !== undefined && "pipe" in body && typeof body.pipe === "function";
}

function headersOf({ body, use, headers }: Message): Record<string, string | string[]> {
  const isArchive = body instanceof Uint8Array || isStream(body);
  return {
    Host: "docker",
    ...(body && { "Content-Type": isArchive ? "application/x-tar" : "application/json" }),
    ...(use === "upgrade" && { Connection: "Upgrade", Upgrade: "tcp" }),
    ...headers,
  };
}

function writeBody(request: ClientRequest, body: Message["body"], fail: (error: Error) => void): void {
  if (isStream(body)) {
    body.once("error", fail);
    request.once("close", () => body.destroy());
    body.pipe(request);
  } else {
    request.end(body === undefined || body instanceof Uint8Array ? body : JSON.stringify(body));
  }
}

/** Makes a reply that ends early fail with its real cause, where Node would say only "aborted". */
function explainCutOff(response: IncomingMessage, socket: Duplex): void {
  const explain = () => {
    if (!response.complete) {
      const cutOff = new ConnectionError("EngineUnavailable", "the Docker engine's reply was cut off");
      response.destroy(socket.errored instanceof ConnectionError ? socket.errored : cutOff);
    }
  };

  socket.prependListener("close", explain);
  response.once("close", () => socket.off("close", explain));
  response.on("error", () => {});
}

/** Sends one request. The signal covers the reply's body too. */
export async function send(pool: SocketPool, message: Message): Promise<Exchange> {
  if (message.use !== "brief") {
    return transmit(pool, message);
  }

  const endTurn = await pool.takeTurn();
  try {
    return await transmit(pool, message);
  } finally {
    endTurn();
  }
}

function transmit(pool: SocketPool, message: Message): Promise<Exchange> {
  return new Promise((resolve, reject) => {
    const { method, path, use, signal } = message;
    signal?.throwIfAborted();

    const request = httpRequest({ method, path, headers: headersOf(message), agent: pool.agentFor(use) });
    let reply: IncomingMessage | undefined;
    const fail = (error: Error) => {
      reject(error);
      reply?.destroy(error);
      request.destroy();
    };
    const detach = onAbort(signal, fail);
    request.once("close", detach);

    let isBroken = false;
    const onBroken = (error: Error) => {
      // The engine may have closed a pooled socket just as it was taken. Only a read is safe to repeat.
      const isStale = request.reusedSocket && method === "GET" && codeOf(error) === "ECONNRESET";
      if (isStale && !reply && !isBroken && !signal?.aborted) resolve(transmit(pool, message));
      else reject(linkFault(error));
      isBroken = true;
    };
    request.on("error", onBroken);
    request.once("socket", (socket) => {
      // Node can hand over a stream of SSH that has just closed, and the call would never hear of that.
      if (!socket.destroyed) return;
      detach();
      onBroken(socket.errored ?? Object.assign(new Error("the stream has closed"), { code: "ECONNRESET" }));
    });
    request.on("response", (response) => {
      reply = response;
      pool.heard();
      explainCutOff(response, response.socket);
      resolve({ response });
    });
    request.on("upgrade", (response, socket, head) => {
      pool.heard();
      socket.unshift(head);
      resolve({ response, socket });
    });

    request.on("drain", () => pool.heard());
    writeBody(request, message.body, fail);
  });
}

/** Reads a whole reply as text. */
export function readReply(response: IncomingMessage): Promise<string> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;

    response.on("data", (chunk: Buffer) => {
      chunks.push(chunk);
      size += chunk.length;
      if (size > LARGEST_REPLY) {
        response.destroy(new Error("the Docker engine's reply is larger than 64 MiB"));
      }
    });
    response.once("end", () => resolve(Buffer.concat(chunks).toString()));
    response.once("error", reject);
    if (response.errored) {
      reject(response.errored);
    }
  });
}
