import type { Host } from "../../api/host.ts";
import type { Stack } from "../../api/stack.ts";
import { stripControlCharacters } from "../../base/control-characters.ts";
import { isRunning, nameOf, serviceOf } from "../../deploy/container.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { type AskOptions, askHosts, type HostAnswer, type Question } from "./ask.ts";
import { stackContainers } from "./containers.ts";
import { type ContainerLoad, type MachineLoad, measureContainer, measureMachine } from "./resources.ts";
import type { FleetSession } from "./session.ts";

/** The load of one running container. */
export interface ContainerStats extends ContainerLoad {
  stack: string;
  service: string;
  name: string;
  /** The bytes that it has written outside its volumes. */
  disk: number | null;
}

/** The load of a host, and of the containers that some Stacks have there. */
export interface HostStats extends MachineLoad {
  host: string;
  containers: ContainerStats[];
}

/** Measures hosts for a second. */
export function measureHosts(
  session: FleetSession,
  { stacks, hosts }: { stacks: readonly Stack[]; hosts: readonly Host[] },
  options: AskOptions<HostStats>,
): Promise<HostAnswer<HostStats>[]> {
  const question: Question<HostStats> = async ({ metadata: { name } }, connection, signal) => {
    const placed = stacks.filter((stack) => placementOf(session.runtime.cache, stack, name));
    const [machine, containers] = await Promise.all([
      measureMachine(connection, signal),
      Promise.all(placed.map((stack) => measureStack(session, stack, connection, signal))),
    ]);
    return { host: name, ...machine, containers: containers.flat() };
  };
  return askHosts(session, hosts, question, options);
}

async function measureStack(session: FleetSession, stack: Stack, connection: HostConnection, signal: AbortSignal) {
  const { engine } = connection;
  const running = (await stackContainers(session, stack, connection, signal)).filter(isRunning);
  if (running.length === 0) return [];

  const query = { size: true, filters: { id: running.map(({ Id }) => Id) } };
  const [sizes, loads] = await Promise.all([
    engine.request<{ Id: string; SizeRw?: number }[]>("GET", "/containers/json", { query, signal }),
    Promise.all(running.map(({ Id }) => measureContainer(engine, Id, signal))),
  ]);

  return running.flatMap((container, index): ContainerStats[] => {
    const load = loads[index];
    const size = sizes.find(({ Id }) => Id === container.Id);
    const [service = "", name = ""] = [serviceOf(container), nameOf(container)].map(stripControlCharacters);
    return load ? [{ stack: stack.metadata.name, service, name, ...load, disk: size ? (size.SizeRw ?? 0) : null }] : [];
  });
}
