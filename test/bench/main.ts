// `make bench`: times Longshore beside Docker Compose and a bare script. See docs/performance.md.
import { cpus, loadavg, totalmem } from "node:os";
import { join } from "node:path";
import { parseArgs } from "node:util";
import { releaseLab } from "../lab/lab.ts";
import { CACHE } from "../lab/paths.ts";
import { run } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { benchCold, benchWarm, warmUp } from "./deploys.ts";
import { type Figure, formatFigure, HEADING, verdictOf } from "./figure.ts";
import { benchFiles, benchFilesMemory } from "./files.ts";
import { type Ground, prepareGround } from "./ground.ts";
import { benchFirstCall, benchRepair } from "./reactions.ts";
import { benchRecipes } from "./recipe.ts";
import { benchLostRequests } from "./requests.ts";
import { benchGrowth, benchScale } from "./scale.ts";
import { benchStartup } from "./startup.ts";

const grounds: Promise<Ground>[] = [];

/** Each is started when a row first needs it. */
function ground(number: 0 | 1 | 2): Promise<Ground> {
  grounds[number] ??= prepareGround().then(async (prepared) => {
    if (number === 0) await warmUp(prepared);
    return prepared;
  });
  return grounds[number];
}

const oneHost = async (transport: "socket" | "ssh") => ({ grounds: [await ground(0)], transport });
const threeHosts = () => Promise.all([ground(0), ground(1), ground(2)]);

/** What is quick gets more rounds. */
const ROWS: Record<string, (rounds: number) => Promise<Figure | Figure[]>> = {
  socket: async (rounds) => benchCold(await oneHost("socket"), 5, rounds),
  ssh: async (rounds) => benchCold(await oneHost("ssh"), 5, rounds),
  "socket-1s": async (rounds) => benchCold(await oneHost("socket"), 1, rounds),
  "ssh-1s": async (rounds) => benchCold(await oneHost("ssh"), 1, rounds),
  async warm(rounds) {
    const [longshore, compose, floor] = await threeHosts();
    return benchWarm({ longshore, compose, floor }, rounds + 2);
  },
  fleet: async (rounds) => benchCold({ grounds: await threeHosts(), transport: "ssh" }, 5, rounds),
  apply: async (rounds) => benchFirstCall(await ground(0), rounds + 2),
  repair: async (rounds) => benchRepair(await ground(0), await ground(1), rounds + 2),
  startup: (rounds) => benchStartup(rounds * 7),
  requests: async () => benchLostRequests(await ground(0)),
  files: async (rounds) => benchFiles(await ground(0), rounds),
  "files-memory": async () => benchFilesMemory(await ground(0)),
  recipes: benchRecipes,
  growth: benchGrowth,
  scale: benchScale,
};

function readArguments() {
  const options = { rounds: { type: "string", default: "3" } } as const;
  const { values, positionals } = parseArgs({ options, allowPositionals: true });

  if (!/^[1-9]\d*$/.test(values.rounds) || positionals.some((name) => !Object.hasOwn(ROWS, name))) {
    console.error(`Usage: make bench ARGS="[--rounds N] [ROW...]"\nRows: ${Object.keys(ROWS).join(" ")}`);
    process.exit(2);
  }
  const names = positionals.length > 0 ? positionals : Object.keys(ROWS);
  const rows = names.flatMap((name) => Object.entries(ROWS).filter(([known]) => known === name));
  return { rounds: Number(values.rounds), rows };
}

async function describeMachine(): Promise<string> {
  return [
    `${cpus().length} × ${cpus()[0]?.model}, ${Math.round(totalmem() / 2 ** 30)} GiB, load ${loadavg()[0]?.toFixed(1)}`,
    `Node ${process.version}`,
    await run("chroot", [join(CACHE, "root"), "dockerd", "--version"]),
    await run(program("docker-compose"), ["version"]),
  ].join("; ");
}

async function main(): Promise<void> {
  const { rounds, rows } = readArguments();
  // Node parses the certificates named here at every start, which would flatter a ratio to `node -e 0`.
  delete process.env.NODE_EXTRA_CA_CERTS;
  console.log(`${await describeMachine()}\n\n${HEADING}`);

  for (const [name, measure] of rows) {
    try {
      for (const figure of [await measure(rounds)].flat()) {
        console.log(formatFigure(figure));
        if (verdictOf(figure) === "missed") process.exitCode = 1;
      }
    } catch (error) {
      console.error(`${name} could not be measured:`, error);
      process.exitCode = 1;
    }
  }
  await tidyUp();
}

async function tidyUp(): Promise<void> {
  await Promise.allSettled(grounds.map(async (each) => (await each).close()));
  await releaseLab();
}

for (const signal of ["SIGINT", "SIGTERM"]) process.once(signal, () => tidyUp().finally(() => process.exit(1)));
await main();
process.exit();
