import { createHash, randomBytes } from "node:crypto";
import { lstatSync, lutimesSync, readFileSync, readlinkSync, symlinkSync, unlinkSync } from "node:fs";
import { hostname } from "node:os";
import { codeOf } from "../base/errors.ts";

/** How often the holder of a lock touches it, for those who cannot see its process. */
export const HEARTBEAT = 5000;

const ABANDONED_AFTER = 6 * HEARTBEAT;

/**
 * A lock between processes that is free again as soon as its holder dies.
 *
 * It is a symbolic link that names the holder: made in one step with its content, and short enough to need no
 * data block on a full disk.
 */
export class FileLock {
  readonly #path: string;
  #token: string | undefined;

  constructor(path: string) {
    this.#path = path;
  }

  /** Takes the lock if it is free or its holder is dead. */
  tryAcquire(): boolean {
    const token = [process.pid, startOf(process.pid), machine(), randomBytes(4).toString("hex")].join(":");

    do {
      try {
        symlinkSync(token, this.#path);
        this.#token = token;
        return true;
      } catch (error) {
        if (codeOf(error) !== "EEXIST") throw error;
      }
    } while (this.#clearIfAbandoned());

    return false;
  }

  /** Whether this very lock is still held. */
  isHeld(): boolean {
    return this.#token !== undefined && this.#read() === this.#token;
  }

  /** The process id of the living holder, if there is one. */
  holder(): number | undefined {
    const token = this.#read();
    return token === undefined || this.#isAbandoned(token) ? undefined : Number.parseInt(token, 10);
  }

  /** Shows that the holder lives. */
  touch(): void {
    if (this.isHeld()) lutimesSync(this.#path, new Date(), new Date());
  }

  release(): void {
    if (this.isHeld()) unlinkSync(this.#path);
    this.#token = undefined;
  }

  #clearIfAbandoned(): boolean {
    const token = this.#read();
    if (token === undefined) return true;
    if (!this.#isAbandoned(token)) return false;

    // Two may find the same dead holder. Without a second lock, the slower would remove the lock that the faster took.
    const clearing = new FileLock(`${this.#path}.clearing`);
    if (!clearing.tryAcquire()) return false;

    try {
      if (this.#read() === token) unlinkSync(this.#path);
      return true;
    } finally {
      clearing.release();
    }
  }

  #isAbandoned(token: string): boolean {
    const [pid, started, where] = token.split(":");
    if (where === machine()) return !isAlive(Number(pid)) || startOf(Number(pid)) !== started;

    const touched = lstatSync(this.#path, { throwIfNoEntry: false })?.mtimeMs;
    return touched === undefined || Date.now() - touched > ABANDONED_AFTER;
  }

  #read(): string | undefined {
    try {
      return readlinkSync(this.#path);
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw error;
    }
  }
}

let thisMachine: string | undefined;

// Process ids mean something only on one machine, and there only inside one container.
function machine(): string {
  thisMachine ??= createHash("sha256")
    .update(hostname() + orNothing(() => readlinkSync("/proc/self/ns/pid")))
    .digest("hex")
    .slice(0, 12);
  return thisMachine;
}

// Tells a process from a later one with the same id, and from its own remains, on systems that have /proc.
function startOf(pid: number): string {
  const stat = orNothing(() => readFileSync(`/proc/${pid}/stat`, "latin1"));
  const fields = stat.slice(stat.lastIndexOf(")") + 2).split(" ");
  return fields[0] === "Z" ? "ended" : (fields[19] ?? "");
}

function isAlive(pid: number): boolean {
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return codeOf(error) === "EPERM";
  }
}

function orNothing(read: () => string): string {
  try {
    return read();
  } catch {
    return "";
  }
}
