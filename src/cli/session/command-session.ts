import type { Kind } from "../../api/kinds.ts";
import type { Session } from "../../operations/session.ts";
import { type UntilOptions, Waiter } from "../../operations/wait/waiter.ts";
import { EmbeddedControllers } from "../../operator/embedded.ts";
import { webhookOptionsOf, webhooksOf } from "../../operator/webhooks.ts";
import { DirectoryLeadership } from "../../runtime/directory-lock.ts";
import { ALL_KINDS, LiveRuntime } from "../../runtime/live-runtime.ts";
import { DryRunStore } from "../../store/dry-run.ts";
import { ForbiddenError } from "../../store/errors.ts";
import type { ResourceStore, StoreLocation } from "../../store/store.ts";
import { Redactor } from "../../values/redact.ts";
import { EXIT } from "../exit.ts";
import { note } from "../terminal/progress.ts";
import { currentActor } from "./actor.ts";
import type { StoreOptions } from "./location.ts";
import { commandLoggers } from "./logs.ts";
import { onInterrupt } from "./signals.ts";

/** How a command uses the store. */
export interface SessionNeeds {
  /** Keep every write in memory. */
  inMemory?: boolean;
  /** Stay, and reconcile everything in the state directory. */
  resident?: boolean;
  /** Whether Secrets and ConfigMaps are listed in a cluster, where the user may have no right to. Default: `always`. */
  contents?: "always" | "ifAllowed" | "never";
}

const CONTENT_KINDS: readonly Kind[] = ["Secret", "ConfigMap"];

/** One command's use of a store: a synced cache, and the controllers where no other process runs them. */
export class CommandSession implements Session {
  readonly options: StoreOptions;
  readonly runtime: LiveRuntime;
  readonly controllers: EmbeddedControllers;
  /** The store itself, also where the runtime keeps its writes in memory. */
  readonly store: ResourceStore;
  readonly namespace: string;
  /** Undefined on a cluster. */
  readonly stateDir: string | undefined;
  readonly actor = currentActor();
  /** Aborts on the first Ctrl-C. */
  readonly interrupted = onInterrupt(() => this.#exitAtOnce());

  readonly #needs: SessionNeeds;
  readonly #waiter = new Waiter(this.interrupted);
  readonly #namespaces = new Set<string>();
  readonly #withoutContents = new Set<string>();

  constructor({ store, namespace, stateDir }: StoreLocation, options: StoreOptions, needs: SessionNeeds) {
    const ownDir = needs.inMemory ? undefined : stateDir;
    const leadership = ownDir ? new DirectoryLeadership(ownDir, needs.resident ? [] : undefined) : undefined;
    const redactor = new Redactor();
    const standalone = stateDir !== undefined;

    this.options = options;
    this.store = store;
    this.namespace = namespace;
    this.stateDir = stateDir;
    this.#needs = needs;
    this.runtime = new LiveRuntime({
      store: needs.inMemory ? new DryRunStore(store) : store,
      // What a command previews on a cluster, an operator would do.
      options: { standalone, allowLocal: standalone, stateDir, isOperator: !standalone, actor: this.actor },
      redactor,
      ...commandLoggers(ownDir, options.verbose === true, (text) => redactor.text(text)),
      leadership,
      webhooks: ownDir ? webhooksOf(webhookOptionsOf(process.env)) : [],
    });
    this.controllers = new EmbeddedControllers({
      runtime: this.runtime,
      lock: leadership,
      waiter: this.#waiter,
      isResident: needs.resident === true,
      onNotice: note,
    });

    const { cache, signal } = this.runtime;
    for (const kind of ALL_KINDS) cache.onChange(kind, () => this.#waiter.wake());
    signal.addEventListener("abort", () => this.#waiter.fail(signal.reason));
  }

  /** Makes the cache hold a namespace. That of a state directory holds them all from the first call on. */
  async watchNamespace(namespace: string): Promise<void> {
    const isNew = this.stateDir ? this.#namespaces.size === 0 : !this.#namespaces.has(namespace);
    this.#namespaces.add(namespace);
    if (!isNew) return;

    const skipsContents = !this.stateDir && !(await this.#listsContents(namespace));
    if (skipsContents) this.#withoutContents.add(namespace);
    const kinds = ALL_KINDS.filter((kind) => !skipsContents || !CONTENT_KINDS.includes(kind));
    await this.runtime.sync({ namespaces: this.stateDir ? [] : [namespace], kinds });
  }

  holdsContents(namespace: string): boolean {
    return !this.#withoutContents.has(namespace);
  }

  until<T>(check: () => T | undefined, options?: UntilOptions): Promise<T> {
    return this.#waiter.until(check, options);
  }

  /** Lets hosts in flight reach a serving state, and stops. */
  async close(): Promise<void> {
    await this.controllers.stop(this.interrupted.aborted ? "Ctrl-C again" : "Ctrl-C twice");
    await this.runtime.stop();
  }

  async #listsContents(namespace: string): Promise<boolean> {
    const { contents = "always" } = this.#needs;
    if (contents !== "ifAllowed") return contents === "always";

    try {
      await Promise.all(CONTENT_KINDS.map((kind) => this.runtime.store.list(kind, { namespace, metadataOnly: true })));
      return true;
    } catch (error) {
      if (error instanceof ForbiddenError) return false;
      throw error;
    }
  }

  #exitAtOnce(): never {
    const left = this.controllers.running?.inFlight() ?? [];
    if (left.length > 0) note(`Left in the middle of a change: ${left.join(", ")}. The same command finishes it.`);
    process.exit(EXIT.failed);
  }
}
