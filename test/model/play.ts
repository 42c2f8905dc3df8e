import { followsHosts } from "../../src/model/refill/requests.ts";
import { checkClusterStatus, checkExit, checkHistory, checkReverted } from "./claims.ts";
import { describeAccident, describeCommand, describeSetting } from "./describe.ts";
import type { Accident, Command, History, Interference, Step } from "./history.ts";
import { runningOn } from "./judge.ts";
import { type Release, STACK } from "./shop.ts";
import type { SimulatedProcess } from "./system/process.ts";
import type { Product } from "./system/product.ts";
import type { Report, Violation } from "./violation.ts";
import { type Job, World } from "./world.ts";

/** How a history went. */
export interface Outcome {
  violation: Violation | undefined;
  /** What happened, in plain words, up to the violation. */
  story: string[];
  /** The same with all that the commands printed. */
  transcript(): string[];
  /** What it got to, such as `up exited with 0`, once for each time. */
  reached: string[];
}

/** In virtual time, as are all of these. */
const LONGEST_COMMAND = 15 * 60_000;
/** Longer than a lease on a host. */
const PAUSE = 45_000;
/** An operator that has changed nothing for this long is done. It is longer than a gate's timeout and a soak. */
const OPERATOR_QUIET = 25_000;
const LONGEST_SETTLING = 10 * OPERATOR_QUIET;

/** Whatever has happened, this has to work once the links are back. */
const RECOVERY: Command = {
  kind: "up",
  actor: "ci",
  files: { kind: "edit", app: "works", migration: "a migration" },
  flags: ["--take-over", "--accept-empty-data"],
};

/** Plays a history, and judges it as it goes. The same history always has the same outcome. */
export function play(product: Product, history: History): Promise<Outcome> {
  return new Play(product, history).run();
}

class Play {
  readonly #history: History;
  readonly #world: World;
  readonly #story: { line: string; process?: SimulatedProcess }[] = [];
  readonly #reached: string[] = [];
  #violation: Violation | undefined;

  constructor(product: Product, history: History) {
    this.#history = history;
    this.#world = new World(product, history, this.#report);
    this.#story.push({ line: describeSetting(history) });
  }

  async run(): Promise<Outcome> {
    const onUncaught = (error: unknown) =>
      this.#report("progress", `a process crashed: ${(error as Error).stack ?? error}`);
    process.on("unhandledRejection", onUncaught).on("uncaughtException", onUncaught);

    try {
      for (const step of this.#history.steps) if (!this.#violation) await this.#take(step);
      if (!this.#violation && this.#history.recovers) await this.#recover();
    } finally {
      process.off("unhandledRejection", onUncaught).off("uncaughtException", onUncaught);
    }
    return {
      violation: this.#violation,
      story: this.#story.map(({ line }) => line),
      transcript: () => this.#transcript(),
      reached: this.#reached,
    };
  }

  readonly #report: Report = (rule, detail) => {
    this.#violation ??= { rule, detail };
  };

  async #take(step: Step): Promise<Job | undefined> {
    const world = this.#world;
    let job: Job | undefined;

    if ("flags" in step) job = await this.#runCommand(step, step.meanwhile);
    else if (step.kind === "loseStore") this.#tell(`${step.actor} loses its store`, () => world.loseStore(step.actor));
    else this.#suffer(step, "");

    await this.#settle();
    this.#checkCluster();
    await this.#checkHistory();
    this.#checkProcesses();
    return job;
  }

  async #runCommand(command: Command, meanwhile: Interference | undefined): Promise<Job> {
    const world = this.#world;
    const jobs: Job[] = [];
    let isDisturbed = false;

    const start = (each: Command, prefix: string) => {
      const job = world.start(each);
      jobs.push(job);
      this.#story.push({ line: prefix + describeCommand(each, job.request), process: job.process });
      job.process.onEnd(() => this.#ended(job, isDisturbed));
      return job;
    };
    const job = start(command, "");
    const worker = (command.actor === "cluster" && world.operator) || job.process;

    let changes = 0;
    worker.noteChange = () => {
      if (++changes !== meanwhile?.afterChange) return;

      const { event } = meanwhile;
      const prefix = `  after change ${changes}, `;
      const subject = worker === job.process ? "it" : "the operator";
      isDisturbed = true;
      this.#reached.push(`meanwhile: ${"actor" in event ? "another command" : event.kind}`);

      if ("actor" in event) start(event, prefix);
      else if ("host" in event) world.system.scheduler.after(0, undefined, () => this.#suffer(event, prefix));
      else if (event.kind === "kill") this.#tell(`${prefix}${subject} is killed`, () => worker.end());
      else
        this.#tell(`${prefix}${subject} stands still for ${PAUSE / 1000} s`, () =>
          Object.assign(worker, { pausedUntil: world.now + PAUSE }),
        );
    };

    await this.#await(() => jobs.map(({ process }) => process));
    worker.noteChange = () => {};
    if (!isDisturbed && command.kind === "up" && command.actor !== "cluster")
      checkReverted(world.judge, job.request, this.#report);
    return job;
  }

  #ended(job: Job, isDisturbed: boolean): void {
    const { judge, now } = this.#world;
    const { request, process } = job;
    if (process.exitCode === undefined) return;

    this.#story.push({ line: `  ${request.cause} exits with ${process.exitCode}: ${lastWordsOf(process)}` });
    this.#reached.push(`${request.kind}: exit ${process.exitCode}`);
    checkExit(judge, job, now, isDisturbed, this.#report);
  }

  async #await(processes: () => SimulatedProcess[]): Promise<void> {
    const haveEnded = () => processes().every(({ hasEnded }) => hasEnded);
    await this.#world.system.scheduler.run(LONGEST_COMMAND, () => this.#violation !== undefined || haveEnded());
    if (!haveEnded()) this.#report("progress", `a command still runs after ${LONGEST_COMMAND / 60_000} minutes`);
  }

  /** Lets calls that are on their way arrive, and the operator finish. */
  async #settle(): Promise<void> {
    const world = this.#world;
    const { judge, system } = world;
    const hasFailed = () => this.#violation !== undefined;
    await system.scheduler.run(1000, hasFailed);

    const began = world.now;
    for (let seen = -1; world.operator && seen < judge.replacements.length && world.now < began + LONGEST_SETTLING; ) {
      seen = judge.replacements.length;
      await system.scheduler.run(OPERATOR_QUIET, hasFailed);
    }
    for (const request of judge.requests) request.endedAt = Math.min(request.endedAt, world.now);

    // A host that a `down` has emptied runs no release that the next could be said to replace.
    const wasTakenDown = judge.requests.at(-1)?.kind === "down" || judge.requests.at(-2)?.kind === "down";
    for (const host of judge.hosts) if (wasTakenDown && runningOn(host).length === 0) host.tenure = undefined;
  }

  #checkCluster(): void {
    const { judge, operator, system, now } = this.#world;
    if (!operator) return;

    const read = (name: string) => {
      const path = `${this.#world.storeOf("cluster")}/objects/${name}.json`;
      return system.disk.existsSync(path) ? JSON.parse(system.disk.readFileSync(path, "utf8") as string) : undefined;
    };
    const [stack, host] = [read(`Stack.default.${STACK}`), read("Host.default.web-1")];
    if (!stack || !host) return;

    // A Stack that `rollback -f` made only follows its hosts, and is Ready for whatever they all run.
    const [first] = judge.hosts;
    const files = followsHosts(stack)
      ? { release: first?.tenure?.release, printer: Number(first?.printer) }
      : { release: judge.releases[Number(stack.spec.version) - 1], printer: Number(host.spec.values.PRINTER) };
    checkClusterStatus(
      judge,
      stack,
      { ...files, release: files.release ?? (judge.releases[0] as Release) },
      now,
      this.#report,
    );
  }

  /** Rows are read from the hosts, so it waits until all can be reached. A `down` may take the rows with it. */
  async #checkHistory(): Promise<void> {
    const { judge, system } = this.#world;
    if (judge.requests.slice(-2).some(({ kind }) => kind === "down")) judge.replacements.length = 0;
    if (this.#violation || judge.replacements.length === 0 || [...system.links.values()].some(({ isCut }) => isCut))
      return;

    const replacements = judge.replacements.splice(0);
    const reader = this.#world.startHistory();
    await this.#await(() => [reader]);
    this.#reached.push(...replacements.map(({ request }) => `replacement by ${request?.kind ?? "a revert"}`));

    if (reader.exitCode === 0) checkHistory(judge.requests, replacements, JSON.parse(reader.stdout), this.#report);
    else
      this.#report("history", `with an empty store, \`history\` exits with ${reader.exitCode}: ${lastWordsOf(reader)}`);
  }

  #checkProcesses(): void {
    const { links, processes } = this.#world.system;
    const [unknown] = [...links.values()].flatMap(({ unknownCalls }) => [...unknownCalls]);
    if (unknown) throw new Error(`The simulated engine lacks a call: ${unknown}`);

    for (const { output } of processes) {
      const [bug] = /(Type|Range|Reference)Error\b.*(\n\s+at .*)*/.exec(output) ?? [];
      if (bug) this.#report("progress", `a process met a bug: ${bug}`);
    }
  }

  async #recover(): Promise<void> {
    const { hosts } = this.#world.judge;
    for (const [host, { cutUntil }] of hosts.entries())
      if (cutUntil === Infinity) await this.#take({ kind: "mend", host });
    if (this.#violation) return;

    const job = await this.#take({ ...RECOVERY, meanwhile: undefined });
    // The specification lets a Stack stall whose hosts were first deployed to apart, and so hold different passwords.
    const isDiverged = this.#world.mayHaveTwoPasswords && job?.process.output.includes("differs from");
    if (job?.process.exitCode !== 0 && !isDiverged)
      this.#report("progress", "the last release, which works, was not deployed");
  }

  #suffer(accident: Accident, prefix: string): void {
    const world = this.#world;
    this.#tell(prefix + describeAccident(accident, world.hostAt(accident.host).name), () => world.suffer(accident));
  }

  #tell(line: string, happen: () => void): void {
    this.#story.push({ line });
    happen();
  }

  #transcript(): string[] {
    const indented = ({ output }: SimulatedProcess) =>
      output
        .trimEnd()
        .split("\n")
        .map((line) => `    | ${line}`);
    const operators = this.#world.system.processes.filter(({ args }) => args[0] === "operator");
    return [
      ...this.#story.flatMap(({ line, process }) => [line, ...(process ? indented(process) : [])]),
      ...operators.flatMap((operator) => ["the log of an operator:", ...indented(operator)]),
    ];
  }
}

function lastWordsOf({ output }: SimulatedProcess): string {
  const lines = output.trimEnd().split("\n");
  return (lines.findLast((line) => line.startsWith("error:")) ?? lines.at(-1) ?? "").slice(0, 300);
}
