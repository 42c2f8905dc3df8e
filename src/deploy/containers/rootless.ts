import { InputError, type Problem } from "../../api/problem.ts";
import { settingsOf } from "../definition/fields.ts";
import type { DeploySite, Desired } from "../deployer.ts";

const FIRST_USER_PORT = 1024;
const CGROUP_KEYS = /^(mem_|memswap_|cpu|pids_|blkio_)/;

/**
 * Prints the machine's name and the lowest port that a user may bind. RootlessKit may bind any if its first process,
 * which is outside every user namespace, has the capability for it (bit 10).
 */
const LOWEST_PORT = `
port=$(cat /proc/sys/net/ipv4/ip_unprivileged_port_start) || exit 1
for name in $(grep -lx rootlesskit /proc/[0-9]*/comm 2>/dev/null); do
  process=$(dirname "$name")
  grep -q 4294967295 "$process/uid_map" || continue
  [ $((0x$(sed -n 's/^CapEff:[[:space:]]*//p' "$process/status") >> 10 & 1)) = 0 ] || port=0
done
printf '\\n%s %s' "$(uname -n)" "$port"`;

/** Refuses ports that a rootless engine may not publish, which it would find only once the old container is stopped. */
export async function refusePrivilegedPorts(site: DeploySite, { project, routes }: Desired): Promise<void> {
  const { httpPort, httpsPort } = site.host.proxy;
  const published = Object.entries(project.services).flatMap(([name, { ports = [] }]) =>
    ports.map((port) => ({ field: `services.${name}.ports`, port: Number.parseInt(port.published ?? "", 10) })),
  );
  const proxied = routes.length > 0 ? [httpPort, httpsPort].map((port) => ({ field: "routes", port })) : [];
  const low = [...published, ...proxied].filter(({ port }) => port > 0 && port < FIRST_USER_PORT);
  if (low.length === 0) return;

  const { name, publishesAnyPort } = await site.connection.engine.capabilities({ signal: site.signal });
  const lowest = publishesAnyPort ? 0 : await lowestPort(site);

  const problems = low
    .filter(({ port }) => port < lowest)
    .map(({ field, port }): Problem => {
      const other = field === "routes" ? "Set the Host's proxy.httpPort and proxy.httpsPort" : "Use another port";
      const advice = `${other}, or lower net.ipv4.ip_unprivileged_port_start on the host`;
      return { field, message: `${name} may not publish port ${port}, which is below ${lowest}. ${advice}` };
    });
  if (problems.length > 0) throw new InputError(problems, "Unsupported");
}

/** 0 if there is no shell on the engine's machine to ask. */
async function lowestPort({ connection, signal }: DeploySite): Promise<number> {
  const [result, info] = await Promise.all([
    (connection.engineShell ?? connection.shell)?.run(LOWEST_PORT, { signal }),
    connection.engine.info({ signal }),
  ]);
  const [machine, port] = result?.stdout.split("\n").at(-1)?.split(" ") ?? [];
  return machine === info.Name ? Number(port) || 0 : 0;
}

/** Says which limits an engine without cgroups drops. Docker runs such a container too, with a warning. */
export async function warnOfDroppedLimits(site: DeploySite, { project }: Desired): Promise<void> {
  const { name, enforcesLimits } = await site.connection.engine.capabilities({ signal: site.signal });
  if (enforcesLimits) return;

  const dropped = Object.entries(project.services).flatMap(([service, settings]) =>
    settingsOf(settings).flatMap(({ key }) => (CGROUP_KEYS.test(key) ? `${service}.${key}` : [])),
  );
  if (dropped.length > 0) site.onProgress?.(`${name} has no cgroups here, and ignores ${dropped.join(", ")}`);
}
