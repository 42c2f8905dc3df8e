import type { Kind } from "../../api/kinds.ts";
import type { Context } from "../../fleet/context.ts";
import { Waiter, type WaitOptions } from "../../operations/wait/waiter.ts";
import { Turn } from "../../operator/embedded.ts";
import { webhookOptionsOf, webhooksOf } from "../../operator/webhooks.ts";
import { DirectoryLeadership } from "../../runtime/directory-lock.ts";
import { ALL_KINDS, LiveRuntime } from "../../runtime/live-runtime.ts";
import { RehearsalStore } from "../../store/dry-run.ts";
import { ForbiddenError } from "../../store/errors.ts";
import type { Ref } from "../../store/store.ts";
import { Redactor } from "../../values/redact.ts";
import { EXIT } from "../exit.ts";
import { note } from "../terminal/progress.ts";
import { currentActor } from "./actor.ts";
import { type Location, openStore, type StoreOptions } from "./location.ts";
import { commandLoggers } from "./logs.ts";
import { onInterrupt } from "./signals.ts";

/** How a command uses the store. */
export interface SessionOptions {
  /** Keep every write in memory. */
  rehearsal?: boolean;
  /** Stay, and look after everything in the state directory. */
  resident?: boolean;
  /** Whether Secrets and ConfigMaps are listed in a cluster, where the user may have no right to. Default: `always`. */
  contents?: "always" | "ifAllowed" | "never";
}

const CONTENT_KINDS: readonly Kind[] = ["Secret", "ConfigMap"];

/** One command's use of a store: a synced cache, and the controllers where no other process runs them. */
export class Session {
  readonly options: StoreOptions;
  readonly runtime: LiveRuntime;
  readonly turn: Turn;
  readonly namespace: string;
  /** Undefined on a cluster. */
  readonly stateDir: string | undefined;
  readonly actor = currentActor();
  /** Aborts on the first Ctrl-C. */
  readonly interrupted = onInterrupt(() => this.#leaveAtOnce());

  readonly #how: SessionOptions;
  readonly #waiter = new Waiter(this.interrupted);
  readonly #namespaces = new Set<string>();
  #context: Promise<Context> | undefined;

  constructor({ store, namespace, stateDir }: Location, options: StoreOptions, how: SessionOptions) {
    const ownDir = how.rehearsal ? undefined : stateDir;
    const leadership = ownDir ? new DirectoryLeadership(ownDir, how.resident ? [] : undefined) : undefined;
    const redactor = new Redactor();

    this.options = options;
    this.namespace = namespace;
    this.stateDir = stateDir;
    this.#how = how;
    this.runtime = new LiveRuntime({
      store: how.rehearsal ? new RehearsalStore(store) : store,
      options: { standalone: stateDir !== undefined, allowLocal: stateDir !== undefined, stateDir },
      redactor,
      ...commandLoggers(ownDir, options.verbose === true, (text) => redactor.text(text)),
      leadership,
      webhooks: ownDir ? webhooksOf(webhookOptionsOf(process.env)) : [],
    });
    this.turn = new Turn(this.runtime, leadership, this.#waiter);

    const { cache, signal } = this.runtime;
    for (const kind of ALL_KINDS) cache.onChange(kind, () => this.#waiter.wake());
    signal.addEventListener("abort", () => this.#waiter.fail(signal.reason));
  }

  /** Makes the cache hold a namespace. That of a state directory holds them all from the first call on. */
  async include(namespace: string): Promise<void> {
    const isNew = this.stateDir ? this.#namespaces.size === 0 : !this.#namespaces.has(namespace);
    this.#namespaces.add(namespace);
    if (!isNew) return;

    const isLean = !this.stateDir && !(await this.#listsContents(namespace));
    const kinds = ALL_KINDS.filter((kind) => !isLean || !CONTENT_KINDS.includes(kind));
    await this.runtime.sync({ namespaces: this.stateDir ? [] : [namespace], kinds });
  }

  /** Runs the controllers for these objects and what they depend on, as soon as no other process does. Call it once. */
  reconcile(roots: readonly Ref<Kind>[]): void {
    this.turn.take(this.#how.resident ? undefined : roots).catch((error) => this.#waiter.fail(error));
  }

  /** Waits until `check` gives a value, looking at each change in the cache. Throws on Ctrl-C, and after a timeout. */
  until<T>(check: () => T | undefined, options?: WaitOptions): Promise<T> {
    return this.#waiter.until(check, options);
  }

  /** The connections to hosts, with no controller but the Hosts' own. */
  context(): Promise<Context> {
    const { runtime } = this;
    this.#context ??= import("../../controllers/host/controller.ts").then(({ startHostController }) => ({
      runtime,
      hosts: this.turn.controllers?.hosts ?? startHostController(runtime),
    }));
    return this.#context;
  }

  /** Lets hosts in flight reach a serving state, and stops. */
  async close(): Promise<void> {
    await this.turn.end(this.interrupted.aborted ? "Ctrl-C again" : "Ctrl-C twice");
    await this.runtime.stop();
  }

  async #listsContents(namespace: string): Promise<boolean> {
    const { contents = "always" } = this.#how;
    if (contents !== "ifAllowed") return contents === "always";

    try {
      await Promise.all(CONTENT_KINDS.map((kind) => this.runtime.store.list(kind, { namespace, metadataOnly: true })));
      return true;
    } catch (error) {
      if (error instanceof ForbiddenError) return false;
      throw error;
    }
  }

  #leaveAtOnce(): never {
    const left = this.turn.controllers?.inFlight() ?? [];
    if (left.length > 0) note(`Left in the middle of a change: ${left.join(", ")}. The same command finishes it.`);
    process.exit(EXIT.failed);
  }
}

/** Runs a command's work in a session, and closes that whatever happens. */
export async function withSession<T>(
  options: StoreOptions,
  work: (session: Session) => Promise<T>,
  how: SessionOptions = {},
): Promise<T> {
  const session = new Session(await openStore(options), options, how);

  try {
    await session.include(session.namespace);
    return await work(session);
  } finally {
    await session.close();
  }
}
