import { TerminalError } from "../../api/problem.ts";
import { pause } from "../../base/deadline.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { isRunning } from "../container.ts";
import { OWN } from "../labels.ts";
import { PROXY } from "./layout.ts";
import { connectProxy, findProxy, type ProxySite, proxyChange, pullProxyImage } from "./proxy.ts";
import { isCurrent, PROXY_LABELS, proxyRequest } from "./proxy-definition.ts";

const RACE_PAUSE_MS = 200;
const MOST_PAUSES = 50;

/**
 * Makes the proxy run as the Host says. Its routes and certificates are in volumes, so a new one serves the same.
 * Another process may be doing this too, or have died halfway: each step checks first, and a lost race checks again.
 */
export async function runProxy(site: ProxySite, found: ContainerDetails | undefined): Promise<ContainerDetails> {
  for (let proxy = found, pauses = 0, hasActed = false; ; proxy = await findProxy(site)) {
    const needed = proxyChange(site, proxy)?.action;
    if (proxy && !needed) return proxy;
    if (hasActed) throw await crashOf(site);

    try {
      const isRevived = proxy && needed === "start" && (await revive(site, proxy));
      if (!isRevived) await replace(site, proxy, pauses < MOST_PAUSES);
      hasActed = true;
    } catch (error) {
      if (!isOvertaken(error) || pauses++ > MOST_PAUSES) throw error;
      await pause(RACE_PAUSE_MS, site.signal);
    }
  }
}

/** False if it cannot start as it is, as when one of its networks has been pruned. */
async function revive({ connection: { engine }, signal }: ProxySite, proxy: ContainerDetails): Promise<boolean> {
  try {
    await (proxy.State.Paused
      ? engine.containers.unpause(proxy.Id, { signal })
      : engine.containers.start(proxy.Id, { signal }));
    return true;
  } catch (error) {
    if (error instanceof DockerError) return false;
    throw error;
  }
}

/** The old proxy goes only once its successor has the ports. */
async function replace(site: ProxySite, old: ContainerDetails | undefined, isPatient: boolean): Promise<void> {
  const { connection, signal } = site;
  const { containers } = connection.engine;

  await pullProxyImage(site);
  if ((await connection.engine.capabilities({ signal })).needsNetworkFirst) await ensureNetwork(site);
  const { id, isOwn } = await claimSuccessor(site);
  const present = await containers.inspect(PROXY.container, { signal });
  if (present?.Id !== old?.Id) {
    if (isOwn && present?.Id !== id) await containers.remove(id, { force: true, signal });
    if (!present || present.Config.Labels?.[OWN.role] === PROXY.role) throw new ConcurrentStartError();
    throw new TerminalError("ProxyFailed", `a container named ${PROXY.container} is not Longshore's. Rename it`);
  }

  const existing = (await connection.engine.networks.list({}, { signal })).map(({ Name }) => Name);
  if (!existing.includes(PROXY.network)) {
    // Engines before 25 let two callers make one name twice, so it is left to whoever made the successor.
    if (!isOwn && isPatient) throw new ConcurrentStartError();
    await connection.engine.networks.create({ Name: PROXY.network, Labels: PROXY_LABELS }, { signal });
  }

  // A container that is not running may be connected to a network that does not exist, and then never starts.
  const inherited = Object.keys(old?.NetworkSettings.Networks ?? {}).filter((name) => name !== PROXY.network);
  await connectProxy(
    site,
    id,
    inherited.filter((name) => existing.includes(name)),
  );
  await handOver(site, old, id);
}

/** Such an engine refuses a second network of one name, so this needs no lock. */
async function ensureNetwork({ connection: { engine }, signal }: ProxySite): Promise<void> {
  if (await engine.networks.inspect(PROXY.network, { signal })) return;
  await engine.networks.create({ Name: PROXY.network, Labels: PROXY_LABELS }, { signal });
}

/** The successor's name is the lock: one that is there already is finished by whoever finds it. */
async function claimSuccessor({ connection, host, signal }: ProxySite): Promise<{ id: string; isOwn: boolean }> {
  const { containers } = connection.engine;
  const found = await containers.inspect(PROXY.successor, { signal });
  if (found && isCurrent(found, host)) return { id: found.Id, isOwn: false };

  if (found) await containers.remove(found.Id, { force: true, signal });
  return { id: await containers.create(PROXY.successor, proxyRequest(host), { signal }), isOwn: true };
}

/** This takes no signal: given up halfway, it would leave the host with no proxy. */
async function handOver(site: ProxySite, old: ContainerDetails | undefined, id: string): Promise<void> {
  const { containers } = site.connection.engine;

  if (old) await containers.stop(old.Id);
  await containers.start(id).catch(async (error: unknown) => {
    if (!(error instanceof DockerError) || isOvertaken(error)) throw error;
    await containers.remove(id, { force: true });
    if (old && isRunning(old)) await containers.start(old.Id);
    throw startFault(site, error);
  });
  if (old) await containers.remove(old.Id, { force: true });
  await containers.rename(id, PROXY.container);
}

class ConcurrentStartError extends Error {
  constructor() {
    super("another process is starting the proxy");
  }
}

/** Whether another process got to one of the proxy's containers first. */
function isOvertaken(error: unknown): boolean {
  return error instanceof ConcurrentStartError || isEngineError(error, "ChangedMeanwhile");
}

async function crashOf({ connection, signal }: ProxySite): Promise<Error> {
  const log = await connection.engine.containers.lastLines(PROXY.container, 3, { signal });
  return new Error(`the proxy does not stay up. Its image must have sh and caddy. It said: ${log}`);
}

function startFault({ host: { proxy } }: ProxySite, error: DockerError): TerminalError {
  const isTaken = isEngineError(error, "PortInUse");
  const ports = `port ${proxy.httpPort} or ${proxy.httpsPort} is in use. Free it, or set the Host's proxy.httpPort and proxy.httpsPort`;
  return new TerminalError("ProxyFailed", `the proxy cannot start: ${isTaken ? ports : error.message}`);
}
