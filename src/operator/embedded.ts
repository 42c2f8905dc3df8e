import type { Kind } from "../api/kinds.ts";
import type { Placement } from "../api/placement.ts";
import { keyOf } from "../api/resource.ts";
import type { Rollout } from "../api/rollout.ts";
import { settlesWithin } from "../base/deadline.ts";
import { listSome } from "../base/phrases.ts";
import type { Controllers } from "../controllers/start.ts";
import type { Context } from "../fleet/context.ts";
import type { ControllerHandle } from "../operations/session.ts";
import type { Waiter } from "../operations/wait/waiter.ts";
import type { DirectoryLeadership } from "../runtime/directory-lock.ts";
import type { LiveRuntime } from "../runtime/live-runtime.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import type { Ref } from "../store/store.ts";
import { refOf } from "../store/store.ts";
import { CHECKED_KINDS, writeCheckTimes } from "./check-times.ts";
import { dependencyScope } from "./scope.ts";

/** A wait that is shorter than so many milliseconds is not explained. */
const QUIET_WAIT_MS = 500;
/** No change in the cache tells that a reconcile has ended, so that is polled for. */
const SETTLED_POLL_MS = 5;

/** What a command runs the controllers with. */
export interface EmbeddedParts {
  runtime: LiveRuntime;
  /** The state directory's lock. Without one, the controllers are an operator's. */
  lock: DirectoryLeadership | undefined;
  waiter: Waiter;
  /** Whether the command stays, and reconciles everything in the state directory. */
  isResident: boolean;
  /** Explains a long wait. */
  onNotice(message: string): void;
}

/** The controllers inside a command, which runs them itself on a state directory where no operator does. */
export class EmbeddedControllers implements ControllerHandle {
  /** Set once this process runs them. */
  running: Controllers | undefined;
  readonly #runtime: LiveRuntime;
  readonly #lock: DirectoryLeadership | undefined;
  readonly #waiter: Waiter;
  readonly #isResident: boolean;
  readonly #onNotice: EmbeddedParts["onNotice"];
  #context: Promise<Context> | undefined;
  #leading: Promise<void> | undefined;
  #hasConfirmed = false;
  #isOver = false;

  constructor({ runtime, lock, waiter, isResident, onNotice }: EmbeddedParts) {
    this.#runtime = runtime;
    this.#lock = lock;
    this.#waiter = waiter;
    this.#isResident = isResident;
    this.#onNotice = onNotice;
  }

  /** Whether any process runs the controllers. */
  get isRunning(): boolean {
    return !this.#lock || this.#lock.holder() !== undefined;
  }

  hasOperator(namespace: string): boolean {
    return this.#lock?.hasResident(namespace) ?? true;
  }

  areStatusesCurrent(namespace: string): boolean {
    if (this.running) return this.#hasConfirmed;
    return this.hasOperator(namespace) && (this.#lock?.hasConfirmedStatuses() ?? true);
  }

  isSettled(objects: readonly AnyResource[]): boolean {
    const namespaces = new Set(objects.map(({ metadata }) => metadata.namespace));
    if (!this.running) return [...namespaces].every((namespace) => this.areStatusesCurrent(namespace));
    if (!this.#hasConfirmed) return false;

    const { hosts } = this.running;
    const isConnecting = (object: AnyResource) =>
      object.kind === "Host" && object.spec.lifecycle === "Active" && hosts.reach(object).state === "Connecting";
    if (objects.some(isConnecting)) return false;

    const isSettled = this.#runtime.isSettled(objects.map(keyOf));
    if (!isSettled) setTimeout(() => this.#waiter.wake(), SETTLED_POLL_MS);
    return isSettled;
  }

  reconcile(roots: readonly Ref<Kind>[]): void {
    this.#start(this.#isResident ? undefined : roots).catch((error) => this.#waiter.fail(error));
  }

  /** Starts no controller but that of Hosts. */
  connectHosts(): Promise<Context> {
    const runtime = this.#runtime;
    this.#context ??= import("../controllers/host/controller.ts").then(({ startHostController }) => ({
      runtime,
      hosts: this.running?.hosts ?? startHostController(runtime),
    }));
    return this.#context;
  }

  async lead(roots: readonly Ref<Kind>[]): Promise<Context | undefined> {
    const lock = this.#lock;
    if (!lock || roots.some(({ namespace }) => this.hasOperator(namespace))) return undefined;

    let isLeading = false;
    this.#takeLock(lock, roots).then(
      () => {
        isLeading = true;
        this.#waiter.wake();
      },
      (error) => this.#waiter.fail(error),
    );
    await this.#waiter.until(() => isLeading || undefined);

    this.#runtime.scope = dependencyScope(this.#runtime.cache, roots);
    return this.connectHosts();
  }

  /** Runs one Recipe's Rollout that exists only in memory, and no other Rollout. It takes no lock. */
  async dryRun(rollout: Rollout): Promise<void> {
    const runtime = this.#runtime;
    const { startRecipeRolloutController } = await import("../controllers/rollout/recipe/controller.ts");
    const needed = dependencyScope(runtime.cache, [refOf(rollout)]);

    runtime.scope = (object) =>
      object.kind === "Rollout" ? object.metadata.uid === rollout.metadata.uid : needed(object);
    startRecipeRolloutController(await this.connectHosts());
  }

  /** Runs the controllers as soon as no other process does: for some objects and what they need, or else for all. */
  async #start(roots: readonly Ref<Kind>[] | undefined): Promise<void> {
    const runtime = this.#runtime;
    if (!this.#lock) return;

    await this.#takeLock(this.#lock, roots);
    const { startControllers } = await import("../controllers/start.ts");
    if (this.#isOver) return;

    if (roots) runtime.scope = dependencyScope(runtime.cache, roots);
    this.running = startControllers(runtime, (await this.#context)?.hosts);
    this.running.hosts.onChange(() => this.#waiter.wake());

    const confirming = this.running.confirmed();
    await Promise.all([confirming, roots ? undefined : this.#lock.announceConfirmed(confirming)]);
    this.#hasConfirmed = true;
    this.#waiter.wake();
  }

  async #takeLock(lock: DirectoryLeadership, roots: readonly Ref<Kind>[] | undefined): Promise<void> {
    if (this.#leading) return this.#leading;

    this.#leading = this.#runtime.lead();
    const holder = (await settlesWithin(QUIET_WAIT_MS, this.#leading)) ? process.pid : lock.holder();
    if (holder && holder !== process.pid && !roots?.every(({ namespace }) => this.hasOperator(namespace))) {
      this.#onNotice(`Waiting for process ${holder}, which runs the controllers on ${this.#runtime.store.location}.`);
    }
    await this.#leading;
  }

  /** Starts no new host, and lets those in flight reach a serving state. */
  async stop(howToExit: string): Promise<void> {
    this.#isOver = true;
    const controllers = this.running;
    if (!controllers || this.#runtime.signal.aborted) return;

    this.#noteCheckTimes();
    const drained = controllers.drain();
    const isDone = async () =>
      (await settlesWithin(QUIET_WAIT_MS, drained)) || (this.#waiter.hasTimedOut && this.#mayExitNow());
    if (await isDone()) return;

    const left = controllers.inFlight();
    if (left.length > 0)
      this.#onNotice(`Waiting for ${listSome(left)} to reach a serving state; ${howToExit} exits at once.`);
    while (!(await isDone()));
  }

  /** Lets `get` say how old these statuses are. */
  #noteCheckTimes(): void {
    const { cache, scope, options, log } = this.#runtime;
    if (!this.#hasConfirmed || !options.stateDir) return;

    const objects = CHECKED_KINDS.flatMap((kind): AnyResource[] => cache.list(kind));
    const checks = objects.map((object) => ({ uid: object.metadata.uid, isChecked: scope(object) }));
    try {
      writeCheckTimes(options.stateDir, checks, Date.now());
    } catch (err) {
      log.warn({ err }, "the time of this check could not be noted");
    }
  }

  /** A first deploy that only awaits its health has nothing to go back to, so waiting for it would rescue nothing. */
  #mayExitNow(): boolean {
    const { cache, scope } = this.#runtime;
    const isHarmless = ({ metadata, spec, status }: Placement) => {
      const gate = status?.observedGeneration === metadata.generation ? status?.gate : undefined;
      if (gate?.outcome === "Passed") return true;
      return !spec.previous && spec.direction === "Forward" && (gate?.switched === true || !gate?.touched);
    };

    const isMigrating = cache.list("Stack").some((stack) => scope(stack) && stack.status?.mode === "Migrating");
    return !isMigrating && cache.list("Placement").filter(scope).every(isHarmless);
  }
}
