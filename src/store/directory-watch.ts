import { type FSWatcher, statSync, watch } from "node:fs";
import { isObjectFile, type StateFiles } from "./state-files.ts";
import type { Stored, WatchEvent } from "./store.ts";

type Listener = (event: WatchEvent<Stored>) => void;

// Polling catches what the system's notifications miss, and is all there is on file systems that send none.
const POLL_MS = { withNotices: 5000, without: 250 };

/** Tells listeners of each change in a state directory: at once for this process's own, and soon for others'. */
export class DirectoryWatch {
  readonly #files: StateFiles;
  readonly #listeners = new Set<Listener>();
  readonly #known = new Map<string, Stored>();
  #notices: FSWatcher | undefined;
  #timer: NodeJS.Timeout | undefined;
  #scannedAt: bigint | undefined;

  constructor(files: StateFiles) {
    this.#files = files;
  }

  /** Returns all that there is. The listener hears of what changes from now on. */
  add(listener: Listener): Stored[] {
    if (this.#listeners.size === 0) this.#start();
    this.#listeners.add(listener);
    return [...this.#known.values()];
  }

  remove(listener: Listener): void {
    this.#listeners.delete(listener);
    if (this.#listeners.size === 0) this.stop();
  }

  /** Reports what a file holds now, if that is news. */
  saw(file: string, object: Stored | undefined): void {
    if (!this.#timer) return;

    const known = this.#known.get(file);
    const isSame = known?.metadata.uid === object?.metadata.uid;
    if (isSame && known?.metadata.resourceVersion === object?.metadata.resourceVersion) return;

    if (object) this.#known.set(file, object);
    else this.#known.delete(file);

    if (known && !isSame) this.#tell({ type: "delete", object: known });
    if (object) this.#tell({ type: "put", object });
  }

  /** Scans now, without waiting for the system's notices, and returns all that there is. */
  catchUp(): Stored[] {
    if (this.#timer) this.#scan();
    return [...this.#known.values()];
  }

  stop(): void {
    this.#notices?.close();
    clearInterval(this.#timer);
    this.#timer = undefined;
    this.#known.clear();
    this.#listeners.clear();
  }

  #start(): void {
    this.#files.prepare();

    try {
      this.#notices = watch(this.#files.objects, (_change, file) => this.#guard(() => this.#noticed(file)));
      this.#notices.on("error", () => this.#pollEvery(POLL_MS.without));
      this.#pollEvery(POLL_MS.withNotices);
    } catch {
      this.#pollEvery(POLL_MS.without);
    }

    try {
      this.#scan();
    } catch (error) {
      this.stop();
      throw error;
    }
  }

  #noticed(file: string | null): void {
    if (file === null) this.#scan();
    else if (isObjectFile(file)) this.saw(file, this.#files.read(file));
  }

  #pollEvery(interval: number): void {
    const scan = () => this.#changedAt() !== this.#scannedAt && this.#scan();
    clearInterval(this.#timer);
    this.#timer = setInterval(() => this.#guard(scan), interval);
  }

  #scan(): void {
    const changedAt = this.#changedAt();
    for (const file of new Set([...this.#known.keys(), ...this.#files.names()])) this.saw(file, this.#files.read(file));

    // File times are coarse: a change just after a fresh one may leave the same time behind.
    const isFresh = Date.now() - Number(changedAt) < 2000;
    this.#scannedAt = isFresh ? undefined : changedAt;
  }

  #changedAt(): bigint {
    return statSync(this.#files.objects, { bigint: true }).mtimeMs;
  }

  #guard(scan: () => unknown): void {
    try {
      scan();
    } catch (error) {
      this.#tell({ type: "error", error: error as Error });
    }
  }

  #tell(event: WatchEvent<Stored>): void {
    for (const listener of [...this.#listeners]) listener(event);
  }
}
