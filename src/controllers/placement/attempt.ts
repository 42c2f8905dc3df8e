import { durationMs } from "../../api/duration.ts";
import type { Placement } from "../../api/placement.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import type { Gate } from "../../model/placement/gate.ts";
import { deadlineOf } from "../../model/placement/gate.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";

/** What this process knows of its own tries at deploying a Placement's assignment. None of it is stored. */
export class DeployAttempt {
  readonly #context: Pick<StackContext, "runtime" | "migrations">;
  readonly #requeue: (milliseconds: number) => void;
  #startedGeneration: number | undefined;
  #failingSince: number | undefined;
  #isReplacing = false;

  constructor(context: Pick<StackContext, "runtime" | "migrations">, requeue: (milliseconds: number) => void) {
    this.#context = context;
    this.#requeue = requeue;
  }

  /** Whether containers are being replaced, which a suspension does not cut short. */
  get isReplacing(): boolean {
    return this.#isReplacing;
  }

  async whileReplacing<T>(work: () => Promise<T>): Promise<T> {
    this.#isReplacing = true;
    try {
      return await work();
    } finally {
      this.#isReplacing = false;
    }
  }

  /** Notes that the gate's deadline is this process's own, and not one that ran while no process was watching. */
  start({ metadata }: Placement): void {
    this.#startedGeneration = metadata.generation;
  }

  hasStarted({ metadata }: Placement): boolean {
    return this.#startedGeneration === metadata.generation;
  }

  /**
   * Says whether the gate's time has run out, and if not, asks for a reconcile for when it will. Without a deadline of
   * this process's own, the timeout counts from the first error in a row. A running migration has its own timeout.
   */
  recordError({ placement, stack }: PlacedStack, gate: Gate): { isOverdue: boolean } {
    const { runtime, migrations } = this.#context;
    if (migrations.runningOn(stack).includes(placement.spec.host)) return { isOverdue: false };

    const now = runtime.clock.now();
    this.#failingSince ??= now;
    const own = this.hasStarted(placement) ? deadlineOf(gate) : undefined;
    const deadline = own ?? this.#failingSince + durationMs(placement.spec.timeout);

    if (now < deadline) this.#requeue(deadline - now);
    return { isOverdue: now >= deadline };
  }

  clearErrors(): void {
    this.#failingSince = undefined;
  }
}
