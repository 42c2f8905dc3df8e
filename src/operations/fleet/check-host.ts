import type { Host } from "../../api/host.ts";
import { messageOf } from "../../api/problem.ts";
import { formatBytes } from "../../base/bytes.ts";
import { pinnableImages } from "../../deploy/images/digests.ts";
import { callRegistry } from "../../deploy/images/registry.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { parseImageReference } from "../../hosts/registry/reference.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { safeText } from "./ask.ts";
import { inspectDeployment } from "./deployments.ts";
import { measureMachine, type Usage } from "./resources.ts";
import type { FleetSession } from "./session.ts";

/** What one test of a host found. */
export interface Verdict {
  result: "Passed" | "Warning" | "Failed" | "Skipped";
  message: string;
  /** What to do about it. */
  fix?: string;
}

/** One test of a host. */
export interface HostCheck extends Verdict {
  check: "login" | "engine" | "disk" | "clock" | "registry" | "sudo";
}

const GIB = 2 ** 30;
const REGISTRY_TIMEOUT = 20_000;

const FIXES: Record<HostCheck["check"], string> = {
  login: "Check that the machine is up, and the Host's endpoint, secretRef and hostKey",
  engine: "Install and start Docker, and add the Host's user to the group docker",
  disk: "Remove unused images with `docker image prune -a`, or enlarge the disk",
  clock: "Turn on time synchronisation there and here, as with `timedatectl set-ntp true`",
  registry: "Check the host's route to the registry, and the Stack's imagePullSecrets",
  sudo: "If Recipes or hooks must run as root, give the Host's user a NOPASSWD line in /etc/sudoers.d",
};

const skipped = (message: string): Verdict => ({ result: "Skipped", message });

/** Tests what deploying to a host takes. It changes nothing there. */
export async function checkHost(session: FleetSession, host: Host): Promise<HostCheck[]> {
  const { interrupted: signal } = session;
  const run = async (check: HostCheck["check"], test: () => Promise<Verdict>): Promise<HostCheck> => {
    const { result, message } = await test().catch((error: unknown): Verdict => {
      signal.throwIfAborted();
      return { result: "Failed", message: messageOf(error) };
    });
    const isTrouble = result === "Failed" || result === "Warning";
    return { check, result, message: safeText(session, message), ...(isTrouble && { fix: FIXES[check] }) };
  };

  const connecting = (await session.controllers.connectHosts()).hosts.connect(host, signal);
  const login = await run("login", async () => {
    const { user, hostname } = await connecting;
    return { result: "Passed", message: `connected to ${hostname}${user ? ` as ${user}` : ""}` };
  });
  if (login.result === "Failed") return [login];

  const connection = await connecting;
  session.noteSeen(host);
  const engine = await run("engine", () => checkEngine(connection, signal));
  const withEngine = (test: () => Promise<Verdict>) => async () =>
    engine.result === "Passed" ? test() : skipped("there is no engine to ask");

  const others = await Promise.all([
    run("disk", async () => judgeDisk((await measureMachine(connection, signal)).disk)),
    run(
      "clock",
      withEngine(() => checkClock(connection, signal)),
    ),
    run(
      "registry",
      withEngine(() => checkRegistries(session, host, connection)),
    ),
    run("sudo", () => checkSudo(connection, signal)),
  ]);
  return [login, engine, ...others];
}

async function checkEngine({ engine }: HostConnection, signal: AbortSignal): Promise<Verdict> {
  const apiVersion = await engine.apiVersion({ signal });
  return { result: "Passed", message: `${(await engine.capabilities({ signal })).name}, API ${apiVersion}` };
}

/** A release needs room for its images beside those that run. */
export function judgeDisk(disk: Usage | null): Verdict {
  if (!disk) return skipped("it cannot be measured without a shell");

  const free = disk.total - disk.used;
  const result = free < GIB ? "Failed" : free < disk.total / 10 ? "Warning" : "Passed";
  return { result, message: `${formatBytes(free)} free of ${formatBytes(disk.total)}` };
}

async function checkClock({ engine }: HostConnection, signal: AbortSignal): Promise<Verdict> {
  const asked = Date.now();
  const { SystemTime = "" } = await engine.request<{ SystemTime?: string }>("GET", "/info", { signal });
  return judgeClock(Date.parse(SystemTime), { asked, answered: Date.now() });
}

/** A host read its clock at some time between the question and the answer, so only what lies outside them counts. */
export function judgeClock(time: number, { asked, answered }: { asked: number; answered: number }): Verdict {
  if (Number.isNaN(time)) return skipped("the engine does not tell its time");

  const seconds = Math.round(Math.max(asked - time, time - answered, 0) / 1000);
  if (seconds <= 2) return { result: "Passed", message: "within 2s of this machine's" };
  const message = `${seconds}s ${time < asked ? "behind" : "ahead of"} this machine's`;
  return { result: seconds > 300 ? "Failed" : "Warning", message };
}

/** Has the engine look up the images of the host's Stacks, with their accounts. It asks no other registry. */
async function checkRegistries(session: FleetSession, host: Host, { engine }: HostConnection): Promise<Verdict> {
  const { runtime, interrupted: signal } = session;
  const { name, resolvesTags } = await engine.capabilities({ signal });
  if (!resolvesTags) return skipped(`${name} cannot ask a registry without pulling`);

  const lookups = runtime.cache.list("Stack", session.namespace).map(async (stack) => {
    const placement = placementOf(runtime.cache, stack, host.metadata.name);
    const deployment = placement && (await inspectDeployment(session, { placement, stack, host }, signal));
    if (!deployment) return [];

    // An image that was not pinned may be on the host alone.
    const { site, desired } = deployment;
    const images = [...pinnableImages(desired.project).keys()].filter((image) => desired.digests[image]);
    const lookUp = (image: string) =>
      callRegistry(site, image, (auth) =>
        engine.images.distribution(image, { auth, signal, timeout: REGISTRY_TIMEOUT }),
      ).catch((error: unknown) => Promise.reject(new Error(`${image}: ${messageOf(error)}`)));
    await Promise.all(images.map(lookUp));
    return images.map((image) => parseImageReference(image).registry);
  });

  const registries = [...new Set((await Promise.all(lookups)).flat())];
  if (registries.length === 0) return skipped("no Stack here has an image from a registry");
  return { result: "Passed", message: `its Stacks' images are found at ${registries.join(", ")}` };
}

async function checkSudo({ shell }: HostConnection, signal: AbortSignal): Promise<Verdict> {
  if (!shell) return skipped("the endpoint has no shell");

  const script = 'if [ "$(id -u)" = 0 ]; then echo root; else sudo -n true; fi';
  const { exitCode, stdout, stderr } = await shell.run(script, { signal });
  if (exitCode !== 0) return { result: "Warning", message: stderr.trim() || "sudo was refused" };
  return { result: "Passed", message: stdout.trim() === "root" ? "the user is root" : "it needs no password" };
}
