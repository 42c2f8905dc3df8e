import { pause } from "../../base/deadline.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import type { Engine } from "../../hosts/engine/engine.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { shellQuote } from "../../hosts/shell.ts";

/** How much of something is in use, in bytes. */
export interface Usage {
  used: number;
  total: number;
}

/** A machine's load. What cannot be read is null: it takes a shell on Linux. */
export interface MachineLoad {
  /** Of all its processors together, in percent. */
  cpu: number | null;
  memory: Usage | null;
  /** The file system that holds the engine's data. */
  disk: Usage | null;
}

/** A container's load. What the engine does not measure, as without cgroups, is null. */
export interface ContainerLoad {
  /** Of one processor, in percent. */
  cpu: number | null;
  memory: Usage | null;
}

interface StatsSample {
  read: string;
  cpu_stats?: { cpu_usage?: { total_usage?: number } };
  memory_stats?: { usage?: number; limit?: number; stats?: { inactive_file?: number; total_inactive_file?: number } };
}

const SAMPLE_SECONDS = 1;

/** The shell of the Host `local` is this machine's, which may not be the engine's. */
export async function measureMachine({ shell, engine }: HostConnection, signal: AbortSignal): Promise<MachineLoad> {
  const info = await engine.info({ signal }).catch(() => undefined);
  const script = `head -n 1 /proc/stat; sleep ${SAMPLE_SECONDS}; head -n 1 /proc/stat; cat /proc/meminfo
    dir=${shellQuote(info?.DockerRootDir ?? "/")}; df -Pk "$dir" 2>/dev/null || df -Pk "$(dirname "$dir")"`;
  return parseMachineLoad((await shell?.run(script, { signal }))?.stdout ?? "");
}

/** Reads two lines of /proc/stat, /proc/meminfo and `df -Pk`. */
export function parseMachineLoad(text: string): MachineLoad {
  const [before, after] = [...text.matchAll(/^cpu +([\d ]+)$/gm)].map(([, line = ""]) => {
    // The fields after the eighth count guests' time a second time.
    const ticks = line.split(" ").slice(0, 8).map(Number);
    return { all: ticks.reduce((sum, each) => sum + each, 0), idle: (ticks[3] ?? 0) + (ticks[4] ?? 0) };
  });
  const bytes = (pattern: RegExp) => (pattern.exec(text) ?? []).slice(1).map((kibibytes) => Number(kibibytes) * 1024);
  const [total] = bytes(/^MemTotal: +(\d+) kB$/m);
  const [available] = bytes(/^MemAvailable: +(\d+) kB$/m);
  const [used, free] = bytes(/ \d+ +(\d+) +(\d+) +\d+% \//);

  return {
    cpu: before && after ? percent(after.all - after.idle - (before.all - before.idle), after.all - before.all) : null,
    memory: total === undefined || available === undefined ? null : { used: total - available, total },
    // As in df's own percentage, what is reserved for root is no part of the total.
    disk: used === undefined || free === undefined ? null : { used, total: used + free },
  };
}

/** Takes two samples itself, since engines differ in whether one reply holds an earlier sample. Undefined if it has gone. */
export async function measureContainer(
  engine: Engine,
  id: string,
  signal: AbortSignal,
): Promise<ContainerLoad | undefined> {
  const query = { stream: false, "one-shot": true };
  const sample = () => engine.request<StatsSample>("GET", apiPath`/containers/${id}/stats`, { query, signal });

  try {
    const before = await sample();
    await pause(SAMPLE_SECONDS * 1000, signal);
    return containerLoadOf(before, await sample());
  } catch (error) {
    if (hasStatus(error, 404, 409)) return undefined;
    if (hasStatus(error, 500)) return { cpu: null, memory: null };
    throw error;
  }
}

/** The load between two samples. As in `docker stats`, memory leaves out the cache that the kernel can take back. */
export function containerLoadOf(before: StatsSample, after: StatsSample): ContainerLoad {
  const [start, end] = [before, after].map(({ cpu_stats }) => cpu_stats?.cpu_usage?.total_usage);
  const nanoseconds = (Date.parse(after.read) - Date.parse(before.read)) * 1e6;
  const { usage, limit, stats } = after.memory_stats ?? {};
  const cache = stats?.total_inactive_file ?? stats?.inactive_file ?? 0;

  return {
    cpu: start && end ? percent(end - start, nanoseconds) : null,
    memory: usage && limit ? { used: cache < usage ? usage - cache : usage, total: limit } : null,
  };
}

function percent(part: number, whole: number): number | null {
  return whole > 0 && part >= 0 ? Math.round((1000 * part) / whole) / 10 : null;
}
