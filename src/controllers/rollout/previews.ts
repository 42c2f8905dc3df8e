import { messageOf } from "../../api/problem.ts";
import { keyOf } from "../../api/resource.ts";
import { atMost } from "../../base/concurrency.ts";
import { openDeployment } from "../../fleet/deployment.ts";
import { modeFor } from "../../fleet/stack-context.ts";
import { describeChanges } from "../../model/placement/readiness.ts";
import { purposeOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { HostTarget, Scene } from "../../model/rollout/stack-targets.ts";

const AT_ONCE = 20;

/** What a Rollout would change on one host. */
export interface Preview {
  message: string;
  failed?: boolean;
}

/** Asks hosts what a Rollout would change, in the background, so that a slow host holds up no decision. */
export class Previews {
  readonly #known = new Map<string, Map<string, Preview | undefined>>();
  readonly #limited = atMost(AT_ONCE);
  readonly #onAnswer: (stackKey: string) => void;

  constructor(onAnswer: (stackKey: string) => void) {
    this.#onAnswer = onAnswer;
  }

  /** The preview of a target, or undefined while it is being made. */
  of(scene: Scene, target: HostTarget): Preview | undefined {
    const { uid } = scene.rollout.metadata;
    const known = this.#known.get(uid) ?? new Map<string, Preview | undefined>();
    this.#known.set(uid, known);
    if (known.has(target.name)) return known.get(target.name);

    known.set(target.name, undefined);
    void this.#limited(() => preview(scene, target)).then((answer) => {
      known.set(target.name, answer);
      this.#onAnswer(keyOf(scene.stack));
    });
    return undefined;
  }

  /** Drops a Rollout's previews. */
  forget(rollout: Pick<StackRollout, "metadata">): void {
    this.#known.delete(rollout.metadata.uid);
  }
}

async function preview({ context, stack, rollout }: Scene, { host, placement, fit }: HostTarget): Promise<Preview> {
  if (!fit) return { message: "Would change nothing" };

  try {
    const mode = modeFor(context, stack, placement);
    const opening = { stack, host, ...fit, mode, signal: context.runtime.signal, readOnly: true };
    const deployment = await openDeployment(context, opening);
    const changes = await deployment.deployer.preview(deployment.site, deployment.desired);
    const migrations = purposeOf(rollout) === "Rollback" ? [] : await context.migrations.pending(deployment);

    const parts = [...migrations.map((name) => `run migration ${name}`), describeChanges(changes)].filter(Boolean);
    return { message: `Would ${parts.join(", ") || "change nothing"}` };
  } catch (error) {
    return { message: messageOf(error), failed: true };
  }
}
