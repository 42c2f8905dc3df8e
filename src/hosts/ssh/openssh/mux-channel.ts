import { Duplex, Readable } from "node:stream";
import { type ChannelCallback, ChannelRefused, type ChannelTarget } from "../client.ts";
import { encodeMessage, type WireReader, type WireValue } from "../wire.ts";

/** The numbers of SSH's channel messages (RFC 4254). */
export const CHANNEL_MESSAGES = {
  open: 90,
  opened: 91,
  notOpened: 92,
  windowAdjust: 93,
  data: 94,
  stderr: 95,
  eof: 96,
  close: 97,
  request: 98,
  success: 99,
  failure: 100,
} as const;

/** How many bytes the host may send ahead of the reader. */
export const WINDOW = 2 * 1024 * 1024;
/** The most bytes of data in one message. */
export const MAX_PACKET = 32 * 1024;

/** A command, and the terminal that it is to have. */
export type SessionRequest = Extract<ChannelTarget, { command: string }>;

interface MuxChannelOptions {
  send(message: Buffer): void;
  /** What a session runs. Other channels have none. */
  session: SessionRequest | undefined;
  callback: ChannelCallback;
  /** No more messages will come for this channel. */
  onGone(): void;
}

/** One SSH channel through a control master, with flow control in both directions. */
export class MuxChannel extends Duplex {
  readonly stderr = new Readable({ read: () => this.#resume("stderr") });
  readonly #options: MuxChannelOptions;
  /** The outputs whose readers have fallen behind. While there is one, the host's window is not widened. */
  readonly #full = new Set<"stdout" | "stderr">();
  #remote = { id: 0, window: 0, maxPacket: 0 };
  #received = 0;
  #unsent: { data: Buffer; done: () => void } | undefined;
  #exit: [code?: number | null, signal?: string] = [];
  #hasSentClose = false;

  constructor(options: MuxChannelOptions) {
    super({ emitClose: false, autoDestroy: false });
    this.#options = options;
  }

  close(): void {
    this.#send(CHANNEL_MESSAGES.close);
    this.#hasSentClose = true;
    this.#flush();
  }

  setWindow(rows: number, columns: number, height: number, width: number): void {
    this.#send(CHANNEL_MESSAGES.request, "window-change", false, columns, rows, width, height);
  }

  /** Handles a message from the host. `reader` stands after the channel's number. */
  receive(type: number, reader: WireReader): void {
    const { session, callback, onGone } = this.#options;
    switch (type) {
      case CHANNEL_MESSAGES.opened:
        this.#remote = { id: reader.uint32(), window: reader.uint32(), maxPacket: reader.uint32() };
        if (session) this.#start(session);
        else callback(this);
        break;
      case CHANNEL_MESSAGES.notOpened: {
        const reason = reader.uint32();
        onGone();
        callback(new ChannelRefused(reader.text(), reason));
        break;
      }
      case CHANNEL_MESSAGES.success:
        callback(this);
        break;
      case CHANNEL_MESSAGES.failure:
        this.close();
        callback(new ChannelRefused("unable to exec"));
        break;
      case CHANNEL_MESSAGES.windowAdjust:
        this.#remote.window += reader.uint32();
        this.#flush();
        break;
      case CHANNEL_MESSAGES.data:
        this.#deliver("stdout", reader.bytes());
        break;
      case CHANNEL_MESSAGES.stderr:
        reader.uint32();
        this.#deliver("stderr", reader.bytes());
        break;
      case CHANNEL_MESSAGES.eof:
        this.#endOutput();
        break;
      case CHANNEL_MESSAGES.request:
        this.#answer(reader);
        break;
      case CHANNEL_MESSAGES.close:
        this.#finish();
        break;
    }
  }

  override _read(): void {
    this.#resume("stdout");
  }

  override _write(data: Buffer, _encoding: string, done: () => void): void {
    this.#unsent = { data, done };
    this.#flush();
  }

  override _final(done: () => void): void {
    this.#send(CHANNEL_MESSAGES.eof);
    done();
  }

  #start({ command, terminal }: SessionRequest): void {
    if (terminal) {
      const { rows, columns } = terminal.size();
      this.#send(CHANNEL_MESSAGES.request, "pty-req", false, terminal.name, columns, rows, 0, 0, "");
    }
    this.#send(CHANNEL_MESSAGES.request, "exec", true, command);
  }

  #send(type: number, ...values: WireValue[]): void {
    if (!this.#hasSentClose) this.#options.send(encodeMessage(type, this.#remote.id, ...values));
  }

  #flush(): void {
    const unsent = this.#unsent;
    if (!unsent) return;

    while (unsent.data.length > 0 && !this.#hasSentClose) {
      const length = Math.min(unsent.data.length, this.#remote.window, this.#remote.maxPacket, MAX_PACKET);
      if (length === 0) return;
      this.#send(CHANNEL_MESSAGES.data, unsent.data.subarray(0, length));
      this.#remote.window -= length;
      unsent.data = unsent.data.subarray(length);
    }
    this.#unsent = undefined;
    unsent.done();
  }

  #deliver(name: "stdout" | "stderr", data: Buffer): void {
    this.#received += data.length;
    if (!(name === "stdout" ? this : this.stderr).push(data)) this.#full.add(name);
    this.#widenWindow();
  }

  #resume(name: "stdout" | "stderr"): void {
    this.#full.delete(name);
    this.#widenWindow();
  }

  #widenWindow(): void {
    if (this.#full.size > 0 || this.#received < WINDOW / 2) return;
    this.#send(CHANNEL_MESSAGES.windowAdjust, this.#received);
    this.#received = 0;
  }

  #answer(reader: WireReader): void {
    const request = reader.text();
    const wantsReply = reader.byte() !== 0;
    if (request === "exit-status") this.#exit = [reader.uint32()];
    if (request === "exit-signal") this.#exit = [null, `SIG${reader.text()}`];
    // sshd's keep-alive comes as a request on a channel, and any reply satisfies it.
    if (wantsReply) this.#send(CHANNEL_MESSAGES.failure);
  }

  #endOutput(): void {
    this.push(null);
    this.stderr.push(null);
  }

  #finish(): void {
    this.close();
    this.#options.onGone();
    this.#endOutput();

    const announce = () => this.emit("close", ...this.#exit);
    if (this.readableEnded) announce();
    else this.once("end", announce);
  }
}
