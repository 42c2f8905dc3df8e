import type { Host } from "../api/host.ts";
import type { HostConnection } from "../hosts/connection.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** Whether a Host can be worked on. `Connecting` lasts only until the first attempt of this process has ended. */
export type Reachability = { state: "Connecting" } | { state: "Reachable" } | { state: "Unreachable"; message: string };

/** The one connection to each Host, for every controller. */
export interface HostAccess {
  /** Whether the Host is reachable now. Asking starts a connection if there is none. */
  reach(host: Host): Reachability;
  /** The Host's connection, once any attempt under way has ended. Rejects with the cause while it is unreachable. */
  connect(host: Host, signal: AbortSignal): Promise<HostConnection>;
  /** Calls back with a Host's key when its reach changes, its connection is replaced, or its events were missed. */
  onChange(listener: (hostKey: string) => void): void;
  /** For a process that is about to end: resolves once it has no container left that it made to reach a host's files. */
  finishHostMounts(): Promise<void>;
}

/** What every controller works with. */
export interface Context {
  runtime: Runtime;
  hosts: HostAccess;
}

/** Why a Host is unreachable, if it is. Until this process has tried, what the last one found still holds. */
export function whyUnreachable({ hosts }: Pick<Context, "hosts">, host: Host): string | undefined {
  const reach = hosts.reach(host);
  if (reach.state === "Unreachable") return reach.message;
  if (reach.state === "Reachable" || !host.status?.unreachableSince) return undefined;
  return host.status.conditions?.[0]?.message ?? "unreachable";
}
