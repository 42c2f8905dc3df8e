import type { Duplex } from "node:stream";
import type { HealthCheck } from "../../api/health-check.ts";
import { messageOf } from "../../api/problem.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { behindPublishedPort, dialContainer } from "../../hosts/dial.ts";
import { isLoopback } from "../../hosts/guard.ts";
import { fetchHttp, type RequestOrigin } from "../http.ts";

/** Where one try of a check is made: on the host, or for one of its containers. Each check throws why it failed. */
export interface CheckTarget {
  connection: HostConnection;
  container: string | undefined;
  signal: AbortSignal;
}

const UNLIMITED = Number.POSITIVE_INFINITY;
const SECOND_DIAL_TIMEOUT = 2000;

/** Passes when a GET gets the expected status. A redirect is an answer like any other. */
export async function checkHttp(http: NonNullable<HealthCheck["http"]>, target: CheckTarget): Promise<void> {
  const { signal } = target;
  const via: RequestOrigin = { dial: (host, port) => dialTarget(target, host, port) };

  const probe = { ...http, followRedirects: false, statusOnly: true };
  const { status } = await fetchHttp(probe, via, { signal, timeout: UNLIMITED });
  const isExpected = http.status === undefined ? status >= 200 && status < 400 : status === http.status;
  if (!isExpected) throw new Error(`got HTTP ${status}, expected ${http.status ?? "2xx or 3xx"}`);
}

/** Passes when the port accepts a connection. */
export async function checkTcp(tcp: NonNullable<HealthCheck["tcp"]>, target: CheckTarget): Promise<void> {
  const { connection, container, signal } = target;
  const port = Number(tcp.port);
  const host = tcp.host ?? "localhost";
  (await dialTarget(target, host, port)).destroy();

  // Docker's own proxy accepts on a published port even when nothing listens behind it. Only a refusal counts there,
  // since there may be no way to dial the container itself.
  const behind = !container && isLoopback(host) && (await behindPublishedPort(connection.engine, port, signal));
  if (!behind) return;

  try {
    (await dialContainer(connection, behind, { signal, timeout: SECOND_DIAL_TIMEOUT })).destroy();
  } catch (error) {
    signal.throwIfAborted();
    if (/refused/i.test(messageOf(error))) {
      throw new Error(`port ${port} is published, but nothing listens on the container's port ${behind.port}`);
    }
  }
}

/** For a check with a `service`, the container takes the place of whatever host the check names. */
async function dialTarget(target: CheckTarget, host: string, port: number): Promise<Duplex> {
  const { connection, container, signal } = target;
  if (!container) return connection.dial(host, port, { signal });
  return dialContainer(connection, { container, host: await containerAddress(target, container), port }, { signal });
}

/** Where the host finds a container's ports. */
export async function containerAddress(
  target: Pick<CheckTarget, "connection" | "signal">,
  container: string,
): Promise<string> {
  const details = await target.connection.engine.containers.inspect(container, { signal: target.signal });
  const mode = details?.HostConfig.NetworkMode ?? "";
  if (mode === "host") return "localhost";
  if (mode.startsWith("container:")) return containerAddress(target, mode.slice("container:".length));

  const networks = Object.values(details?.NetworkSettings.Networks ?? {});
  const address = networks.map((network) => network.IPAddress || network.GlobalIPv6Address).find(Boolean);
  if (!address) throw new Error("its container has no network address");
  return address;
}
