import { TerminalError } from "../../api/problem.ts";
import type { Project } from "../../compose/model.ts";
import { apiPath, type Method } from "../../hosts/engine/client.ts";
import { isEngineError, swarmMessageOf } from "../../hosts/engine/error-kinds.ts";
import type { NetworkDetails } from "../../hosts/engine/types.ts";
import { hasStatus, unlessMissing } from "../../hosts/errors.ts";
import type { RecordSite } from "../host-record/record.ts";
import { ownedBy } from "../labels.ts";
import type { FileKind, StoredFile, SwarmNode, SwarmService, Task } from "./types.ts";

/** What a Swarm has, its tasks aside. */
export interface SwarmState extends Record<FileKind, StoredFile[]> {
  services: SwarmService[];
  networks: NetworkDetails[];
}

/** Every engine has these. The Swarm has its own of the same names, which it does not list, and services name those. */
const BUILT_IN_NETWORKS = ["host", "bridge"];

/** Observes a Swarm through a manager, in one round trip. */
export async function observeSwarm(site: RecordSite, project?: Project): Promise<SwarmState> {
  const [services, configs, secrets, networks, builtIn] = await Promise.all([
    callSwarm<SwarmService[]>(site, "GET", "/services"),
    callSwarm<StoredFile[]>(site, "GET", "/configs"),
    callSwarm<StoredFile[]>(site, "GET", "/secrets"),
    site.connection.engine.networks.list({}, { signal: site.signal }),
    project ? builtInNetworks(site, project) : [],
  ]);
  return { services, configs, secrets, networks: [...builtIn, ...networks] };
}

function builtInNetworks(site: RecordSite, { services, networks = {} }: Project): Promise<NetworkDetails[]> {
  const used = [
    ...Object.values(services).map(({ network_mode }) => network_mode),
    ...Object.values(networks).map(({ name }) => name),
  ];
  const inspect = (name: string) =>
    callSwarm<NetworkDetails>(site, "GET", apiPath`/networks/${name}`, { query: { scope: "swarm" } });
  return Promise.all(BUILT_IN_NETWORKS.filter((name) => used.includes(name)).map(inspect));
}

/** The Stack's services. */
export function ownServices(site: RecordSite): Promise<SwarmService[]> {
  return callSwarm(site, "GET", "/services", { query: { filters: ownedBy(site.owner) } });
}

/** The tasks of some services, those that have ended included, but not those that were lost with their node. */
export async function tasksOf(site: RecordSite, services: readonly SwarmService[]): Promise<Task[]> {
  if (services.length === 0) return [];

  const filters = { service: services.map(({ ID }) => ID) };
  const tasks = (await unlessMissing(callSwarm<Task[]>(site, "GET", "/tasks", { query: { filters } }))) ?? [];
  return tasks.some(isStopping) ? withoutLost(tasks, await callSwarm<SwarmNode[]>(site, "GET", "/nodes")) : tasks;
}

/** A node that is down cannot say that its tasks have stopped, so the manager lists them as running for a day. */
export function withoutLost(tasks: readonly Task[], nodes: readonly SwarmNode[]): Task[] {
  const alive = new Set(nodes.filter(({ Status }) => Status.State !== "down").map(({ ID }) => ID));
  return tasks.filter((task) => !isStopping(task) || alive.has(task.NodeID ?? ""));
}

function isStopping({ DesiredState, Status }: Task): boolean {
  return Status.State === "running" && (DesiredState === "shutdown" || DesiredState === "remove");
}

/** Removes an object. One that is gone, or that something else still uses, is no error. Says whether it is gone. */
export async function removeObject(site: RecordSite, kind: FileKind | "services" | "networks", id: string) {
  try {
    await unlessMissing(site.connection.engine.request("DELETE", apiPath`/${kind}/${id}`, { signal: site.signal }));
    return true;
  } catch (error) {
    if (isEngineError(error, "InUse")) return false;
    throw error;
  }
}

/** Calls the Swarm API. What the manager refuses outright, no retry can fix. */
export async function callSwarm<T>(
  { connection, signal }: RecordSite,
  method: Method,
  path: string,
  options: Parameters<typeof connection.engine.request>[2] = {},
): Promise<T> {
  try {
    return await connection.engine.request<T>(method, path, { ...options, signal });
  } catch (error) {
    const engine = hasStatus(error, 404) && (await connection.engine.capabilities({ signal }));
    if (engine && !engine.swarm) {
      throw new TerminalError("NotSwarmManager", `runtime: Swarm needs Docker, and this Host runs ${engine.name}`);
    }
    if (isEngineError(error, "NotSwarmManager")) {
      throw new TerminalError(
        "NotSwarmManager",
        "runtime: Swarm needs a Host that is a manager; run docker swarm init",
      );
    }
    throw hasStatus(error, 400, 403, 501) ? new TerminalError("Refused", swarmMessageOf(error)) : error;
  }
}
