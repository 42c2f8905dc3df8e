import { TerminalError } from "../api/problem.ts";
import { withLock } from "../base/concurrency.ts";
import { sha256 } from "./definition/digest.ts";
import { entryOf } from "./definition/setting.ts";
import type { DeploySite } from "./deployer.ts";
import { readRecord, updateRecord } from "./host-record/record.ts";
import { type EngineInventory, inspectAll, takeInventory } from "./inventory.ts";

const LISTENING = "0A";

/** A port of the host for each name. A name keeps its port for as long as the host has the Stack's record. */
export async function allocatePorts(site: DeploySite, names: readonly string[]): Promise<Record<string, number>> {
  if (names.length === 0) return {};

  return withLock(site.connection, "ports", async () => {
    const ports = { ...(await readRecord(site))?.ports };
    const lacking = names.filter((name) => entryOf(ports, name) === undefined);

    if (lacking.length > 0) {
      const taken = await takenPorts(site, await takeInventory(site));
      for (const name of lacking) {
        ports[name] = pickPort(site.host.portRange, `${site.owner}/${name}`, taken);
        taken.add(ports[name]);
      }
      await updateRecord(site, (record) => ({ ...record, ports }));
    }
    return Object.fromEntries(Object.entries(ports).filter(([name]) => names.includes(name)));
  });
}

/** The first free port from a place that the seed fixes, so that a name tends to get the same port on every host. */
function pickPort(range: string, seed: string, taken: ReadonlySet<number>): number {
  const [first = 0, last = first] = range.split("-").map(Number);
  const size = last - first + 1;
  const start = Number.parseInt(sha256(seed).slice(0, 8), 16);

  for (let step = 0; step < size; step++) {
    const port = first + ((start + step) % size);
    if (!taken.has(port)) return port;
  }
  throw new TerminalError("NoFreePort", `every port in ${range} is taken; widen the Host's portRange`);
}

/** The ports that Stacks have been given, that containers have or will want back, and that programs listen on. */
async function takenPorts(site: DeploySite, { containers, records }: EngineInventory): Promise<Set<number>> {
  const stopped = containers.filter(({ State }) => State !== "running");
  const [inBackoff, listening] = await Promise.all([inspectAll(site, stopped), listeningPorts(site)]);
  const bindings = inBackoff.flatMap(({ HostConfig }) => Object.values(HostConfig.PortBindings ?? {}).flat());

  return new Set([
    ...[...records.values()].flatMap((record) => Object.values(record.ports ?? {})),
    ...containers.flatMap(({ Ports }) => Ports?.map(({ PublicPort }) => PublicPort) ?? []),
    ...bindings.map((binding) => Number((binding as { HostPort?: string } | null)?.HostPort)),
    ...listening,
  ]);
}

async function listeningPorts({ connection, signal }: DeploySite): Promise<number[]> {
  const shell = connection.engineShell ?? connection.shell;
  const tables = await shell?.run("cat /proc/net/tcp /proc/net/tcp6", { signal, keep: 16 * 1024 * 1024 });
  const rows = tables?.stdout.split("\n").map((line) => line.trim().split(/\s+/)) ?? [];
  return rows.filter((row) => row[3] === LISTENING).map((row) => Number.parseInt(row[1]?.split(":")[1] ?? "", 16));
}
