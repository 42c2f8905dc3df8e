import { backoff } from "../../base/backoff.ts";
import { abortable } from "../../base/deadline.ts";
import { sameJson } from "../../base/json.ts";
import type { Reach } from "../../fleet/context.ts";
import { ConnectionError, SilenceError } from "../../hosts/errors.ts";
import { type Connection, openConnection } from "../../hosts/open.ts";
import type { ConnectionSettings } from "../../hosts/transport.ts";
import { isPassing } from "../../model/host/status.ts";
import { type Finding, survey } from "./inspect.ts";
import type { Declared } from "./settings.ts";

/** What a Line tells the controller. */
export interface LineListener {
  /** The last finding may no longer hold, so it is time for another attempt. */
  onDoubt(): void;
  /** Whoever works on the host should look again. */
  onChange(): void;
}

const RETRY = {
  passing: { first: 250, longest: 15_000 },
  // Hosts ban an address that keeps offering a refused credential.
  refused: { first: 20_000, longest: 600_000 },
  withoutDocker: { first: 5000, longest: 300_000 },
};

/** One Host's connection, and what this process last found out about it. */
export class Line {
  /** Whether another controller has asked for it. A Host that is set aside is left alone until then. */
  isWanted = false;
  readonly #listener: LineListener;
  #connection: Connection | undefined;
  #declared: Declared | undefined;
  #finding: Finding | undefined;
  /** When the next attempt is due, by `performance.now()`. Never, while all is well. */
  #dueAt = 0;
  #failures = 0;
  #isReplaced = false;
  #silence: SilenceError | undefined;
  #settled = deferred();
  #unfollow: (() => void) | undefined;

  constructor(listener: LineListener) {
    this.#listener = listener;
  }

  get finding(): Finding | undefined {
    return this.#finding;
  }

  /** The milliseconds until the next attempt: 0 if it is due, and Infinity if none is needed. */
  get dueIn(): number {
    return Math.max(0, this.#dueAt - performance.now());
  }

  get reach(): Reach {
    if (!this.#finding) return { state: "Connecting" };
    return this.#finding.reached
      ? { state: "Reachable" }
      : { state: "Unreachable", message: this.#finding.fault.message };
  }

  /** The connection, once a first attempt has ended. Rejects with the cause while the host is out of reach. */
  async connection(signal: AbortSignal | undefined): Promise<Connection> {
    while (!this.#finding) await abortable(this.#settled.promise, signal);

    if (!this.#finding.reached) throw this.#finding.fault;
    return this.#connection as Connection;
  }

  /** Asks for another attempt. */
  doubt(): void {
    this.#dueAt = 0;
    this.#listener.onDoubt();
  }

  /** Forgets the last finding, which was about other settings. Callers wait for the next. */
  forget(): void {
    this.#finding = undefined;
    this.#failures = 0;
    this.doubt();
  }

  /** Takes on the present settings. New credentials keep the connection and whatever is in flight on it. */
  configure(declared: Declared, live: Pick<ConnectionSettings, "jump" | "firstSeenKey" | "fence">): void {
    if (this.#connection && sameJson(declared, this.#declared)) return;

    const settings = { ...declared, ...live };
    const isSameEngine = declared.endpoint === this.#declared?.endpoint && declared.socket === this.#declared.socket;
    if (this.#connection && isSameEngine) {
      this.#connection.reconfigure(settings);
    } else {
      this.#hangUp();
      this.#connection = openConnection(settings, (error) => this.#loseLink(error));
    }
    this.#declared = declared;
    this.#failures = 0;
    this.#dueAt = 0;
  }

  /** Tries the host. What it finds counts only once it has been passed to `settle`. */
  async attempt(signal: AbortSignal): Promise<Finding> {
    // After half a minute of silence the host is lost. Waiting for one more attempt would only delay the news.
    if (this.#silence) return { reached: false, fault: this.#silence };

    const connection = this.#connection as Connection;
    const finding = await survey(connection, signal);
    if (finding.reached && finding.engine) await this.#follow(connection, signal);
    return finding;
  }

  /** Makes a finding known, and works out when to try again. */
  settle(finding: Finding, needsEngine: boolean): void {
    if (finding === this.#finding) return;

    const isWell = isWhole(finding) && this.#connection?.events.isOpen;
    const isNews = this.#isReplaced || summaryOf(finding) !== (this.#finding && summaryOf(this.#finding));

    this.#finding = finding;
    this.#isReplaced = false;
    if (!finding.reached) this.#silence = undefined;
    const { first, longest } = retryOf(finding, needsEngine);
    this.#dueAt = isWell ? Infinity : performance.now() + backoff(this.#failures, first, longest);
    this.#failures = isWell ? 0 : this.#failures + 1;

    this.#settled.resolve();
    this.#settled = deferred();
    if (isNews) this.#listener.onChange();
  }

  /** Lets go of a host that nothing needs any more. Whoever asks for it later starts afresh. */
  rest(): void {
    this.#hangUp();
    this.#finding = undefined;
    this.isWanted = false;
  }

  /** Ends the connection for good. */
  close(): void {
    this.#hangUp();
    this.#finding = { reached: false, fault: new ConnectionError("Unreachable", "the Host has been deleted") };
    this.#settled.resolve();
  }

  #hangUp(): void {
    this.#isReplaced ||= this.#connection !== undefined;
    this.#connection?.close();
    this.#connection = undefined;
    this.#unfollow = undefined;
    this.#silence = undefined;
    if (this.#finding?.reached) this.#finding = undefined;
  }

  /** The event stream is the watch on the host: it is open before anyone looks, and breaks when the engine does. */
  async #follow({ events }: Connection, signal: AbortSignal): Promise<void> {
    this.#unfollow ??= events.subscribe({
      onEvent: () => undefined,
      onLost: (error) => this.#loseEvents(error),
      onResync: () => {
        if (this.#finding && isWhole(this.#finding)) this.#listener.onChange();
        else if (this.#finding) this.doubt();
      },
    });
    await events.open(signal);
  }

  #loseLink(error: Error): void {
    if (!this.#finding?.reached) return;

    if (error instanceof SilenceError) this.#silence = error;
    this.doubt();
  }

  /** Only the first loss is news. After it, attempts follow their own timetable. */
  #loseEvents(error: Error): void {
    if (this.#dueAt !== Infinity) return;

    if (this.#connection?.shell) this.doubt();
    else this.#loseLink(error);
  }
}

function retryOf(finding: Finding, needsEngine: boolean) {
  if (!finding.reached) return isPassing(finding.fault) ? RETRY.passing : RETRY.refused;
  return finding.engineFault && !needsEngine ? RETRY.withoutDocker : RETRY.passing;
}

function isWhole(finding: Finding): boolean {
  return finding.reached && !finding.engineFault;
}

function summaryOf(finding: Finding): string {
  return finding.reached ? `${finding.engine?.id} ${finding.engineFault?.message}` : finding.fault.message;
}

function deferred(): { promise: Promise<void>; resolve(): void } {
  let resolve = () => {};
  const promise = new Promise<void>((done) => {
    resolve = done;
  });
  return { promise, resolve };
}
