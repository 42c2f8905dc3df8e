import { messageOf } from "../../../api/problem.ts";
import { keyOf } from "../../../api/resource.ts";
import type { Rollout } from "../../../api/rollout.ts";
import type { Stack } from "../../../api/stack.ts";
import { atMost } from "../../../base/concurrency.ts";
import { openDeployment } from "../../../fleet/deployment.ts";
import { modeFor, type StackContext } from "../../../fleet/stack-context.ts";
import { summarizeChanges } from "../../../model/placement/readiness.ts";
import { purposeOf, type StackRollout } from "../../../model/rollout/purpose.ts";
import type { StackTarget, TargetPreview } from "../../../model/rollout/stack-targets.ts";

const HOSTS_AT_ONCE = 20;

/** Asks hosts what a Rollout would change, in the background, so that a slow host delays no decision. */
export class TargetPreviews {
  /** By the Rollout's uid, and then by host. */
  readonly #known = new Map<string, Map<string, TargetPreview | undefined>>();
  readonly #limited = atMost(HOSTS_AT_ONCE);
  readonly #context: StackContext;
  readonly #onAnswer: (stackKey: string) => void;

  constructor(context: StackContext, onAnswer: (stackKey: string) => void) {
    this.#context = context;
    this.#onAnswer = onAnswer;
  }

  /** The preview of a target, or undefined until its host has answered. */
  get(stack: Stack, rollout: StackRollout, target: StackTarget): TargetPreview | undefined {
    const { uid } = rollout.metadata;
    const known = this.#known.get(uid) ?? new Map<string, TargetPreview | undefined>();
    this.#known.set(uid, known);
    if (known.has(target.name)) return known.get(target.name);

    known.set(target.name, undefined);
    void this.#limited(() => this.#ask(stack, rollout, target)).then((answer) => {
      known.set(target.name, answer);
      this.#onAnswer(keyOf(stack));
    });
    return undefined;
  }

  /** Drops a Rollout's previews. */
  forget(rollout: Rollout): void {
    this.#known.delete(rollout.metadata.uid);
  }

  async #ask(stack: Stack, rollout: StackRollout, { host, placement, next }: StackTarget): Promise<TargetPreview> {
    const context = this.#context;
    if (!next) return { message: "Would change nothing" };

    try {
      const mode = modeFor(context, stack, placement);
      const { signal } = context.runtime;
      const deployment = await openDeployment(context, { stack, host, ...next, mode, signal, readOnly: true });
      const changes = await deployment.deployer.preview(deployment.site, deployment.desired);
      const migrations = purposeOf(rollout) === "Rollback" ? [] : await context.migrations.pending(deployment);

      const parts = [...migrations.map(({ name }) => `run migration ${name}`), summarizeChanges(changes)].filter(
        Boolean,
      );
      return { message: `Would ${parts.join(", ") || "change nothing"}` };
    } catch (error) {
      return { message: messageOf(error), failed: true };
    }
  }
}
