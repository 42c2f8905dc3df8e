import { createHash } from "node:crypto";
import * as fs from "node:fs";
import { join } from "node:path";
import { setTimeout as delay } from "node:timers/promises";
import { promisify } from "node:util";
import { messageOf, TerminalError } from "../api/problem.ts";
import { codeOf } from "../base/errors.ts";
import { FileLock } from "./file-lock.ts";
import type { Ref, Stored } from "./store.ts";

/** The layout of a state directory. A later release must still open this one. */
export const STATE_FORMAT = 1;

const LONGEST_FILE_NAME = 200;
const LOCK_TIMEOUT = 60_000;
const LONGEST_LOG = 2 * 1024 * 1024;
const flush = promisify(fs.fsync);

/** The name of the file that holds an object. */
export function fileOf({ kind, namespace, name }: Ref): string {
  const plain = `${kind}.${encodeURIComponent(namespace)}.${encodeURIComponent(name)}`;
  if (plain.length <= LONGEST_FILE_NAME) return `${plain}.json`;

  return `${plain.slice(0, LONGEST_FILE_NAME)}_${createHash("sha256").update(plain).digest("hex").slice(0, 32)}.json`;
}

/** Adds a line to a log that is kept small by moving it to `<path>.1` when it is full. */
export function appendToLog(path: string, line: string): void {
  const size = fs.statSync(path, { throwIfNoEntry: false })?.size ?? 0;
  if (size > LONGEST_LOG) fs.renameSync(path, `${path}.1`);
  fs.appendFileSync(path, `${line}\n`, { mode: 0o600 });
}

/** The files of a state directory: one for each object, each replaced in one step, by one writer at a time. */
export class StateFiles {
  readonly root: string;
  readonly objects: string;
  readonly #lock: FileLock;
  #turn: Promise<unknown> = Promise.resolve();
  #prepared = false;

  constructor(root: string) {
    this.root = root;
    this.objects = join(root, "objects");
    this.#lock = new FileLock(join(root, "write.lock"));
    this.#checkFormat();
  }

  /** Makes the directory if it is not there. Reading needs none. */
  prepare(): void {
    if (this.#prepared) return;

    try {
      fs.mkdirSync(this.objects, { recursive: true, mode: 0o700 });
    } catch (error) {
      throw this.#explain(error);
    }
    this.#prepared = true;
  }

  /** The names of all objects' files. */
  names(): string[] {
    const names = this.#ifPresent(() => fs.readdirSync(this.objects)) ?? [];
    return names.filter(isObjectFile).sort();
  }

  /** The text of a file in the directory, if it is there. */
  text(...path: string[]): string | undefined {
    return this.#ifPresent(() => fs.readFileSync(join(this.root, ...path), "utf8"));
  }

  /** A damaged file is an error and never a missing object, which would have its containers removed. */
  read(file: string): Stored | undefined {
    const text = this.text("objects", file);
    if (text === undefined) return undefined;

    const object = parseJson(text) as Partial<Stored> | undefined;
    if (object?.kind && object.metadata?.uid && object.metadata.resourceVersion) return object as Stored;
    throw damaged(join(this.objects, file));
  }

  /** Runs a change while no other does, in this process or any other. */
  exclusively<T>(change: () => Promise<T>): Promise<T> {
    const result = this.#turn.then(async () => {
      try {
        await this.#acquire();
        return await change();
      } catch (error) {
        throw this.#explain(error);
      } finally {
        this.#lock.release();
      }
    });

    this.#turn = result.catch(() => undefined);
    return result;
  }

  /** Call within `exclusively`. If it fails, the old content is untouched. */
  async write(file: string, object: Stored): Promise<void> {
    const marker = join(this.root, "format.json");
    if (!fs.existsSync(marker)) await this.#replace(marker, { format: STATE_FORMAT });
    await this.#replace(join(this.objects, file), object);
  }

  /** Call within `exclusively`. */
  remove(file: string): void {
    fs.rmSync(join(this.objects, file), { force: true });
  }

  /** Resolves once what was written or removed so far would survive a loss of power. */
  async settle(): Promise<void> {
    const folder = fs.openSync(this.objects, "r");
    await flush(folder).finally(() => fs.closeSync(folder));
  }

  /** Resolves when the changes asked for so far have ended. */
  async idle(): Promise<void> {
    await this.#turn;
  }

  async #replace(path: string, content: object): Promise<void> {
    const draft = join(this.root, "write.tmp");
    const handle = fs.openSync(draft, "w", 0o600);

    try {
      fs.writeFileSync(handle, `${JSON.stringify(content, undefined, 2)}\n`);
      await flush(handle);
      fs.renameSync(draft, path);
    } catch (error) {
      fs.rmSync(draft, { force: true });
      throw error;
    } finally {
      fs.closeSync(handle);
    }
  }

  async #acquire(): Promise<void> {
    const deadline = performance.now() + LOCK_TIMEOUT;
    this.prepare();

    for (let wait = 1; !this.#lock.tryAcquire(); wait = Math.min(wait + 1, 20)) {
      if (performance.now() > deadline) {
        throw new Error(
          `process ${this.#lock.holder()} keeps the state directory ${this.root} locked; resume or end it`,
        );
      }
      await delay(wait);
    }
  }

  #checkFormat(): void {
    const text = this.text("format.json");
    if (text === undefined) return;

    const format = (parseJson(text) as { format?: unknown } | undefined)?.format;
    if (typeof format !== "number") throw damaged(join(this.root, "format.json"));
    if (format > STATE_FORMAT) {
      const message = `the state directory ${this.root} has format ${format}, from a newer Longshore; upgrade this one`;
      throw new TerminalError("StateTooNew", message);
    }
  }

  #ifPresent<T>(read: () => T): T | undefined {
    try {
      return read();
    } catch (error) {
      if (codeOf(error) === "ENOENT") return undefined;
      throw this.#explain(error);
    }
  }

  #explain(error: unknown): unknown {
    const code = codeOf(error);
    if (code === "") return error;

    const isFull = code === "ENOSPC" || code === "EDQUOT";
    const cause = isFull ? "its disk is full. Nothing was lost; free some space" : messageOf(error);
    return new Error(`cannot use the state directory ${this.root}: ${cause}`, { cause: error });
  }
}

/** Whether a name is an object's, and not something that an editor or a file browser left. */
export function isObjectFile(name: string): boolean {
  return /^[A-Z][A-Za-z]+\.\S+\.json$/.test(name);
}

/** The value of a JSON text, or undefined. The parser's own message is not passed on, as it quotes the text. */
export function parseJson(text: string): unknown {
  try {
    return JSON.parse(text.replace(/^\uFEFF/, ""));
  } catch {
    return undefined;
  }
}

function damaged(path: string): TerminalError {
  return new TerminalError(
    "StateDamaged",
    `${path} is damaged; restore it from a backup, or delete it and apply again`,
  );
}
