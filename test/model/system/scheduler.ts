/** Whose task it is. The tasks of one that has ended are dropped, and those of one that is paused wait. */
export interface TaskOwner {
  hasEnded: boolean;
  pausedUntil: number;
}

/** A call that is due at some time. */
export interface Task<Owner> {
  at: number;
  owner: Owner | undefined;
  call: () => void;
}

const START = Date.UTC(2030, 0, 1);

/** Node runs its microtasks between any two immediates, so many can be queued for one turn of its loop. */
const TASKS_PER_TURN = 32;

/**
 * Virtual time, and the only source of order and chance. It runs one task, lets every promise that the task resolved
 * run on, and then jumps to the next. So all that happens between two tasks belongs to the first one's owner.
 */
export class Scheduler<Owner extends TaskOwner> {
  now = START;
  /** The owner of the task that is running. */
  current: Owner | undefined;
  /** The latest first, and of those that are due together, the one that was added last. */
  readonly #tasks: Task<Owner>[] = [];
  #state: number;

  constructor(seed: number) {
    this.#state = seed;
  }

  /** Milliseconds since the start. */
  get elapsed(): number {
    return this.now - START;
  }

  /** A number from 0 up to 1, by the generator Mulberry32. */
  random(): number {
    this.#state = (this.#state + 0x6d2b79f5) | 0;
    let mixed = Math.imul(this.#state ^ (this.#state >>> 15), this.#state | 1);
    mixed ^= mixed + Math.imul(mixed ^ (mixed >>> 7), mixed | 61);
    return ((mixed ^ (mixed >>> 14)) >>> 0) / 2 ** 32;
  }

  after(milliseconds: number, owner: Owner | undefined, call: () => void): Task<Owner> {
    return this.#insert({ at: this.now + Math.ceil(milliseconds), owner, call });
  }

  cancel(task: Task<Owner>): void {
    const index = this.#tasks.lastIndexOf(task);
    if (index >= 0) this.#tasks.splice(index, 1);
  }

  /** Runs tasks until `isDone`, or for so many milliseconds. */
  run(milliseconds: number, isDone: () => boolean = () => false): Promise<void> {
    const end = this.now + milliseconds;

    return new Promise((resolve) => {
      let isOver = false;
      const step = (isLastOfTurn: boolean) => {
        if (isOver) return;
        this.current = undefined;
        isOver = isDone() || !this.#runNext(end);
        if (isOver) resolve();
        else if (isLastOfTurn) turn();
      };
      const turn = () => {
        for (let count = 1; count <= TASKS_PER_TURN; count++) setImmediate(step, count === TASKS_PER_TURN);
      };
      turn();
    });
  }

  #runNext(end: number): boolean {
    const task = this.#tasks.at(-1);
    if (!task || task.at > end) {
      this.now = end;
      return false;
    }

    const { owner } = task;
    this.#tasks.pop();
    this.now = task.at;
    if (owner && owner.pausedUntil > this.now) {
      this.#insert(Object.assign(task, { at: owner.pausedUntil }));
    } else if (!owner?.hasEnded) {
      this.current = owner;
      task.call();
    }
    return true;
  }

  #insert(task: Task<Owner>): Task<Owner> {
    this.#tasks.splice(this.#tasks.findLastIndex(({ at }) => at > task.at) + 1, 0, task);
    return task;
  }
}
