import { Duplex } from "node:stream";

/** Makes any stream, such as an SSH channel, behave like the connected TCP socket that database drivers expect. */
export class SqlSocket extends Duplex {
  /** Where a driver gives TLS no name, as MySQL's does for an address, Node checks the certificate against this. */
  readonly _host: string;
  readonly #stream: Duplex;

  constructor(stream: Duplex, host: string, maxReplyBytes: number) {
    super({ allowHalfOpen: false });
    this._host = host;
    this.#stream = stream;

    let received = 0;
    stream.on("data", (chunk: Buffer) => {
      received += chunk.length;
      if (received > maxReplyBytes) this.destroy(new Error(`the reply is over the limit of ${maxReplyBytes} bytes`));
      else if (!this.push(chunk)) stream.pause();
    });
    stream.on("end", () => this.push(null));
    stream.on("close", () => this.push(null));
    stream.on("error", (error) => this.destroy(error));
    stream.resume();
  }

  connect(): this {
    process.nextTick(() => this.emit("connect"));
    return this;
  }

  setNoDelay(): this {
    return this;
  }

  setKeepAlive(): this {
    return this;
  }

  override _read(): void {
    this.#stream.resume();
  }

  override _write(chunk: Buffer, _encoding: BufferEncoding, done: (error?: Error | null) => void): void {
    this.#stream.write(chunk, done);
  }

  override _final(done: () => void): void {
    this.#stream.end();
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#stream.destroy();
    // TLS closes this socket before it reports its error, and a driver passes on only the first that it hears of.
    setImmediate(done, error);
  }
}
