import { SimulatedEngine } from "../simulated/engine.ts";
import type { Accident, Actor, Command, FileChange, History } from "./history.ts";
import { Judge, type ObservedHost, runningOn } from "./judge.ts";
import type { Request } from "./requests.ts";
import { behaviorOf, type Files, manifestOf, type Release, STACK, variableOf } from "./shop.ts";
import { Link } from "./system/network.ts";
import type { SimulatedProcess } from "./system/process.ts";
import type { Product } from "./system/product.ts";
import { System } from "./system/system.ts";
import type { Report } from "./violation.ts";

/** A command that has been started. */
export interface Job {
  request: Request;
  process: SimulatedProcess;
}

/** Hosts' clocks are wrong by up to this much. */
const CLOCK_ERROR = 90_000;
const OPERATOR_RESTART = 2000;

/** The hosts, the people with their files and stores, and the operator of one history. */
export class World {
  readonly system: System;
  readonly judge: Judge;
  /** It starts with the first command on the cluster, and again whenever it has died. */
  operator: SimulatedProcess | undefined;
  /** Whether an `up` has run that could learn the password from no host, while one that may hold it was unreachable. */
  mayHaveTwoPasswords = false;
  readonly #product: Product;
  readonly #history: History;
  readonly #checkouts = new Map<Actor, Files>();
  readonly #stores = new Map<Actor, string>();
  /** The newest files, as Git has them. */
  #head: Files | undefined;
  #serial = 0;

  constructor(product: Product, history: History, report: Report) {
    this.#product = product;
    this.#history = history;
    this.system = new System(history.seed);
    this.judge = new Judge(history.soak, report);
    for (let number = 1; number <= history.hosts; number++) this.#addHost(`web-${number}`);
  }

  get now(): number {
    return this.system.scheduler.now;
  }

  hostAt(place: number): ObservedHost {
    return this.judge.hosts[place % this.judge.hosts.length] as ObservedHost;
  }

  /** The folder of an actor's store. CI gets a new one each time. */
  storeOf(actor: Actor): string {
    const store = (actor !== "ci" && this.#stores.get(actor)) || `/stores/${actor}-${this.#serial++}`;
    this.#stores.set(actor, store);
    return store;
  }

  /** Changes the actor's files, and starts the command. */
  start(command: Command): Job {
    const { kind, actor, flags } = command;
    const before = this.#checkouts.get(actor);
    const files = this.#checkOut(actor, kind === "up" ? command.files : { kind: "keep" });
    const store = this.storeOf(actor);
    const { requests } = this.judge;
    const previous = requests.findLast((it) => it.store === store && it.kind !== "rollback");

    const request: Request = {
      ...{ kind, actor, flags, store, files },
      cause: `command ${requests.length + 1}`,
      changesOnlyHost:
        kind === "up" && command.files.kind === "hostValue" && files.release === (before ?? files).release,
      repeats:
        previous?.kind === "up" && previous.files.release === files.release ? [...previous.repeats, previous] : [],
      startedAt: this.now,
      endedAt: Infinity,
      changed: new Set(),
    };
    requests.push(request);

    const reachable = this.judge.hosts.filter(({ cutUntil }) => cutUntil !== Infinity);
    const isBlind = reachable.length < this.judge.hosts.length && !reachable.some(({ database }) => database.password);
    this.mayHaveTwoPasswords ||= kind === "up" && isBlind;

    if (actor === "cluster" && !this.operator) this.#startOperator(store);
    const words = [
      kind,
      ...(kind === "rollback" ? [STACK] : []),
      ...flags,
      ...(kind === "down" ? [] : ["-m", request.cause]),
    ];
    const process = this.#run(actor, store, files, words);
    if (actor !== "cluster") process.onEnd(() => Object.assign(request, { endedAt: this.now }));
    return { request, process };
  }

  /** Starts `longshore history` with a store that has never seen the Stack, so that all it says comes from the hosts. */
  startHistory(): SimulatedProcess {
    return this.#run("ci", this.storeOf("ci"), this.#head as Files, ["history", STACK, "-o", "json"]);
  }

  loseStore(actor: Actor): void {
    const store = this.#stores.get(actor);
    this.#stores.delete(actor);

    if (actor === "cluster") {
      const { operator } = this;
      this.operator = undefined;
      operator?.end();
    }
    if (store) this.system.disk.rmSync(store);
  }

  suffer({ kind, host: place }: Accident): void {
    const host = this.hostAt(place);
    const { engine } = host;
    const link = this.system.links.get(host.name) as Link;
    const app = runningOn(host).find((container) => variableOf(container, "ROLE") === "web");

    this.judge.isUsersDoing = true;
    if (kind === "cut") link.cut();
    if (kind === "mend") link.isCut = false;
    if (link.isCut || host.cutUntil === Infinity) host.cutUntil = link.isCut ? Infinity : this.now;
    if (kind === "crash" && app) engine.exit(app, 1);
    if (kind === "dockerKill" && app) engine.stop(app, 9);
    if (kind === "stopAndPrune")
      for (const container of runningOn(host))
        if (variableOf(container, "ROLE") !== "migration") engine.stop(container);
    if (kind === "prune" || kind === "stopAndPrune") engine.prune();
    this.judge.isUsersDoing = false;
  }

  #checkOut(actor: Actor, change: FileChange): Files {
    const { releases } = this.judge;
    const own = (actor === "ci" ? undefined : this.#checkouts.get(actor)) ?? this.#head;
    const printer = this.#head?.printer ?? 0;

    if (change.kind === "edit") {
      releases.push({ version: releases.length + 1, app: change.app, migration: change.migration });
      this.#head = { release: releases.at(-1) as Release, printer };
    }
    if (change.kind === "revert")
      this.#head = { release: releases.at(-1 - change.back) ?? (releases[0] as Release), printer };
    if (change.kind === "hostValue") this.#head = { ...(this.#head as Files), printer: printer + 1 };

    const kept = change.kind === "hostValue" ? { ...(own as Files), printer: printer + 1 } : own;
    const files = (change.kind === "keep" || change.kind === "hostValue" ? kept : this.#head) as Files;
    this.#checkouts.set(actor, files);
    return files;
  }

  #run(actor: Actor, store: string, files: Files, words: string[]): SimulatedProcess {
    const { disk } = this.system;
    const path = `/work/${actor}/shop.yaml`;
    const hosts = this.judge.hosts.map(({ name }) => name);

    disk.mkdirSync(`/work/${actor}`);
    disk.writeFileSync(path, manifestOf(files, hosts, this.#history));
    const location = actor === "cluster" ? ["--context", store] : ["--state", store];
    return this.#product.start(this.system, [...words, "-f", path, ...location], { LONGSHORE_ACTOR: actor });
  }

  #startOperator(store: string): void {
    const operator = this.#product.start(this.system, ["operator", "--context", store], {});
    this.operator = operator;
    operator.onEnd(() =>
      this.system.scheduler.after(
        OPERATOR_RESTART,
        undefined,
        () => this.operator === operator && this.#startOperator(store),
      ),
    );
  }

  #addHost(name: string): void {
    const { scheduler, links } = this.system;
    const engine = new SimulatedEngine({
      id: `engine of ${name}`,
      now: () => scheduler.now,
      clockOffset: Math.round((2 * scheduler.random() - 1) * CLOCK_ERROR),
      behaviorOf: (container) => behaviorOf(container, this.judge.releases),
      after(milliseconds, call) {
        const task = scheduler.after(milliseconds, undefined, call);
        return () => scheduler.cancel(task);
      },
    });

    links.set(name, new Link(engine));
    this.judge.observe(name, engine);
  }
}
