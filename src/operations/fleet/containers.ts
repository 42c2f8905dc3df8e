import type { Host } from "../../api/host.ts";
import { InputError } from "../../api/problem.ts";
import { keyOf } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { stripControlCharacters } from "../../base/control-characters.ts";
import { compareNames } from "../../base/order.ts";
import { isRunning, nameOf, numberOf, serviceOf } from "../../deploy/container.ts";
import { inspectAll, replicasIn, takeInventory } from "../../deploy/inventory.ts";
import { COMPOSE, OWN } from "../../deploy/labels.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { didYouMean } from "../../values/suggest.ts";
import type { SessionScope } from "../session.ts";
import { type AskOptions, askHosts, type HostAnswer, type Question } from "./ask.ts";
import type { FleetSession } from "./session.ts";

/** One container, as `ps` shows it. */
export interface ContainerRow {
  host: string;
  service: string;
  name: string;
  state: string;
  /** The engine's last result. Null without a health check, and while the container is not running. */
  health: string | null;
  restarts: number;
  image: string;
  ports: string[];
}

/** One replica of a service. Without an index, the first that runs. */
export interface ReplicaChoice {
  stack: Stack;
  service: string;
  index?: number | undefined;
}

/** Asks hosts for a Stack's containers. */
export function listContainers(
  session: FleetSession,
  stack: Stack,
  hosts: readonly Host[],
  options: AskOptions<ContainerRow[]>,
): Promise<HostAnswer<ContainerRow[]>[]> {
  const question: Question<ContainerRow[]> = async (host, connection, signal) =>
    (await stackContainers(session, stack, connection, signal)).map((it) => containerRow(host.metadata.name, it));
  return askHosts(session, hosts, question, options);
}

/** The replicas of a Stack's services on one host, by name. In a Swarm, the tasks that this node has. */
export async function stackContainers(
  { runtime }: SessionScope,
  stack: Stack,
  connection: HostConnection,
  signal: AbortSignal,
): Promise<ContainerDetails[]> {
  const target = { connection, owner: keyOf(stack), signal };
  const home = placementOf(runtime.cache, stack, connection.name)?.status?.home;
  const listed =
    home?.runtime === "Swarm"
      ? await connection.engine.containers.list(
          { label: [`${OWN.role}=task`, `${COMPOSE.project}=${home.name}`] },
          { signal },
        )
      : replicasIn(await takeInventory(target), target.owner);
  return (await inspectAll(target, listed)).sort((a, b) => compareNames(nameOf(a), nameOf(b)));
}

/** Connects to a host, and finds the chosen replica there. */
export async function findReplica(session: FleetSession, host: Host, choice: ReplicaChoice, needsRunning = true) {
  const { interrupted: signal } = session;
  const connection = await (await session.controllers.connectHosts()).hosts.connect(host, signal);
  const containers = await stackContainers(session, choice.stack, connection, signal);
  return { connection, container: pickReplica(containers, choice, needsRunning) };
}

/** The chosen one of a host's containers. The error says what there is instead. */
export function pickReplica(
  containers: readonly ContainerDetails[],
  { service, index }: Pick<ReplicaChoice, "service" | "index">,
  needsRunning: boolean,
): ContainerDetails {
  const replicas = containers.filter((container) => serviceOf(container) === service);
  if (containers.length === 0) throw new Error("the Stack has no container here");
  if (replicas.length === 0) {
    const services = [...new Set(containers.map(serviceOf))];
    const hint = didYouMean(service, services) || `; there is ${services.join(", ")}`;
    throw new InputError({ message: `no container is of a service "${service}"${hint}` });
  }

  const candidates = replicas.filter((container) => index === undefined || indexOf(container) === index);
  const chosen = candidates.find(isRunning) ?? candidates[0];
  if (!chosen) {
    const message = `${service} has no replica ${index}; there is ${[...new Set(replicas.map(indexOf))].join(", ")}`;
    throw new InputError({ field: "--index", message });
  }
  if (needsRunning && !isRunning(chosen)) throw new Error(`${nameOf(chosen)} is ${chosen.State.Status}, not running`);
  return chosen;
}

/** A Swarm task is named `<service>.<slot>.<id>`. That of a global service has no slot. */
function indexOf(container: ContainerDetails): number {
  return numberOf(container) || Number(/\.(\d+)\.\w+$/.exec(container.Name)?.[1] ?? 1);
}

function containerRow(host: string, container: ContainerDetails): ContainerRow {
  const { State, Config, NetworkSettings, RestartCount } = container;
  const health = isRunning(container) && State.Health?.Status;
  const ports = Object.entries(NetworkSettings.Ports ?? {}).flatMap(([port, bindings]) =>
    (bindings ?? []).map(({ HostIp, HostPort }) => {
      const address = HostIp.includes(":") ? `[${HostIp}]` : HostIp || "0.0.0.0";
      return stripControlCharacters(`${address}:${HostPort}->${port}`);
    }),
  );

  return {
    host,
    service: stripControlCharacters(serviceOf(container)),
    name: stripControlCharacters(nameOf(container)),
    state: stripControlCharacters(State.Status),
    health: health ? stripControlCharacters(health) : null,
    restarts: RestartCount,
    image: stripControlCharacters(Config.Image),
    ports,
  };
}
