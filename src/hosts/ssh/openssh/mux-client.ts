import type { Socket } from "node:net";
import { abortable, onAbort } from "../../../base/deadline.ts";
import { connectSocket } from "../../direct.ts";
import { ConnectionError, describeFault } from "../../errors.ts";
import type { ChannelCallback, ChannelTarget, SshClient } from "../client.ts";
import { encodeMessage, encodeWire, readFrames, WireReader, type WireValue } from "../wire.ts";
import { CHANNEL_MESSAGES, MAX_PACKET, MuxChannel, type SessionRequest, WINDOW } from "./mux-channel.ts";

const MUX_HELLO = 1;
const MUX_VERSION = 4;
const MUX_REQUEST_PROXY = 0x1000000f;
const MUX_PROXY = 0x8000000f;

/** A control master to connect to. */
export interface ControlMaster {
  path: string;
  /** The host's address, for messages. */
  address: string;
  hostKey?: string | undefined;
  onClose?: () => void;
}

/**
 * A connection to an OpenSSH control master in proxy mode (PROTOCOL.mux), in which the master passes SSH's channel
 * messages to and from the host. Any number of channels then need one socket and no process of their own.
 */
export class MuxClient implements SshClient {
  readonly hostKey: string | undefined;
  readonly #master: ControlMaster;
  readonly #socket: Socket;
  readonly #channels = new Map<number, MuxChannel>();
  readonly #ended = new AbortController();
  #onData = () => {};
  #nextId = 0;

  private constructor(master: ControlMaster, socket: Socket, frames: AsyncIterable<Buffer>) {
    this.hostKey = master.hostKey;
    this.#master = master;
    this.#socket = socket;
    void this.#receive(frames);
  }

  static async connect(master: ControlMaster, signal: AbortSignal): Promise<MuxClient> {
    let socket: Socket | undefined;
    try {
      socket = await connectSocket({ path: master.path }, signal);
      socket.write(encodeWire(encodeWire(MUX_HELLO, MUX_VERSION), encodeWire(MUX_REQUEST_PROXY, 0)));

      const frames = readFrames(socket);
      for (const expected of [MUX_HELLO, MUX_PROXY]) {
        const { value } = await abortable(frames.next(), signal);
        if (value?.readUInt32BE() !== expected) throw new Error("ssh does not share its connection");
      }
      return new MuxClient(master, socket, frames);
    } catch (error) {
      socket?.destroy();
      throw new ConnectionError(
        "Unreachable",
        `the SSH connection to ${master.address} failed: ${describeFault(error)}`,
      );
    }
  }

  onData(listener: () => void): void {
    this.#onData = listener;
  }

  onEnd(listener: (fault: ConnectionError) => void): void {
    onAbort(this.#ended.signal, () => listener(this.#ended.signal.reason));
  }

  openChannel(target: ChannelTarget, callback: ChannelCallback): void {
    if ("command" in target) this.#open("session", [], callback, target);
    else if ("socket" in target) this.#open("direct-streamlocal@openssh.com", [target.socket, "", 0], callback);
    else this.#open("direct-tcpip", [target.host, target.port, "127.0.0.1", 0], callback);
  }

  /** A master passes no keep-alive on, so this asks for a type of channel that the host will refuse. */
  ping(): void {
    this.#open("keepalive@openssh.com", [], () => {});
  }

  close(): void {
    this.#socket.destroy();
    this.#master.onClose?.();
  }

  #open(type: string, details: WireValue[], callback: ChannelCallback, session?: SessionRequest): void {
    const id = this.#nextId++;
    const send = (message: Buffer) => this.#send(message);
    this.#channels.set(id, new MuxChannel({ send, session, callback, onGone: () => this.#channels.delete(id) }));
    send(encodeMessage(CHANNEL_MESSAGES.open, type, id, WINDOW, MAX_PACKET, ...details));
  }

  /** A packet here is a length, a padding length of zero, and the message. */
  #send(message: Buffer): void {
    if (this.#socket.writable) this.#socket.write(Buffer.concat([encodeWire(message.length + 1, false), message]));
  }

  async #receive(frames: AsyncIterable<Buffer>): Promise<void> {
    let cause = "the host closed it";
    try {
      for await (const frame of frames) {
        this.#onData();
        const reader = new WireReader(frame.subarray(1));
        const type = reader.byte();
        if (type > CHANNEL_MESSAGES.open) this.#channels.get(reader.uint32())?.receive(type, reader);
      }
    } catch (error) {
      cause = describeFault(error);
    }
    this.#ended.abort(
      new ConnectionError("Unreachable", `the SSH connection to ${this.#master.address} broke: ${cause}`),
    );
  }
}
