import fc from "fast-check";

/** Who runs a command. Two people keep a state directory each, CI has a new one for each job, and an operator runs the cluster. */
export type Actor = "laptop-a" | "laptop-b" | "ci" | "cluster";

/** What a release's application does, and its migration. */
export interface Edit {
  app: "works" | "crashes" | "never gets healthy" | "crashes every 8 s";
  migration: "no migration" | "a migration" | "a blocksRevert migration" | "a migration that fails";
}

/** What an actor does to its files before `up`. `back` counts releases from the newest. */
export type FileChange =
  ({ kind: "edit" } & Edit) | { kind: "keep" | "pull" | "hostValue" } | { kind: "revert"; back: number };

/** One run of the command line. */
export type Command =
  | { kind: "up"; actor: Actor; files: FileChange; flags: string[] }
  | { kind: "rollback" | "down"; actor: Actor; flags: string[] };

/** What happens to a host, which is given by its place among the history's hosts. */
export interface Accident {
  kind: "cut" | "mend" | "crash" | "dockerKill" | "prune" | "stopAndPrune";
  host: number;
}

/** What happens while a command runs, right after one of its changes to an engine or a store. */
export interface Interference {
  afterChange: number;
  event: { kind: "kill" | "pause" } | Accident | Command;
}

/** One step of a history. */
export type Step = (Command & { meanwhile: Interference | undefined }) | Accident | { kind: "loseStore"; actor: Actor };

/** A fleet, the Stack's policy, and all that happens to them. */
export interface History {
  /** Decides latencies, jitter, ids and the hosts' clocks. */
  seed: number;
  hosts: number;
  onFailure: "Revert" | "Pause";
  soak: "0s" | "20s";
  restart: "no" | "unless-stopped";
  steps: Step[];
  /** Whether it ends by restoring the links and deploying a release that works, which has to succeed. */
  recovers: boolean;
}

/** One of these values, by its weight. It shrinks to the first. */
function weighted<const T>(...choices: [weight: number, value: T][]): fc.Arbitrary<T> {
  return fc.constantFrom(...choices.flatMap(([weight, value]) => Array<T>(weight).fill(value)));
}

function anyOf<T>(...choices: [weight: number, arbitrary: fc.Arbitrary<T>][]): fc.Arbitrary<T> {
  return fc.oneof({ withCrossShrink: true }, ...choices.map(([weight, arbitrary]) => ({ weight, arbitrary })));
}

// One laptop acts most, so that it often returns to hosts that others have changed since.
const actor = weighted<Actor>([4, "laptop-a"], [3, "ci"], [1, "laptop-b"], [2, "cluster"]);

const edit = fc.record({
  kind: fc.constant("edit" as const),
  app: weighted([7, "works"], [1, "crashes"], [1, "never gets healthy"], [1, "crashes every 8 s"]),
  migration: weighted(
    [6, "no migration"],
    [3, "a migration"],
    [2, "a blocksRevert migration"],
    [1, "a migration that fails"],
  ),
});

const fileChange = anyOf<FileChange>(
  [5, edit],
  [5, fc.record({ kind: weighted([3, "keep"], [1, "pull"], [2, "hostValue"]) })],
  [1, fc.record({ kind: fc.constant("revert"), back: fc.integer({ min: 1, max: 3 }) })],
);

const upFlags = weighted<string[]>(
  [8, []],
  [2, ["--take-over"]],
  [1, ["--overwrite-newer"]],
  [1, ["--retry"]],
  [1, ["--past-migration"]],
  [1, ["--accept-empty-data"]],
);

const up = (files: fc.Arbitrary<FileChange>) =>
  fc.record({ kind: fc.constant("up" as const), actor, files, flags: upFlags });

const command = anyOf<Command>(
  [14, up(fileChange)],
  [
    4,
    fc.record({
      kind: fc.constant("rollback"),
      actor,
      flags: weighted<string[]>([3, []], [3, ["--hold"]], [1, ["--force"]]),
    }),
  ],
  [1, fc.record({ kind: fc.constant("down"), actor, flags: weighted<string[]>([2, []], [1, ["--delete-data"]]) })],
);

const accident = fc.record({
  kind: weighted([2, "crash"], [1, "dockerKill"], [2, "cut"], [2, "mend"], [2, "prune"], [1, "stopAndPrune"]),
  host: fc.nat(2),
});

const interference = fc.record({
  afterChange: fc.integer({ min: 1, max: 90 }),
  event: anyOf<Interference["event"]>(
    [4, fc.record({ kind: weighted([3, "kill"], [1, "pause"]) })],
    [2, accident],
    [3, command],
  ),
});

function disturbed(commands: fc.Arbitrary<Command>): fc.Arbitrary<Step> {
  const meanwhile = anyOf<Interference | undefined>([3, fc.constant(undefined)], [2, interference]);
  return fc.tuple(commands, meanwhile).map(([each, meanwhile]) => ({ ...each, meanwhile }));
}

const step = anyOf<Step>(
  [3, accident],
  [1, fc.record({ kind: fc.constant("loseStore"), actor })],
  [10, disturbed(command)],
);

/** Any history. It begins with a deploy, since nothing else can happen to an empty fleet. */
export const anyHistory: fc.Arbitrary<History> = fc.record({
  steps: fc.tuple(disturbed(up(edit)), fc.array(step, { maxLength: 8 })).map(([first, rest]) => [first, ...rest]),
  hosts: weighted([4, 2], [1, 3]),
  onFailure: fc.constantFrom("Revert", "Pause"),
  soak: fc.constantFrom("0s", "20s"),
  restart: fc.constantFrom("no", "unless-stopped"),
  seed: fc.noShrink(fc.nat(9999)),
  recovers: weighted([2, false], [1, true]),
});
