import { boundMessage } from "../../api/conditions.ts";
import { resolveAmount } from "../../api/policy.ts";
import { messageOf } from "../../api/problem.ts";
import { onAbort } from "../../base/deadline.ts";
import { listSome } from "../../base/phrases.ts";
import type { Progress } from "../../model/rollout/decide.ts";
import { Barrier } from "../../steps/engine/barrier.ts";
import { cleanUpRun } from "../../steps/engine/cleanup.ts";
import type { Frame } from "../../steps/engine/frame.ts";
import type { RecipeRun, RunTarget } from "../../steps/engine/run.ts";
import { openTarget, prepareTarget, runTarget } from "../../steps/engine/target.ts";
import { type UndoResult, undoSteps } from "../../steps/engine/undo.ts";
import { checkEach } from "./faults.ts";
import type { Frozen } from "./freeze.ts";
import type { Player } from "./player.ts";
import type { Standing } from "./records.ts";
import { rehearse } from "./rehearsal.ts";
import { openPlayers, openRun, type Setting, SHARED, targetOf } from "./setting.ts";

/** The targets of one Recipe's Rollout, for as long as this process works on it. */
export class Execution {
  readonly frozen: Frozen;
  readonly players: readonly Player[];
  readonly #setting: Setting;
  readonly #run: RecipeRun;
  readonly #barrier: Barrier | undefined;
  readonly #life: Life;
  readonly #tasks = new Set<Promise<void>>();
  #isHalted = false;

  static async open(setting: Setting): Promise<Execution> {
    const life = { stop: new AbortController(), cancel: new AbortController() };
    const { signal } = life.stop;
    const players = await openPlayers(setting, signal);
    const run = await openRun(setting, { signal, cancel: life.cancel.signal });

    const detach = onAbort(setting.context.runtime.signal, (reason) => life.stop.abort(reason));
    onAbort(signal, detach);
    return new Execution(setting, run, players, life);
  }

  private constructor(setting: Setting, run: RecipeRun, players: Player[], life: Life) {
    this.#setting = setting;
    this.#run = run;
    this.#life = life;
    this.frozen = setting.frozen;
    this.players = players;
    this.#barrier = setting.policy.barrier ? new Barrier(setting.policy.concurrency) : undefined;
  }

  /** Checks the values of these targets, those given before those computed. Throws a TerminalError with all faults. */
  async check(players: readonly Player[]): Promise<void> {
    const { concurrency } = this.#setting.policy;
    const frames = new Map<Player, Frame>();

    await checkEach(players, concurrency, async (player) => {
      const opened = await openTarget(this.#run, await this.#targetOf(player));
      if (typeof opened === "string") await this.#store(player, { state: "Skipped", message: opened });
      else frames.set(player, opened);
    });
    await checkEach([...frames.keys()], concurrency, (player) => prepareTarget(frames.get(player) as Frame));
    for (const player of players) player.isChecked = true;
  }

  /** Gives each of these targets its plan, unless it has one. */
  async plan(players: readonly Player[]): Promise<void> {
    const unplanned = players.filter(({ plan }) => plan === undefined);
    const targets = await Promise.allSettled(unplanned.map((player) => this.#targetOf(player)));
    const sound = targets.flatMap((outcome) => (outcome.status === "fulfilled" ? outcome.value : []));

    const plans = await rehearse(this.#run.settings, sound, this.#setting.policy.concurrency);
    for (const player of unplanned) player.plan = plans.get(player.name);
  }

  /** Starts targets, or goes on with them, all in one breath so that a barrier knows its whole batch. */
  start(players: readonly Player[], { batch, attempt, batchSize }: Progress): void {
    if (players.length === 0) return;

    for (const player of players) this.#barrier?.join(player.name);
    for (const player of players) {
      const isGoingOn = player.standing.state === "Running";
      const running = isGoingOn ? player.standing : ({ state: "Running", batch, attempt } as const);

      this.#launch(player, "Running", async () => {
        await this.#store(player, running);
        const { state, message } = await runTarget(this.#run, await this.#targetOf(player, batchSize));
        return { ...running, state: state === "Halted" ? "Waiting" : state, message };
      });
    }
  }

  /** Takes a target's changes back, or goes on with that. */
  revert(player: Player): void {
    const { state, message } = player.standing;
    const isBystander = player.standing.isBystander ?? (state === "Succeeded" || state === "Waiting");
    const undoing = {
      ...player.standing,
      state: "Undoing",
      isBystander,
      message: isBystander ? undefined : message,
    } as const;

    this.#launch(player, "Undoing", async () => {
      await this.#store(player, undoing);
      const outcome = await undoSteps(this.#run, player.journal, player.name);
      const words = [undoing.message, describeUndoing(outcome)].filter(Boolean).join("; ") || undefined;
      return {
        ...undoing,
        state: outcome.failure ? "Failed" : "RolledBack",
        isStuck: Boolean(outcome.failure),
        message: words,
      };
    });
  }

  /** Takes back the steps that ran once for all. */
  revertShared(): Promise<UndoResult> {
    return undoSteps(this.#run, this.#run.settings.shared, SHARED);
  }

  /** Lets no further step start. Cancelling also ends the commands that run; a built-in action always finishes. */
  halt(how: "Superseded" | "Cancelled"): void {
    this.#isHalted = true;
    if (how === "Cancelled") this.#life.cancel.abort(new Error("cancelled"));
  }

  /** Waits for the targets that are under way, and clears the hosts of what they left. Nothing can be undone after this. */
  async sweep(): Promise<void> {
    await Promise.all(this.#tasks);
    await cleanUpRun(this.#run, [...this.players.map(({ journal }) => journal), this.#run.settings.shared]);
  }

  /** Lets go of everything. */
  close(): void {
    this.#life.stop.abort(new Error("the Rollout has ended"));
  }

  #launch(player: Player, busy: NonNullable<Player["busy"]>, work: () => Promise<Standing>): void {
    const { context, onEnd } = this.#setting;
    const failed = (error: unknown): Standing => {
      this.#life.stop.signal.throwIfAborted();
      return { ...player.standing, state: "Failed", isStuck: busy === "Undoing", message: messageOf(error) };
    };

    player.busy = busy;
    const task = work()
      .catch(failed)
      .then(async (standing) => {
        const storing = this.#store(player, standing);
        this.#barrier?.leave(player.name);
        await storing.catch((error) => this.#store(player, failed(error)));
      })
      .catch((err) => this.#life.stop.signal.aborted || context.runtime.log.error({ err }, "a target was lost"))
      .then(() => {
        player.busy = undefined;
        this.#tasks.delete(task);
        onEnd();
      });
    this.#tasks.add(task);
  }

  #store(player: Player, standing: Standing): Promise<void> {
    const { redactor } = this.#setting.context.runtime;
    player.standing = { ...standing, message: standing.message && boundMessage(redactor.text(standing.message)) };
    return player.journal.flush();
  }

  async #targetOf(player: Player, batchSize = 0): Promise<RunTarget> {
    const { name, standing } = player;
    const barrier = this.#barrier;

    return {
      ...(await targetOf(this.#setting, player)),
      isHalted: () => this.#isHalted || (barrier !== undefined && this.#hasBatchFailed(standing, batchSize)),
      atBarrier: barrier && ((position, step) => barrier.run(name, position, step)),
    };
  }

  /** Targets that keep in step also stop together: none is released where another's build has failed. */
  #hasBatchFailed({ batch, attempt }: Standing, batchSize: number): boolean {
    const failures = this.players.filter(({ standing }) => {
      const hasFailed = standing.state === "Failed" || standing.state === "Undoing" || standing.state === "RolledBack";
      return hasFailed && standing.batch === batch && standing.attempt === attempt;
    });
    return failures.length > resolveAmount(this.#setting.policy.failureThreshold, batchSize, Math.floor);
  }
}

interface Life {
  stop: AbortController;
  cancel: AbortController;
}

/** What undoing has left, in words, if it has left anything. */
export function describeUndoing({ failure, irreversible }: UndoResult): string | undefined {
  return failure ?? (irreversible.length > 0 ? `no undo for ${listSome(irreversible)}` : undefined);
}
