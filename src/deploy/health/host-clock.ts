import { abortable } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";

const TRUSTED_MS = 10 * 60_000;
const offsets = new WeakMap<HostConnection, { measured: number; offset: Promise<number> }>();

/** The time on a host, whose clock may differ from this machine's. It is never ahead of the real one. */
export async function hostTime(connection: HostConnection, signal: AbortSignal): Promise<number> {
  let known = offsets.get(connection);

  if (!known || performance.now() - known.measured > TRUSTED_MS) {
    known = { measured: performance.now(), offset: measureOffset(connection) };
    offsets.set(connection, known);
    known.offset.catch(() => offsets.delete(connection));
  }
  return (await abortable(known.offset, signal)) + Date.now();
}

async function measureOffset({ engine }: HostConnection): Promise<number> {
  const { SystemTime = "" } = await engine.request<{ SystemTime?: string }>("GET", "/info");
  return Date.parse(SystemTime) - Date.now() || 0;
}
