import { constants } from "node:os";
import type { Readable, Writable } from "node:stream";
import type { CallOptions } from "../base/deadline.ts";

/** A piece of what a process printed. */
export interface OutputChunk {
  stream: "stdout" | "stderr";
  data: Buffer;
}

/** The screen of whoever works with a command. */
export interface Terminal {
  /** Its kind, as in `$TERM`. */
  name: string;
  size(): { rows: number; columns: number };
  /** Returns a function that stops listening. */
  onResize(listener: () => void): () => void;
}

/** How to run a command, in a shell or in a container. */
export interface RunOptions extends CallOptions {
  stdin?: string | Uint8Array | Readable | undefined;
  /** Gets all output as it arrives. */
  onOutput?: ((chunk: OutputChunk) => void) | undefined;
  /** How many bytes of the end of each stream the result keeps. The default is 1 MiB. */
  keep?: number | undefined;
  /** Says that the command may run for long, so that others do not wait for its SSH session. */
  long?: boolean | undefined;
  /** Runs it on a terminal like this one, where all its output is `stdout`. Only a shell over SSH has one. */
  terminal?: Terminal | undefined;
}

/** How a command ended. A non-zero exit code is a result, not an error. */
export interface RunResult {
  /** 128 plus the signal's number if a signal ended it. */
  exitCode: number;
  stdout: string;
  stderr: string;
  /** Whether the start of standard output was dropped to stay within `keep`. */
  truncated: boolean;
}

/** Keeps the last bytes of a stream. */
class Tail {
  readonly #chunks: Buffer[] = [];
  readonly #keep: number;
  #held = 0;
  #seen = 0;

  constructor(keep: number) {
    this.#keep = keep;
  }

  get truncated(): boolean {
    return this.#seen > this.#keep;
  }

  add(data: Buffer): void {
    this.#chunks.push(data);
    this.#held += data.length;
    this.#seen += data.length;

    if (this.#held > 2 * this.#keep) {
      const end = Buffer.from(this.#end());
      this.#chunks.splice(0, this.#chunks.length, end);
      this.#held = end.length;
    }
  }

  text(): string {
    return this.#end().toString();
  }

  #end(): Buffer {
    return Buffer.concat(this.#chunks).subarray(Math.max(0, this.#held - this.#keep));
  }
}

/** Gathers a command's output into a RunResult, in bounded memory. */
export class OutputCollector {
  readonly #tails: Record<OutputChunk["stream"], Tail>;
  readonly #onOutput: RunOptions["onOutput"];

  constructor({ keep = 1024 * 1024, onOutput }: RunOptions) {
    this.#tails = { stdout: new Tail(keep), stderr: new Tail(keep) };
    this.#onOutput = onOutput;
  }

  add(chunk: OutputChunk): void {
    this.#tails[chunk.stream].add(chunk.data);
    this.#onOutput?.(chunk);
  }

  result(exitCode: number): RunResult {
    const { stdout, stderr } = this.#tails;
    return { exitCode, stdout: stdout.text(), stderr: stderr.text(), truncated: stdout.truncated };
  }
}

/** Sends a command its input and then the end of it. If the source fails, the input is left open, so that a part never passes for the whole. */
export function feed(input: Writable, stdin: RunOptions["stdin"], fail: (error: Error) => void): void {
  if (stdin === undefined || typeof stdin === "string" || stdin instanceof Uint8Array) {
    input.end(stdin);
    return;
  }
  stdin.once("error", fail);
  stdin.pipe(input);
}

/** The exit code that a shell would report for a process that exited, or that a signal such as `SIGTERM` ended. */
export function exitCodeOf(code: number | null, signal?: string | null): number {
  return code ?? 128 + (constants.signals[signal as NodeJS.Signals] ?? 0);
}
