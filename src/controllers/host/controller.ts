import type { Host } from "../../api/host.ts";
import { FINALIZER } from "../../api/labels.ts";
import { messageOf } from "../../api/problem.ts";
import { isDeleting, keyOf, pendingRequest, splitKey } from "../../api/resource.ts";
import { sameJson } from "../../base/json.ts";
import type { HostAccess } from "../../fleet/context.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import type { ConnectionSettings } from "../../hosts/transport.ts";
import type { HostInspection } from "../../model/host/status.ts";
import { hostStatus } from "../../model/host/status.ts";
import { type HostUsage, indexHostUsage, isLeaving, referenceKeys } from "../../model/host/usage.ts";
import { isAbandoned } from "../../model/ownership.ts";
import type { KeyQueue } from "../../runtime/queue.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { Stagger } from "../stagger.ts";
import { reportChanges } from "./events.ts";
import { asConnectionError } from "./inspect.ts";
import { HostLink } from "./link.ts";
import { provideLocalHost } from "./local.ts";
import { protectSecrets } from "./secrets.ts";
import { readHostSettings } from "./settings.ts";

const DELETED = "the Host has been deleted";

/** Keeps one connection to each Host and its status true, and lends the connections to the other controllers. */
export function startHostController(runtime: Runtime): HostAccess {
  return new HostController(runtime);
}

class HostController implements HostAccess {
  readonly #runtime: Runtime;
  readonly #usage: HostUsage;
  readonly #queue: KeyQueue;
  readonly #stagger = new Stagger();
  readonly #links = new Map<string, HostLink>();
  readonly #listeners: ((hostKey: string) => void)[] = [];

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#usage = indexHostUsage(runtime.cache);

    this.#queue = runtime.queue("host", (key, signal) => this.#reconcile(key, signal));

    runtime.cache.onChange("Host", (before, after) => this.#hostChanged(before, after));
    this.#followSecrets();
    this.#followPlacements();
    provideLocalHost(runtime);

    runtime.signal.addEventListener("abort", () => {
      for (const link of this.#links.values()) link.close();
    });
  }

  reach(host: Host) {
    return this.#want(host)?.reach ?? ({ state: "Unreachable", message: DELETED } as const);
  }

  async connect(host: Host, signal: AbortSignal | undefined) {
    const link = this.#want(host);
    if (!link) throw new ConnectionError("Unreachable", DELETED);
    return link.connection(signal);
  }

  onChange(listener: (hostKey: string) => void): void {
    this.#listeners.push(listener);
  }

  async finishHostMounts(): Promise<void> {
    await Promise.all([...this.#links.values()].map((link) => link.finishHostMounts()));
  }

  #want(host: Host): HostLink | undefined {
    const link = this.#links.get(keyOf(host));
    if (link && !link.isWanted) {
      link.isWanted = true;
      if (!link.inspection) this.#queue.add(keyOf(host));
    }
    return link;
  }

  async #reconcile(key: string, signal: AbortSignal): Promise<void> {
    const { namespace, name } = splitKey(key);
    const host = this.#runtime.cache.get("Host", namespace, name);
    const link = this.#links.get(key);
    if (!host || !link) return;

    const retryIn = await this.#reconcileHost(host, link, signal);
    if (Number.isFinite(retryIn)) this.#queue.addAfter(key, retryIn);
  }

  /** Connects to a Host if that is due, and writes its status. Gives the time until the next attempt. */
  async #reconcileHost(host: Host, link: HostLink, signal: AbortSignal): Promise<number> {
    const runtime = this.#runtime;
    const usage = this.#usage;
    const isManaged = runtime.manages(host);

    if (isManaged && isDeleting(host) && usage.isReleased(host)) await finalize(runtime, host);
    if (!runtime.cache.get("Host", host.metadata.namespace, host.metadata.name)) return Infinity;
    if (isManaged) await runtime.addFinalizer(host, FINALIZER);

    const isReleased = usage.isReleased(host);
    if (isReleased && link.inspection) link.release();

    const isOutOfService = isReleased || host.spec.lifecycle === "Maintenance";
    if (!link.isWanted && (isOutOfService || !isManaged)) {
      if (isManaged) await this.#writeStatus(host, undefined);
      return Infinity;
    }

    const inspection = await this.#inspectIfDue(host, link, signal);
    // The status comes first, so whoever gets the connection finds the engine's id and the host key stored.
    if (isManaged) await this.#writeStatus(host, inspection);
    signal.throwIfAborted();
    link.publish(inspection, usage.usersOf(host).stacks.length > 0);
    return link.dueIn;
  }

  async #inspectIfDue(host: Host, link: HostLink, signal: AbortSignal): Promise<HostInspection> {
    const runtime = this.#runtime;
    // A store that cannot be read says nothing about the host, so only a ConnectionError becomes its status.
    const declared = await readHostSettings(runtime, host).catch((error: unknown) => {
      if (error instanceof ConnectionError) return error;
      throw error;
    });

    try {
      if (declared instanceof ConnectionError) throw declared;

      const jump: ConnectionSettings["jump"] =
        host.spec.jump &&
        (async (address, port, options) =>
          (await this.#connectToJump(host, options?.signal)).dial(address, port, options));
      link.configure(declared, { jump, firstSeenKey: host.status?.hostKey, fence: () => runtime.assertLeader() });
      if (link.inspection && link.dueIn > 0 && pendingRequest(host, "reconcile") === undefined) return link.inspection;

      if (jump) await this.#connectToJump(host, signal);
      return await this.#stagger.run(() => link.attempt(signal), signal);
    } catch (error) {
      signal.throwIfAborted();
      return { reached: false, error: asConnectionError(error) };
    }
  }

  async #connectToJump(host: Host, signal: AbortSignal | undefined) {
    const name = host.spec.jump?.name ?? "";
    const jump = this.#runtime.cache.get("Host", host.metadata.namespace, name);
    if (!jump) throw new ConnectionError("InvalidEndpoint", `spec.jump: there is no Host ${name} in this namespace`);

    return this.connect(jump, signal).catch((error: unknown) => {
      throw new ConnectionError("Unreachable", `the jump Host ${name} is unreachable: ${messageOf(error)}`);
    });
  }

  async #writeStatus(host: Host, inspection: HostInspection | undefined): Promise<void> {
    const status = hostStatus(host, inspection, this.#usage.usersOf(host), this.#runtime.clock.now());
    const written = await this.#runtime.writeStatus(host, status);
    if (written) reportChanges(this.#runtime, host, written);
  }

  #hostChanged(before: Host | undefined, after: Host | undefined): void {
    const host = (after ?? before) as Host;
    const key = keyOf(host);
    const link = this.#links.get(key) ?? this.#newLink(key);

    if (!after) {
      link.close();
      this.#links.delete(key);
      this.#queue.interrupt(key);
    } else if (before && !sameJson(connectionFields(before), connectionFields(after))) {
      this.#reconnect(key);
    } else if (before && isAbandoned(after) && !isAbandoned(before)) {
      this.#queue.interrupt(key);
    } else if (!before || !sameJson(reconciledFields(before), reconciledFields(after))) {
      this.#queue.add(key);
    }

    // A jump Host that is leaving waits for those behind it, and they may have waited for it to exist.
    const jumpKeys = [before, after].flatMap((it) => (it ? referenceKeys(it, "jump") : []));
    for (const jumpKey of jumpKeys) this.#addIfLeaving(jumpKey);
    if (before?.metadata.generation !== after?.metadata.generation) this.#retryHostsBehind(key);
  }

  #reconnect(key: string): void {
    this.#links.get(key)?.forget();
    this.#queue.interrupt(key);
  }

  #newLink(key: string): HostLink {
    const link = new HostLink({
      onRecheck: () => this.#queue.add(key),
      onChange: () => {
        this.#retryHostsBehind(key);
        for (const listener of this.#listeners) listener(key);
      },
    });
    this.#links.set(key, link);
    return link;
  }

  #retryHostsBehind(key: string): void {
    for (const other of this.#usage.hostsBehind(key)) {
      const link = this.#links.get(keyOf(other));
      if (link?.inspection?.reached === false) link.recheck();
    }
  }

  #followSecrets(): void {
    const usersOf = this.#runtime.cache.index("Host", (host) => referenceKeys(host, "secretRef"));
    protectSecrets(this.#runtime, usersOf, this.#usage.isReleased);

    this.#runtime.cache.onChange("Secret", (before, after) => {
      const secret = after ?? before;
      const isOwnWrite = before && after && !sameJson(before.metadata.finalizers, after.metadata.finalizers);

      for (const host of secret ? usersOf(keyOf(secret)) : []) {
        const link = this.#links.get(keyOf(host));
        // A refusal of the old credential must not pass for the answer to the new one.
        if (link?.inspection?.reached === false && !isOwnWrite) this.#reconnect(keyOf(host));
        else this.#queue.add(keyOf(host));
      }
    });
  }

  #followPlacements(): void {
    this.#runtime.cache.onChange("Placement", (before, after) => {
      const placement = before && after ? undefined : (after ?? before);
      if (!placement) return;

      const key = `${placement.metadata.namespace}/${placement.spec.host}`;
      const link = this.#links.get(key);
      if (after && link?.inspection?.reached && link.inspection.engineError) link.recheck();
      else this.#queue.add(key);
    });
  }

  #addIfLeaving(key: string): void {
    const { namespace, name } = splitKey(key);
    const host = this.#runtime.cache.get("Host", namespace, name);
    if (host && isLeaving(host)) this.#queue.add(key);
  }
}

async function finalize(runtime: Runtime, host: Host): Promise<void> {
  if (isAbandoned(host) && host.metadata.finalizers?.includes(FINALIZER)) {
    runtime.audit({ action: "abandon", object: host, message: "The Host was let go without being vacated" });
  }
  await runtime.removeFinalizer(host, FINALIZER);
}

/** The fields that decide how a Host is reached. */
function connectionFields({ spec: { endpoint, secretRef, hostKey, jump, socket, insecure } }: Host): unknown {
  return { endpoint, secretRef, hostKey, jump, socket, insecure };
}

/** All else of a Host that a reconcile acts on. Its own status writes change none of it. */
function reconciledFields(host: Host): unknown {
  const { generation, deletionTimestamp, labels, finalizers } = host.metadata;
  return { generation, deletionTimestamp, labels, finalizers, request: pendingRequest(host, "reconcile") };
}
