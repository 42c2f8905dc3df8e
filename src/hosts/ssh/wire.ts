/** A value in SSH's encoding (RFC 4251): a number is a uint32, and text and bytes come after their length. */
export type WireValue = number | boolean | string | Buffer;

/** Encodes values one after another. */
export function encodeWire(...values: WireValue[]): Buffer {
  return Buffer.concat(values.flatMap(encodeValue));
}

/** Encodes a message: one byte for its type, then its values. */
export function encodeMessage(type: number, ...values: WireValue[]): Buffer {
  return Buffer.concat([Buffer.of(type), ...values.flatMap(encodeValue)]);
}

function encodeValue(value: WireValue): Buffer[] {
  if (typeof value === "boolean") return [Buffer.of(Number(value))];
  if (typeof value === "string") return encodeValue(Buffer.from(value));
  if (typeof value !== "number") return [...encodeValue(value.length), value];

  const bytes = Buffer.alloc(4);
  bytes.writeUInt32BE(value);
  return [bytes];
}

/** Decodes values one after another. Reading past the end throws. */
export class WireReader {
  readonly #data: Buffer;
  #offset = 0;

  constructor(data: Buffer) {
    this.#data = data;
  }

  get offset(): number {
    return this.#offset;
  }

  get isAtEnd(): boolean {
    return this.#offset === this.#data.length;
  }

  byte(): number {
    return this.#take(1).readUInt8();
  }

  uint32(): number {
    return this.#take(4).readUInt32BE();
  }

  uint64(): bigint {
    return this.#take(8).readBigUInt64BE();
  }

  bytes(): Buffer {
    return this.#take(this.uint32());
  }

  text(): string {
    return this.bytes().toString();
  }

  #take(length: number): Buffer {
    if (this.#offset + length > this.#data.length) throw new Error("an SSH message is cut short");
    this.#offset += length;
    return this.#data.subarray(this.#offset - length, this.#offset);
  }
}

const LONGEST_FRAME = 1024 * 1024;

/** Splits a stream into frames that each come after their length, as SSH packets and the agent's messages do. */
export async function* readFrames(stream: AsyncIterable<Buffer>): AsyncGenerator<Buffer, undefined> {
  let held: Buffer = Buffer.alloc(0);
  for await (const data of stream) {
    held = held.length > 0 ? Buffer.concat([held, data]) : data;
    while (held.length >= 4) {
      const end = 4 + held.readUInt32BE();
      if (end > LONGEST_FRAME) throw new Error("the reply is not SSH");
      if (held.length < end) break;
      yield held.subarray(4, end);
      held = held.subarray(end);
    }
  }
}
