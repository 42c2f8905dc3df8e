import type { Disk } from "./disk.ts";
import type { TaskOwner } from "./scheduler.ts";

/** One run of `longshore`. */
export class SimulatedProcess implements TaskOwner {
  readonly pid: number;
  readonly args: string[];
  readonly env: Record<string, string>;
  /** Its copies of the product's modules that keep state. */
  readonly modules = new Map<unknown, unknown>();
  disk: Disk;
  stdout = "";
  /** Both streams, as a terminal shows them. */
  output = "";
  /** Undefined until it has exited by itself. */
  exitCode: number | undefined;
  hasEnded = false;
  pausedUntil = 0;
  /** Called after each call that changes an engine or a store. */
  noteChange: () => void = () => {};
  readonly #onEnd: (() => void)[] = [];

  constructor(pid: number, args: string[], env: Record<string, string>, disk: Disk) {
    this.pid = pid;
    this.args = args;
    this.env = env;
    this.disk = disk;
  }

  onEnd(call: () => void): void {
    this.#onEnd.push(call);
  }

  /** Ends it at once, as SIGKILL does if there is no code. The task that is running goes on, and reaches nothing. */
  end(exitCode?: number): void {
    if (this.hasEnded) return;

    this.hasEnded = true;
    this.exitCode = exitCode;
    this.disk = this.disk.fork();
    for (const call of this.#onEnd) call();
  }
}
