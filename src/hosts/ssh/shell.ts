import { once } from "node:events";
import { type Duplex, type Readable, Transform } from "node:stream";
import { abortable, pause, startDeadline } from "../../base/deadline.ts";
import { feed, OutputCollector, type RunOptions, type RunResult } from "../output.ts";
import { KILL_GRACE_SECONDS, type Shell, shellQuote } from "../shell.ts";
import { VirtualSocket } from "../virtual-socket.ts";
import type { SshSession } from "./link.ts";
import type { SessionPool } from "./sessions.ts";

const MARK = "longshore-start:";
const MARK_LINE = new RegExp(`${MARK}(\\d+)\\r?\\n`);
const LONGEST_PREAMBLE = 64 * 1024;
const KILL_TIMEOUT = (KILL_GRACE_SECONDS + 2) * 1000;

/** A command line that any login shell hands to `sh`. */
function viaSh(script: string, ...args: string[]): string {
  return `exec sh -c ${[script, "sh", ...args].map(shellQuote).join(" ")}`;
}

/** Separates a command's output from what the user's login scripts printed before it. */
class Preamble {
  /** The id of the command's process group, once it has started. */
  readonly group: Promise<number>;
  #started: (group: number) => void = () => {};
  #held: Buffer | undefined = Buffer.alloc(0);

  constructor() {
    this.group = new Promise((resolve) => {
      this.#started = resolve;
    });
  }

  /** Whatever came, if the command never started: that is the explanation. */
  get leftover(): Buffer {
    return this.#held ?? Buffer.alloc(0);
  }

  /** The part of this data that is the command's own. */
  strip(data: Buffer): Buffer {
    if (!this.#held) {
      return data;
    }

    const all = Buffer.concat([this.#held, data]);
    const found = MARK_LINE.exec(all.toString("latin1"));
    if (!found) {
      this.#held = all.subarray(-LONGEST_PREAMBLE);
      return Buffer.alloc(0);
    }

    this.#held = undefined;
    this.#started(Number(found[1]));
    return all.subarray(found.index + found[0].length);
  }
}

/** Runs commands over SSH. */
export class SshShell implements Shell {
  readonly #sessions: SessionPool;

  constructor(sessions: SessionPool) {
    this.#sessions = sessions;
  }

  async run(script: string, options: RunOptions = {}): Promise<RunResult> {
    options.signal?.throwIfAborted();
    const { terminal } = options;
    // A terminal has one stream for both outputs.
    const command = viaSh(`echo ${MARK}$$; ${terminal ? "" : `echo ${MARK}$$ >&2; `}${script}`);
    const deadline = startDeadline("The command", options.timeout ?? 60_000, options.signal);
    const preambles = { stdout: new Preamble(), stderr: new Preamble() };
    const starting = this.#sessions.start(command, deadline.signal, options.long, terminal);
    const running = starting.then((session) => collect(session, preambles, options));

    try {
      return await abortable(running, deadline.signal);
    } catch (error) {
      const killing = starting.then((session) => this.#kill(session, preambles.stdout.group));
      await abortable(killing, AbortSignal.timeout(KILL_TIMEOUT)).catch(() => {});
      throw error;
    } finally {
      deadline.release();
    }
  }

  /** Starts a script whose input and output carry a protocol, which a login script that prints must not disturb. */
  async openStream(
    script: string,
    args: string[],
    signal?: AbortSignal,
  ): Promise<{ stream: Duplex; stderr: Readable }> {
    const { stream, stderr } = await this.#sessions.start(viaSh(`echo ${MARK}$$; ${script}`, ...args), signal);
    const preamble = new Preamble();
    const output = new Transform({ transform: (data: Buffer, _encoding, done) => done(null, preamble.strip(data)) });
    stream.on("error", (error) => output.destroy(error)).pipe(output);
    return { stream: new VirtualSocket(output, stream, () => stream.destroy()), stderr };
  }

  /** Closing a channel does not end its command, and sshd passes no signal on for root. */
  async #kill(session: SshSession, started: Promise<number>): Promise<void> {
    const ended = session.exit.then(() => undefined);
    const group = await Promise.race([ended, started]);
    if (group === undefined) {
      return;
    }

    const send = async (signal: string) => {
      const killer = await this.#sessions.start(viaSh(`kill -s ${signal} -- -${group} || kill -s ${signal} ${group}`));
      killer.stderr.resume();
      killer.stream.resume().end();
      await killer.exit;
    };

    const grace = new AbortController();
    await send("TERM");
    await Promise.race([ended, pause(KILL_GRACE_SECONDS * 1000, grace.signal)]).finally(() => grace.abort());
    await send("KILL");
    session.stream.destroy();
  }
}

async function collect(
  { stream, stderr, exit }: SshSession,
  preambles: Record<"stdout" | "stderr", Preamble>,
  options: RunOptions,
): Promise<RunResult> {
  const output = new OutputCollector(options);
  const add = (name: "stdout" | "stderr", data: Buffer) => data.length > 0 && output.add({ stream: name, data });
  stream.on("data", (data: Buffer) => add("stdout", preambles.stdout.strip(data)));
  stderr.on("data", (data: Buffer) => add("stderr", preambles.stderr.strip(data)));

  const fed = new Promise<never>((_resolve, reject) => feed(stream, options.stdin, reject));
  const ended = Promise.all([exit, once(stream, "end"), once(stderr, "end")]);
  const [exitCode] = await Promise.race([ended, fed]);

  add("stdout", preambles.stdout.leftover);
  add("stderr", preambles.stderr.leftover);
  return output.result(exitCode);
}
