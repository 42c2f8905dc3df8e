import type { Host } from "../../api/host.ts";
import { FINALIZER } from "../../api/labels.ts";
import { messageOf } from "../../api/problem.ts";
import { isDeleting, pendingRequest } from "../../api/resource.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import type { Connection } from "../../hosts/open.ts";
import type { Dial } from "../../hosts/transport.ts";
import { announce, statusOf } from "../../model/host/status.ts";
import type { Tenancy } from "../../model/host/usage.ts";
import { isAbandoned } from "../../model/ownership.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { Stagger } from "../stagger.ts";
import { asFault, type Finding } from "./inspect.ts";
import type { Line } from "./link.ts";
import { readSettings } from "./settings.ts";

/** What the reconcile of one Host works with. */
export interface Surroundings {
  runtime: Runtime;
  tenancy: Tenancy;
  stagger: Stagger;
  connect(host: Host, signal: AbortSignal | undefined): Promise<Connection>;
}

/** Connects to a Host if that is due, and records how it stands. Gives the time until the next attempt. */
export async function reconcileHost(
  around: Surroundings,
  host: Host,
  line: Line,
  signal: AbortSignal,
): Promise<number> {
  const { runtime, tenancy } = around;
  const isOurs = runtime.manages(host);

  if (isOurs && isDeleting(host) && tenancy.isDone(host)) await release(runtime, host);
  if (!runtime.cache.get("Host", host.metadata.namespace, host.metadata.name)) return Infinity;
  if (isOurs) await runtime.addFinalizer(host, FINALIZER);

  const isDone = tenancy.isDone(host);
  if (isDone && line.finding) line.rest();

  const isSetAside = isDone || host.spec.lifecycle === "Maintenance";
  if (!line.isWanted && (isSetAside || !isOurs)) {
    if (isOurs) await record(around, host, undefined);
    return Infinity;
  }

  const finding = await look(around, host, line, signal);
  // The status comes first, so whoever gets the connection finds the engine's id and the host key stored.
  if (isOurs) await record(around, host, finding);
  signal.throwIfAborted();
  line.settle(finding, tenancy.tenantsOf(host).stacks.length > 0);
  return line.dueIn;
}

async function release(runtime: Runtime, host: Host): Promise<void> {
  if (isAbandoned(host) && host.metadata.finalizers?.includes(FINALIZER)) {
    runtime.audit({ action: "abandon", object: host, message: "The Host was let go without being vacated" });
  }
  await runtime.removeFinalizer(host, FINALIZER);
}

async function look(around: Surroundings, host: Host, line: Line, signal: AbortSignal): Promise<Finding> {
  const { runtime, stagger } = around;
  const declared = await readSettings(runtime, host).catch((error: unknown) => {
    if (error instanceof ConnectionError) return error;
    throw error;
  });

  try {
    if (declared instanceof ConnectionError) throw declared;

    const jump = jumpDial(around, host);
    line.configure(declared, { jump, firstSeenKey: host.status?.hostKey, fence: () => runtime.assertLeader() });
    if (line.finding && line.dueIn > 0 && pendingRequest(host, "reconcile") === undefined) return line.finding;

    if (jump) await jumpConnection(around, host, signal);
    return await stagger.run(() => line.attempt(signal), signal);
  } catch (error) {
    signal.throwIfAborted();
    return { reached: false, fault: asFault(error) };
  }
}

function jumpDial(around: Surroundings, host: Host): Dial | undefined {
  if (!host.spec.jump) return undefined;
  return async (address, port, options) =>
    (await jumpConnection(around, host, options?.signal)).dial(address, port, options);
}

async function jumpConnection({ runtime, connect }: Surroundings, host: Host, signal: AbortSignal | undefined) {
  const name = host.spec.jump?.name ?? "";
  const jump = runtime.cache.get("Host", host.metadata.namespace, name);
  if (!jump) {
    throw new ConnectionError("InvalidEndpoint", `spec.jump: there is no Host ${name} in this namespace`);
  }

  return connect(jump, signal).catch((error: unknown) => {
    throw new ConnectionError("Unreachable", `the jump Host ${name} is out of reach: ${messageOf(error)}`);
  });
}

async function record({ runtime, tenancy }: Surroundings, host: Host, finding: Finding | undefined): Promise<void> {
  const written = await runtime.writeStatus(
    host,
    statusOf(host, finding, tenancy.tenantsOf(host), runtime.clock.now()),
  );
  if (written) announce(runtime, host, written);
}
