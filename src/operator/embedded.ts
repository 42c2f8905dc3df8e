import type { Kind } from "../api/kinds.ts";
import type { Placement } from "../api/placement.ts";
import { keyOf } from "../api/resource.ts";
import { settlesWithin } from "../base/deadline.ts";
import { listSome } from "../base/phrases.ts";
import { note } from "../cli/terminal/progress.ts";
import type { Controllers } from "../controllers/start.ts";
import type { Waiter } from "../operations/wait/waiter.ts";
import type { DirectoryLeadership } from "../runtime/directory-lock.ts";
import type { LiveRuntime } from "../runtime/live-runtime.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import { dependencyScope } from "../runtime/scope.ts";
import type { Ref } from "../store/store.ts";

/** A wait that is shorter than so many milliseconds needs no words. */
const BEFORE_EXPLAINING = 500;
/** No change in the cache tells that a reconcile has ended, so that is looked for by the clock. */
const SETTLING = 5;

/** A command's turn at running the controllers. Without a state directory's lock to take, they are the operator's. */
export class Turn {
  controllers: Controllers | undefined;
  readonly #runtime: LiveRuntime;
  readonly #lock: DirectoryLeadership | undefined;
  readonly #waiter: Waiter;
  #hasLooked = false;
  #isOver = false;

  constructor(runtime: LiveRuntime, lock: DirectoryLeadership | undefined, waiter: Waiter) {
    this.#runtime = runtime;
    this.#lock = lock;
    this.#waiter = waiter;
  }

  /** Whether any process runs the controllers. */
  get isTaken(): boolean {
    return !this.#lock || this.#lock.holder() !== undefined;
  }

  /** Whether an operator, or an `up --watch`, goes on with a namespace when this command has ended. */
  isLookedAfter(namespace: string): boolean {
    return this.#lock?.hasResident(namespace) ?? true;
  }

  /** Whether statuses are worth showing, and not just left by an earlier command. */
  hasLooked(namespace: string): boolean {
    if (this.controllers) return this.#hasLooked;
    return this.isLookedAfter(namespace) && (this.#lock?.hasLooked() ?? true);
  }

  /** Whether the statuses of these objects are the controllers' last word for now. */
  isSettled(objects: readonly AnyResource[]): boolean {
    const namespaces = new Set(objects.map(({ metadata }) => metadata.namespace));
    if (!this.controllers) return [...namespaces].every((namespace) => this.hasLooked(namespace));
    if (!this.#hasLooked) return false;

    const { hosts } = this.controllers;
    const isConnecting = (object: AnyResource) =>
      object.kind === "Host" && object.spec.lifecycle === "Active" && hosts.reach(object).state === "Connecting";
    if (objects.some(isConnecting)) return false;

    const isSettled = this.#runtime.isSettled(objects.map(keyOf));
    if (!isSettled) setTimeout(() => this.#waiter.wake(), SETTLING);
    return isSettled;
  }

  /** Runs the controllers as soon as no other process does: for some objects and what they need, or else for all. */
  async take(roots: readonly Ref<Kind>[] | undefined): Promise<void> {
    const runtime = this.#runtime;
    if (!this.#lock) return;

    const leading = runtime.lead();
    const holder = (await settlesWithin(BEFORE_EXPLAINING, leading)) ? process.pid : this.#lock.holder();
    if (holder && holder !== process.pid && !roots?.every(({ namespace }) => this.isLookedAfter(namespace))) {
      note(`Waiting for process ${holder}, which runs the controllers on ${runtime.store.location}.`);
    }

    await leading;
    const { startControllers } = await import("../controllers/start.ts");
    if (this.#isOver) return;

    if (roots) runtime.scope = dependencyScope(runtime.cache, roots);
    this.controllers = startControllers(runtime);
    this.controllers.hosts.onChange(() => this.#waiter.wake());

    const looking = this.controllers.looked();
    await Promise.all([looking, roots ? undefined : this.#lock.showLooked(looking)]);
    this.#hasLooked = true;
    this.#waiter.wake();
  }

  /** Starts no new host, and lets those in flight reach a serving state. */
  async end(wayOut: string): Promise<void> {
    this.#isOver = true;
    const { controllers } = this;
    if (!controllers || this.#runtime.signal.aborted) return;

    const drained = controllers.drain();
    const isDone = async () =>
      (await settlesWithin(BEFORE_EXPLAINING, drained)) || (this.#waiter.hasTimedOut && this.#mayLeaveNow());
    if (await isDone()) return;

    const left = controllers.inFlight();
    if (left.length > 0) note(`Waiting for ${listSome(left)} to reach a serving state; ${wayOut} leaves at once.`);
    while (!(await isDone()));
  }

  /** A first deploy that only awaits its health has nothing to go back to, so waiting for it would rescue nothing. */
  #mayLeaveNow(): boolean {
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
