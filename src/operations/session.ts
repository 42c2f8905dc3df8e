import type { Kind } from "../api/kinds.ts";
import type { Context } from "../fleet/context.ts";
import type { AnyResource, Runtime } from "../runtime/runtime.ts";
import type { Ref } from "../store/store.ts";
import type { UntilOptions } from "./wait/waiter.ts";

/**
 * What a front end gives to operations: who asks, in which namespace, and a synced view of the store. The command line
 * makes one for each command. An operation takes only the parts that it uses.
 */
export interface Session {
  readonly runtime: Runtime;
  readonly namespace: string;
  /** Who asks, for the history and the audit log. */
  readonly actor: string;
  /** Aborts with an `InterruptError` when whoever asked has stopped waiting. */
  readonly interrupted: AbortSignal;
  readonly controllers: ControllerHandle;
  /** Makes the cache hold another namespace too. */
  watchNamespace(namespace: string): Promise<void>;
  /** Whether the cache holds a namespace's Secrets and ConfigMaps, which the user may have no right to list. */
  holdsContents(namespace: string): boolean;
  /** Waits until `check` gives a value, asking at each change in the cache. Throws if interrupted, and on a timeout. */
  until<T>(check: () => T | undefined, options?: UntilOptions): Promise<T>;
}

/** The parts of a Session that finding an object takes. */
export type SessionScope = Pick<Session, "runtime" | "namespace">;

/** The parts of a Session that a change takes, so that it names who made it. */
export type Author = Pick<Session, "runtime" | "actor">;

/** The controllers that act on what an operation writes, whether this process runs them or another. */
export interface ControllerHandle {
  /** Has these objects and their dependencies reconciled. Call it once in a session. */
  reconcile(roots: readonly Ref<Kind>[]): void;
  /** Whether an operator, or an `up --watch`, manages all of a namespace, and goes on when this session has ended. */
  hasOperator(namespace: string): boolean;
  /** Whether the statuses in a namespace have been confirmed, and are not just left by an earlier process. */
  areStatusesCurrent(namespace: string): boolean;
  /** Whether these objects' statuses are current, and none of them is being reconciled. */
  isSettled(objects: readonly AnyResource[]): boolean;
  /** The connections to hosts, for an operation that asks them itself. */
  connectHosts(): Promise<Context>;
  /**
   * The same for an operation that writes what they say to the store, before `reconcile`: no other process runs the
   * controllers from then on. Undefined where an operator does.
   */
  lead(roots: readonly Ref<Kind>[]): Promise<Context | undefined>;
}

/** Whoever asked has stopped waiting, as with Ctrl-C. */
export class InterruptError extends Error {}
