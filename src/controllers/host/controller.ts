import type { Host } from "../../api/host.ts";
import { keyOf, pendingRequest, splitKey } from "../../api/resource.ts";
import { sameJson } from "../../base/json.ts";
import type { HostAccess } from "../../fleet/context.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { indexTenancy, isLeaving, type Tenancy } from "../../model/host/usage.ts";
import { isAbandoned } from "../../model/ownership.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Stagger } from "../stagger.ts";
import { Line } from "./link.ts";
import { provideLocalHost } from "./local.ts";
import { reconcileHost, type Surroundings } from "./reconcile.ts";
import { holdSecrets, referenceKeys } from "./secrets.ts";

const DELETED = "the Host has been deleted";

/** Keeps one connection to each Host and its status true, and lends the connections to the other controllers. */
export function startHostController(runtime: Runtime): HostAccess {
  return new HostController(runtime);
}

class HostController implements HostAccess {
  readonly #runtime: Runtime;
  readonly #tenancy: Tenancy;
  readonly #queue: KeyQueue;
  readonly #lines = new Map<string, Line>();
  readonly #listeners: ((hostKey: string) => void)[] = [];

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#tenancy = indexTenancy(runtime);

    const connect: Surroundings["connect"] = (host, signal) => this.connect(host, signal);
    const around = { runtime, tenancy: this.#tenancy, stagger: new Stagger(), connect };
    this.#queue = runtime.queue("host", (key, signal) => this.#reconcile(around, key, signal));

    runtime.cache.onChange("Host", (before, after) => this.#hostChanged(before, after));
    this.#followSecrets();
    this.#followPlacements();
    provideLocalHost(runtime);

    runtime.signal.addEventListener("abort", () => {
      for (const line of this.#lines.values()) line.close();
    });
  }

  reach(host: Host) {
    return this.#want(host)?.reach ?? ({ state: "Unreachable", message: DELETED } as const);
  }

  async connect(host: Host, signal: AbortSignal | undefined) {
    const line = this.#want(host);
    if (!line) throw new ConnectionError("Unreachable", DELETED);
    return line.connection(signal);
  }

  onChange(listener: (hostKey: string) => void): void {
    this.#listeners.push(listener);
  }

  #want(host: Host): Line | undefined {
    const line = this.#lines.get(keyOf(host));
    if (line && !line.isWanted) {
      line.isWanted = true;
      if (!line.finding) this.#queue.add(keyOf(host));
    }
    return line;
  }

  async #reconcile(around: Surroundings, key: string, signal: AbortSignal): Promise<void> {
    const { namespace, name } = splitKey(key);
    const host = this.#runtime.cache.get("Host", namespace, name);
    const line = this.#lines.get(key);
    if (!host || !line) return;

    const retryIn = await reconcileHost(around, host, line, signal);
    if (Number.isFinite(retryIn)) this.#queue.addAfter(key, retryIn);
  }

  #hostChanged(before: Host | undefined, after: Host | undefined): void {
    const host = (after ?? before) as Host;
    const key = keyOf(host);
    const line = this.#lines.get(key) ?? this.#newLine(key);

    if (!after) {
      line.close();
      this.#lines.delete(key);
      this.#queue.interrupt(key);
    } else if (before && !sameJson(routeTo(before), routeTo(after))) {
      this.#startOver(key);
    } else if (before && isAbandoned(after) && !isAbandoned(before)) {
      this.#queue.interrupt(key);
    } else if (!before || !sameJson(wishesOf(before), wishesOf(after))) {
      this.#queue.add(key);
    }

    // A jump Host that is leaving waits for those behind it, and they may have waited for it to exist.
    const jumpKeys = [before, after].flatMap((it) => (it ? referenceKeys(it, "jump") : []));
    for (const jumpKey of jumpKeys) this.#addIfLeaving(jumpKey);
    if (before?.metadata.generation !== after?.metadata.generation) this.#retryJumpers(key);
  }

  #startOver(key: string): void {
    this.#lines.get(key)?.forget();
    this.#queue.interrupt(key);
  }

  #newLine(key: string): Line {
    const line = new Line({
      onDoubt: () => this.#queue.add(key),
      onChange: () => {
        this.#retryJumpers(key);
        for (const listener of this.#listeners) listener(key);
      },
    });
    this.#lines.set(key, line);
    return line;
  }

  #retryJumpers(key: string): void {
    for (const jumper of this.#tenancy.jumpersOf(key)) {
      const line = this.#lines.get(keyOf(jumper));
      if (line?.finding?.reached === false) line.doubt();
    }
  }

  #followSecrets(): void {
    const usersOf = this.#runtime.cache.index("Host", (host) => referenceKeys(host, "secretRef"));
    holdSecrets(this.#runtime, usersOf, this.#tenancy.isDone);

    this.#runtime.cache.onChange("Secret", (before, after) => {
      const secret = after ?? before;
      const isOwnWrite = before && after && !sameJson(before.metadata.finalizers, after.metadata.finalizers);

      for (const host of secret ? usersOf(keyOf(secret)) : []) {
        const line = this.#lines.get(keyOf(host));
        // A refusal of the old credential must not pass for the answer to the new one.
        if (line?.finding?.reached === false && !isOwnWrite) this.#startOver(keyOf(host));
        else this.#queue.add(keyOf(host));
      }
    });
  }

  #followPlacements(): void {
    this.#runtime.cache.onChange("Placement", (before, after) => {
      const placement = before && after ? undefined : (after ?? before);
      if (!placement) return;

      const key = `${placement.metadata.namespace}/${placement.spec.host}`;
      const line = this.#lines.get(key);
      if (after && line?.finding?.reached && line.finding.engineFault) line.doubt();
      else this.#queue.add(key);
    });
  }

  #addIfLeaving(key: string): void {
    const { namespace, name } = splitKey(key);
    const host = this.#runtime.cache.get("Host", namespace, name);
    if (host && isLeaving(host)) this.#queue.add(key);
  }
}

/** The fields that decide how a Host is reached. */
function routeTo({ spec: { endpoint, secretRef, hostKey, jump, socket, insecure } }: Host): unknown {
  return { endpoint, secretRef, hostKey, jump, socket, insecure };
}

/** All else of a Host that a reconcile acts on. Its own status writes change none of it. */
function wishesOf(host: Host): unknown {
  const { generation, deletionTimestamp, labels, finalizers } = host.metadata;
  return { generation, deletionTimestamp, labels, finalizers, request: pendingRequest(host, "reconcile") };
}
