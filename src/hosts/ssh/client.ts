import type { Duplex, Readable } from "node:stream";
import type { ConnectionError } from "../errors.ts";
import type { Terminal } from "../output.ts";

/** What a channel leads to: a Unix socket on the host, a TCP address as the host sees it, or a command. */
export type ChannelTarget =
  { socket: string } | { host: string; port: number } | { command: string; terminal?: Terminal | undefined };

/** An open SSH channel. Once its output has been read it emits `close`, with a command's exit code or signal. */
export type Channel = Duplex & {
  stderr: Readable;
  close(): void;
  setWindow(rows: number, columns: number, height: number, width: number): void;
};

/** Hears that a channel has opened, before any of its events, or why it has not. */
export type ChannelCallback = (result: Channel | ChannelRefused) => void;

/** sshd would not open a channel. */
export class ChannelRefused extends Error {
  /** Whether its configuration forbids such channels, as opposed to the target not answering. */
  readonly isProhibited: boolean;

  /** `reason` is the code of RFC 4254, section 5.1. */
  constructor(message: string, reason?: unknown) {
    super(message.toLowerCase());
    this.isProhibited = reason === 1 || reason === 3;
  }
}

/** An SSH connection that has logged in: by the built-in client, or by the user's own `ssh`. */
export interface SshClient {
  /** The key to require from now on. There is none if an authority vouched for the host, or `ssh` knew it. */
  readonly hostKey: string | undefined;
  /** `listener` is called whenever the host sends anything. */
  onData(listener: () => void): void;
  /** `listener` is called when the connection ends, before any channel hears of it. */
  onEnd(listener: (fault: ConnectionError) => void): void;
  openChannel(target: ChannelTarget, callback: ChannelCallback): void;
  /** Sends something that the host must answer. */
  ping(): void;
  close(): void;
}
