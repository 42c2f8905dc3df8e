// What the product gets in place of Node's clock, chance, files, network and `process`. Each call is answered for the
// simulated process whose task is running.
import crypto from "node:crypto";
import { createRequire } from "node:module";
import net from "node:net";
import os from "node:os";
import { Disk, systemError } from "./disk.ts";
import type { SimulatedProcess } from "./process.ts";
import type { Task } from "./scheduler.ts";
import type { System } from "./system.ts";

type Callback = (...args: unknown[]) => void;

/** The modules that the product loads and must not use here. */
const REFUSED = ["node:child_process", "node:dns", "node:tls"];

/** The globals of the product's code. The product is loaded once, so `system` says which System is playing. */
export function simulatedGlobals(system: () => System) {
  const timers = timersOf(system);
  const process = processOf(system);
  const modules: Record<string, object> = {
    "node:process": process,
    "node:fs": fsOf(system),
    "node:fs/promises": {},
    "node:crypto": cryptoOf(system),
    "node:net": { isIP: net.isIP, BlockList: net.BlockList, connect: ({ host = "" }) => system().connect(host) },
    "node:os": {
      ...os,
      hostname: () => "workstation",
      homedir: () => "/home",
      tmpdir: () => "/tmp",
      userInfo: () => ({ username: "user" }),
    },
    "node:timers/promises": { setTimeout: delayWith(timers) },
    "node:v8": { setFlagsFromString() {} },
    ...Object.fromEntries(REFUSED.map((name) => [name, {}])),
    pino: pinoOf(process),
  };
  const realRequire = createRequire(import.meta.url);

  return {
    ...timers,
    process,
    require: (name: string) => modules[name] ?? modules[`node:${name}`] ?? realRequire(name),
    Date: dateOf(system),
    performance: { now: () => system().scheduler.elapsed },
    simulatedRandom: () => system().scheduler.random(),
    simulatedTimeoutSignal(milliseconds: number) {
      const timeout = new AbortController();
      timers.setTimeout(() => timeout.abort(new DOMException("timed out", "TimeoutError")), milliseconds);
      return timeout.signal;
    },
    /** The running process's own copy of a module. */
    moduleOfProcess(load: (module: { exports: object }) => void) {
      const { modules: loaded } = system().current;
      if (!loaded.has(load)) {
        const module = { exports: {} };
        load(module);
        loaded.set(load, module.exports);
      }
      return loaded.get(load);
    },
  };
}

class Timer {
  readonly #system: System;
  readonly #owner: SimulatedProcess;
  readonly #delay: number;
  readonly #call: () => void;
  #task: Task<SimulatedProcess>;

  constructor(system: System, delay: number, call: () => void) {
    this.#system = system;
    this.#owner = system.current;
    this.#delay = delay;
    this.#call = call;
    this.#task = system.scheduler.after(delay, this.#owner, call);
  }

  cancel(): void {
    this.#system.scheduler.cancel(this.#task);
  }

  refresh(): this {
    this.cancel();
    this.#task = this.#system.scheduler.after(this.#delay, this.#owner, this.#call);
    return this;
  }

  ref(): this {
    return this;
  }

  unref(): this {
    return this;
  }
}

function timersOf(system: () => System) {
  // Node takes a delay that is out of range for 1 ms.
  const inRange = (delay = 1) => (delay >= 1 && delay < 2 ** 31 ? delay : 1);
  const cancel = (timer: Timer | undefined) => timer?.cancel();

  return {
    setTimeout: (call: Callback, delay?: number, ...args: unknown[]) =>
      new Timer(system(), inRange(delay), () => call(...args)),
    setImmediate: (call: Callback, ...args: unknown[]) => new Timer(system(), 0, () => call(...args)),
    setInterval(call: Callback, delay?: number) {
      const timer: Timer = new Timer(system(), inRange(delay), () => {
        timer.refresh();
        call();
      });
      return timer;
    },
    clearTimeout: cancel,
    clearInterval: cancel,
    clearImmediate: cancel,
  };
}

function delayWith(timers: ReturnType<typeof timersOf>) {
  return (milliseconds: number, value?: unknown, { signal }: { signal?: AbortSignal } = {}) =>
    new Promise((resolve, reject) => {
      signal?.throwIfAborted();
      const abort = () => reject(signal?.reason);
      signal?.addEventListener("abort", abort);
      timers.setTimeout(() => {
        signal?.removeEventListener("abort", abort);
        resolve(value);
      }, milliseconds);
    });
}

function dateOf(system: () => System) {
  return class extends Date {
    constructor(...args: unknown[]) {
      super(...((args.length > 0 ? args : [system().scheduler.now]) as [number]));
    }

    static override now(): number {
      return system().scheduler.now;
    }
  };
}

function processOf(system: () => System) {
  const exitCodes = new WeakMap<SimulatedProcess, number>();
  let ticks = 0n;
  const stream = (isResult: boolean) => ({
    on() {},
    write(text: string, done?: () => void) {
      const { current } = system();
      if (!current.hasEnded) current.output += text;
      if (!current.hasEnded && isResult) current.stdout += text;
      done?.();
      return true;
    },
  });

  return {
    platform: "linux",
    arch: "x64",
    versions: process.versions,
    execArgv: [],
    nextTick: process.nextTick,
    stdout: stream(true),
    stderr: stream(false),
    hrtime: { bigint: () => ticks++ },
    cwd: () => "/",
    getuid: () => 1000,
    on() {},
    once() {},
    emitWarning(error: Error) {
      throw error;
    },
    get pid() {
      return system().current.pid;
    },
    get env() {
      return system().current.env;
    },
    get argv() {
      return ["node", "longshore", ...system().current.args];
    },
    set exitCode(code: number) {
      exitCodes.set(system().current, code);
    },
    exit: (code = exitCodes.get(system().current) ?? 0) => system().current.end(code),
    /** Only asks whether a process lives. */
    kill(pid: number) {
      if (system().processes.some((each) => each.pid === pid && !each.hasEnded)) return true;
      throw systemError("ESRCH", "kill");
    },
  };
}

function fsOf(system: () => System) {
  const names = Object.getOwnPropertyNames(Disk.prototype).filter((name) => name.endsWith("Sync")) as (keyof Disk)[];
  const onDisk =
    (name: keyof Disk) =>
    (...args: unknown[]) => {
      const { disk } = system().current;
      return Reflect.apply(disk[name], disk, args);
    };

  return {
    ...Object.fromEntries(names.map((name) => [name, onDisk(name)])),
    constants: {},
    lstatSync: onDisk("statSync"),
    unlinkSync: onDisk("rmSync"),
    fsync: (_file: string, done: () => void) => system().scheduler.after(1, system().current, done),
    renameSync(from: string, to: string) {
      system().current.disk.renameSync(from, to);
      system().current.noteChange();
    },
    mkdtempSync: (prefix: string) => prefix + system().current.pid,
    watch(folder: string, listener: (change: string, name: string) => void) {
      const { scheduler, current, disk } = system();
      let isOpen = true;
      const stop = disk.onChange(folder, (name) =>
        scheduler.after(1, current, () => isOpen && listener("rename", name)),
      );

      current.onEnd(stop);
      return {
        on() {},
        close() {
          isOpen = false;
          stop();
        },
      };
    },
  };
}

function cryptoOf(system: () => System) {
  const below = (limit: number) => Math.floor(system().scheduler.random() * limit);
  const randomBytes = (size: number) => Buffer.from(Array.from({ length: size }, () => below(256)));

  return {
    createHash: crypto.createHash,
    createHmac: crypto.createHmac,
    randomBytes,
    randomInt: (from: number, to?: number) => (to === undefined ? below(from) : from + below(to - from)),
    randomUUID: () =>
      randomBytes(16)
        .toString("hex")
        .replace(/(.{8})(.{4})(.{4})(.{4})/, "$1-$2-$3-$4-"),
    // Its only purpose is to be slow.
    scryptSync: (text: string, salt: string, size: number) =>
      crypto.createHmac("sha512", salt).update(text).digest().subarray(0, size),
  };
}

/** The real one writes to the file descriptor. */
function pinoOf({ stdout }: ReturnType<typeof processOf>) {
  const write = (fields: object, message: string) => stdout.write(`${message} ${JSON.stringify(fields)}\n`);
  return Object.assign(() => ({ debug: write, info: write, warn: write, error: write }), { stdTimeFunctions: {} });
}
