// `make demo` and `make demo-cluster`. Each claim is checked, so a demo that ends well has seen all that it says.
import assert from "node:assert/strict";
import { join } from "node:path";
import { startCli } from "../lab/cli.ts";
import { releaseLab } from "../lab/lab.ts";
import { tempDir, uniqueName } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";
import { clusterDriver, type Driver, directoryDriver } from "./drivers.ts";
import { labMachines, type Machine, ownMachine } from "./machines.ts";
import { heading, perform, say, typed } from "./narrate.ts";

/** What is still to be undone, oldest first. */
const undo: (() => Promise<unknown>)[] = [];

async function showPage(machine: Machine, expected: string): Promise<void> {
  typed(`curl ${machine.url}`);
  const page = await eventually(async () => {
    const response = await fetch(machine.url, { signal: AbortSignal.timeout(2000) });
    return response.text();
  });

  say(page);
  assert.ok(page.includes(expected), `The page should say "${expected}"`);
}

function webContainer(machine: Machine, project: string): Promise<string> {
  return machine.docker("inspect", "--format", "{{.Id}} {{.State.StartedAt}}", `${project}-web-1`);
}

async function plainCompose(machine: Machine): Promise<void> {
  heading("A plain Compose project, with one command");
  const env = {
    ...machine.values,
    COMPOSE_PROJECT_NAME: uniqueName("hello"),
    DOCKER_HOST: machine.dockerHost,
    SSH_AUTH_SOCK: process.env.SSH_AUTH_SOCK,
    LONGSHORE_STATE: join(tempDir(), "state"),
  };
  const longshore = async (line: string) =>
    perform(`longshore ${line}`, await startCli(line.split(" "), { cwd: machine.checkout, env }));

  undo.push(() => longshore("down -f examples/hello"));
  await longshore("up -f examples/hello");
  await showPage(machine, "Hello from Longshore");
  await undo.pop()?.();
}

async function deployFleet(driver: Driver, machines: Machine[]): Promise<void> {
  heading(`examples/fleet, on ${machines.map((machine) => machine.name).join(", ")}`);
  undo.push(() => driver.remove());
  await driver.deploy();

  for (const machine of machines) {
    await showPage(machine, `Release 1 on ${machine.name}`);
  }
}

async function killContainer({ project }: Driver, machine: Machine): Promise<void> {
  heading(`A container is killed on ${machine.name}, and comes back`);
  const before = await webContainer(machine, project);

  typed(`docker kill ${project}-web-1`);
  await machine.docker("kill", `${project}-web-1`);
  const killedAt = Date.now();

  await eventually(async () => (await webContainer(machine, project)) !== before);
  say(`It runs again after ${((Date.now() - killedAt) / 1000).toFixed(1)} s.`);
  await showPage(machine, "Release 1");
}

async function badRelease(driver: Driver, machines: Machine[]): Promise<void> {
  heading("Release 2 listens on the wrong port, and stops at the canary");
  const others = machines.slice(1);
  const observeOthers = () => Promise.all(others.map((machine) => webContainer(machine, driver.project)));

  const before = await observeOthers();
  await driver.deployBadRelease();
  for (const machine of machines) {
    await showPage(machine, "Release 1");
  }

  assert.deepEqual(await observeOthers(), before, "Only the canary should have been touched");
  const untouched = others.length > 0 ? " The other hosts' containers were never touched." : "";
  say(`The canary is back on release 1.${untouched}`);
}

async function tellStory(onCluster: boolean): Promise<void> {
  heading("Setting up");
  const own = onCluster ? undefined : await ownMachine();
  const machines = own ? [own] : await labMachines();
  const first = machines[0] as Machine;
  undo.push(() => first.close());

  const driver = onCluster ? await clusterDriver(machines) : directoryDriver(machines);
  undo.push(() => driver.close());

  if (!onCluster) {
    await plainCompose(first);
  }
  await deployFleet(driver, machines);
  await killContainer(driver, first);
  await badRelease(driver, machines);
}

function fail(error: Error): void {
  console.error(`\nThe demo failed: ${error.message}`);
  process.exitCode = 1;
}

const interrupted = new Promise((_, reject) => process.once("SIGINT", () => reject(new Error("interrupted"))));
await Promise.race([tellStory(process.argv[2] === "cluster"), interrupted]).catch(fail);

heading("Cleaning up");
for (const step of undo.splice(0).reverse()) {
  await step().catch(fail);
}
await releaseLab();
process.exit();
