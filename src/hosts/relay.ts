import { type Duplex, PassThrough, Readable, type Writable } from "node:stream";
import { abortable } from "../base/deadline.ts";
import type { Engine } from "./engine/engine.ts";
import { startExec } from "./engine/exec.ts";
import { demultiplex } from "./engine/streams.ts";
import { VirtualSocket } from "./virtual-socket.ts";

const CONNECTED = "longshore-relay-connected";
const NO_TOOL = "longshore-relay-impossible";

/** An `sh` script that joins its input and output to the TCP address `$1`, port `$2`, with what the system has. */
export const RELAY_SCRIPT = [
  "if command -v bash >/dev/null; then",
  // Under sshd, bash would run the user's .bashrc again, and what that prints would join the stream.
  ` unset BASH_ENV; exec bash --norc -c 'exec 3<>"/dev/tcp/$0/$1" || exit 1; echo ${CONNECTED} >&2;`,
  ` { cat <&3; kill $$; } 2>/dev/null & exec cat >&3' "$1" "$2";`,
  "elif command -v nc >/dev/null; then",
  // Some builds of nc have no -z. With empty input, any of them connects and leaves.
  ` { nc -z "$1" "$2" 2>/dev/null || nc -w 1 "$1" "$2"; } </dev/null >/dev/null || exit 1;`,
  ` echo ${CONNECTED} >&2; exec nc "$1" "$2";`,
  `else echo ${NO_TOOL} >&2; fi`,
].join(" ");

/** A running relay script. */
export interface RelayProcess {
  stdin: Writable;
  stdout: Readable;
  stderr: Readable;
  close(): void;
}

/** Waits until a relay has connected. Gives undefined where it has nothing to connect with. */
export async function awaitRelay(relay: RelayProcess, signal: AbortSignal): Promise<Duplex | undefined> {
  let said = "";
  const spoken = new Promise<void>((resolve, reject) => {
    relay.stderr.on("data", (data: Buffer) => {
      said = `${said}${data}`.slice(-1000);
      if (said.includes(CONNECTED)) {
        resolve();
      }
    });
    relay.stderr.once("end", resolve);
    relay.stdout.on("error", reject);
  });

  await abortable(spoken, signal).catch((error: unknown) => {
    relay.close();
    throw error;
  });
  if (said.includes(CONNECTED)) {
    return new VirtualSocket(relay.stdout, relay.stdin, relay.close);
  }

  relay.close();
  if (said.includes(NO_TOOL) || String(relay.stdout.read() ?? "").includes("OCI runtime exec failed")) {
    return undefined;
  }
  throw new Error(said.trim().split(": ").at(-1)?.toLowerCase() || "connection refused");
}

/** Connects from inside a running container. Gives undefined if it has no `sh` with `bash` or `nc`. */
export async function relayThroughContainer(
  engine: Engine,
  container: string,
  target: { host: string; port: number },
  signal: AbortSignal,
): Promise<Duplex | undefined> {
  const command = ["sh", "-c", RELAY_SCRIPT, "sh", target.host, String(target.port)];
  const starting = startExec(engine, container, command, { attachStdin: true });
  const { stream } = await abortable(starting, signal).catch((error: unknown) => {
    starting.then((late) => late.stream.destroy()).catch(() => {});
    throw error;
  });

  const stderr = new PassThrough();
  async function* separate(): AsyncGenerator<Buffer> {
    for await (const chunk of demultiplex(stream)) {
      if (chunk.stream === "stdout") {
        yield chunk.data;
      } else {
        stderr.write(chunk.data);
      }
    }
    stderr.end();
  }

  const stdout = Readable.from(separate(), { objectMode: false });
  stdout.read(0);
  return awaitRelay({ stdin: stream, stdout, stderr, close: () => stream.destroy() }, signal);
}
