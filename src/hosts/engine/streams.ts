import { StringDecoder } from "node:string_decoder";
import { ConnectionError, DockerError } from "../errors.ts";
import type { OutputChunk } from "../output.ts";
import type { EngineProgress } from "./types.ts";

const HEADER_SIZE = 8;
const SYSTEM_ERROR = 3;
const LONGEST_LINE = 16 * 1024 * 1024;

/** Whether these bytes could begin a frame: a stream number and three zeros, which no terminal output starts with. */
function looksFramed(start: Buffer): boolean {
  return start.subarray(0, 4).every((byte, index) => (index === 0 ? byte <= SYSTEM_ERROR : byte === 0));
}

/** Splits Docker's multiplexed output into its two streams. The raw output of a container with a TTY is all stdout. */
export async function* demultiplex(source: AsyncIterable<Buffer>): AsyncGenerator<OutputChunk> {
  let pending: Buffer = Buffer.alloc(0);
  let framed = false;
  let raw = false;
  let kind = 0;
  let remaining = 0;

  for await (const data of source) {
    pending = pending.length > 0 ? Buffer.concat([pending, data]) : data;
    raw ||= !framed && !looksFramed(pending);
    if (raw) {
      remaining = pending.length;
    }

    while (pending.length >= (remaining > 0 ? 1 : HEADER_SIZE)) {
      if (remaining === 0) {
        framed = true;
        kind = pending.readUInt8(0);
        remaining = pending.readUInt32BE(4);
        pending = pending.subarray(HEADER_SIZE);
        continue;
      }

      const piece = pending.subarray(0, remaining);
      pending = pending.subarray(piece.length);
      remaining -= piece.length;
      if (kind === SYSTEM_ERROR) {
        throw new DockerError(500, piece.toString().trim());
      }
      yield { stream: kind === 2 ? "stderr" : "stdout", data: piece };
    }
  }

  if (remaining > 0 || pending.length > 0) {
    throw new ConnectionError("EngineUnavailable", "the engine's output was cut off");
  }
}

/** Parses JSON from the engine, or explains that something else is answering. */
export function parseReply<T>(text: string): T {
  try {
    return JSON.parse(text) as T;
  } catch {
    throw new ConnectionError("EngineUnavailable", "the reply is not JSON; is this a Docker engine?");
  }
}

/** Reads a stream of JSON documents, one on each line. */
export async function* jsonLines<T>(source: AsyncIterable<Buffer>): AsyncGenerator<T> {
  const decoder = new StringDecoder();
  let pending = "";

  for await (const data of source) {
    const lines = decoder.write(data).split("\n");
    lines[0] = pending + lines[0];
    pending = lines.pop() ?? "";
    if (pending.length > LONGEST_LINE) {
      throw new ConnectionError("EngineUnavailable", "the engine sent a line of more than 16 MiB");
    }

    for (const line of lines.filter((text) => text.trim() !== "")) {
      yield parseReply<T>(line);
    }
  }

  if (pending.trim() !== "") {
    yield parseReply<T>(pending);
  }
}

/** Follows a pull, push, build or load to its end. The engine reports failure as a line under HTTP 200; this throws it. */
export async function followProgress(
  source: AsyncIterable<Buffer>,
  onProgress?: (progress: EngineProgress) => void,
): Promise<void> {
  for await (const line of jsonLines<EngineProgress>(source)) {
    const failure = line.errorDetail?.message ?? line.error;
    if (failure) {
      throw new DockerError(500, failure);
    }
    onProgress?.(line);
  }
}
