import { backoff } from "../../base/backoff.ts";
import { abortable } from "../../base/deadline.ts";
import { sameJson } from "../../base/json.ts";
import type { Reachability } from "../../fleet/context.ts";
import { ConnectionError, SilenceError } from "../../hosts/errors.ts";
import { type Connection, openConnection } from "../../hosts/open.ts";
import type { ConnectionSettings } from "../../hosts/transport.ts";
import type { HostInspection } from "../../model/host/status.ts";
import { isTransient } from "../../model/host/status.ts";
import { connectAndInspect } from "./inspect.ts";
import type { DeclaredSettings } from "./settings.ts";

/** What a HostLink tells the controller. */
export interface HostLinkListener {
  /** The last inspection may no longer hold, so it is time for another attempt. */
  onRecheck(): void;
  /** Whoever works on the host should observe it again. */
  onChange(): void;
}

const RETRY = {
  transient: { first: 250, longest: 15_000 },
  // Hosts ban an address that keeps offering a refused credential.
  refused: { first: 20_000, longest: 600_000 },
  withoutDocker: { first: 5000, longest: 300_000 },
};

/** One Host's connection, and what this process last found out about it. */
export class HostLink {
  /** Whether another controller has asked for it. A Host that is out of service is left alone until then. */
  isWanted = false;
  readonly #listener: HostLinkListener;
  #connection: Connection | undefined;
  #declared: DeclaredSettings | undefined;
  #inspection: HostInspection | undefined;
  /** When the next attempt is due, by `performance.now()`. Never, while all is well. */
  #dueAt = 0;
  #failures = 0;
  #isReplaced = false;
  #silence: SilenceError | undefined;
  #published = deferred();
  #unfollow: (() => void) | undefined;

  constructor(listener: HostLinkListener) {
    this.#listener = listener;
  }

  get inspection(): HostInspection | undefined {
    return this.#inspection;
  }

  /** The milliseconds until the next attempt: 0 if it is due, and Infinity if none is needed. */
  get dueIn(): number {
    return Math.max(0, this.#dueAt - performance.now());
  }

  get reach(): Reachability {
    if (!this.#inspection) return { state: "Connecting" };
    return this.#inspection.reached
      ? { state: "Reachable" }
      : { state: "Unreachable", message: this.#inspection.error.message };
  }

  /** The connection, once a first attempt has ended. Rejects with the cause while the host is unreachable. */
  async connection(signal: AbortSignal | undefined): Promise<Connection> {
    while (!this.#inspection) await abortable(this.#published.promise, signal);

    if (!this.#inspection.reached) throw this.#inspection.error;
    return this.#connection as Connection;
  }

  /** Asks for another attempt. */
  recheck(): void {
    this.#dueAt = 0;
    this.#listener.onRecheck();
  }

  /** Forgets the last inspection, which was about other settings. Callers wait for the next. */
  forget(): void {
    this.#inspection = undefined;
    this.#failures = 0;
    this.recheck();
  }

  /** Takes on the present settings. New credentials keep the connection and whatever is in flight on it. */
  configure(declared: DeclaredSettings, live: Pick<ConnectionSettings, "jump" | "firstSeenKey" | "fence">): void {
    if (this.#connection && sameJson(declared, this.#declared)) return;

    const settings = { ...declared, ...live };
    const isSameEngine = declared.endpoint === this.#declared?.endpoint && declared.socket === this.#declared.socket;
    if (this.#connection && isSameEngine) {
      this.#connection.reconfigure(settings);
    } else {
      this.#disconnect();
      this.#connection = openConnection(settings, (error) => this.#loseLink(error));
    }
    this.#declared = declared;
    this.#failures = 0;
    this.#dueAt = 0;
  }

  /** Tries the host. What it finds counts only once it has been passed to `publish`. */
  async attempt(signal: AbortSignal): Promise<HostInspection> {
    // After half a minute of silence the host is lost. Waiting for one more attempt would only delay the report.
    if (this.#silence) return { reached: false, error: this.#silence };

    const connection = this.#connection as Connection;
    const inspection = await connectAndInspect(connection, signal);
    if (inspection.reached && inspection.engine) await this.#follow(connection, signal);
    return inspection;
  }

  /** Makes an inspection known, and works out when to try again. */
  publish(inspection: HostInspection, needsEngine: boolean): void {
    if (inspection === this.#inspection) return;

    const isHealthy = hasEngine(inspection) && this.#connection?.events.isOpen;
    const hasChanged = this.#isReplaced || summaryOf(inspection) !== (this.#inspection && summaryOf(this.#inspection));

    this.#inspection = inspection;
    this.#isReplaced = false;
    if (!inspection.reached) this.#silence = undefined;
    const { first, longest } = retryOf(inspection, needsEngine);
    this.#dueAt = isHealthy ? Infinity : performance.now() + backoff(this.#failures, first, longest);
    this.#failures = isHealthy ? 0 : this.#failures + 1;

    this.#published.resolve();
    this.#published = deferred();
    if (hasChanged) this.#listener.onChange();
  }

  /** Disconnects from a host that nothing needs any more. Whoever asks for it later starts afresh. */
  release(): void {
    this.#disconnect();
    this.#inspection = undefined;
    this.isWanted = false;
  }

  async finishHostMounts(): Promise<void> {
    await this.#connection?.engine.hostMounts.finish();
  }

  /** Ends the connection for good. */
  close(): void {
    this.#disconnect();
    this.#inspection = { reached: false, error: new ConnectionError("Unreachable", "the Host has been deleted") };
    this.#published.resolve();
  }

  #disconnect(): void {
    this.#isReplaced ||= this.#connection !== undefined;
    this.#connection?.close();
    this.#connection = undefined;
    this.#unfollow = undefined;
    this.#silence = undefined;
    if (this.#inspection?.reached) this.#inspection = undefined;
  }

  /** The event stream is the watch on the host: it is open before anyone observes it, and breaks when the engine does. */
  async #follow({ events }: Connection, signal: AbortSignal): Promise<void> {
    this.#unfollow ??= events.subscribe({
      onEvent: () => undefined,
      onLost: (error) => this.#loseEvents(error),
      onResync: () => {
        if (this.#inspection && hasEngine(this.#inspection)) this.#listener.onChange();
        else if (this.#inspection) this.recheck();
      },
    });
    await events.open(signal);
  }

  #loseLink(error: Error): void {
    if (!this.#inspection?.reached) return;

    if (error instanceof SilenceError) this.#silence = error;
    this.recheck();
  }

  /** Only the first loss asks for an attempt. After it, attempts follow their backoff. */
  #loseEvents(error: Error): void {
    if (this.#dueAt !== Infinity) return;

    if (this.#connection?.shell) this.recheck();
    else this.#loseLink(error);
  }
}

/** The first and the longest wait, in milliseconds, before a host is tried again. */
export function retryOf(inspection: HostInspection, needsEngine: boolean) {
  if (!inspection.reached) return isTransient(inspection.error) ? RETRY.transient : RETRY.refused;
  // The Host `local` counts as reached even if the machine that DOCKER_HOST names has refused the login.
  if (inspection.engineError?.reason === "AuthenticationFailed") return RETRY.refused;
  return inspection.engineError && !needsEngine ? RETRY.withoutDocker : RETRY.transient;
}

function hasEngine(inspection: HostInspection): boolean {
  return inspection.reached && !inspection.engineError;
}

function summaryOf(inspection: HostInspection): string {
  return inspection.reached ? `${inspection.engine?.id} ${inspection.engineError?.message}` : inspection.error.message;
}

function deferred(): { promise: Promise<void>; resolve(): void } {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}
