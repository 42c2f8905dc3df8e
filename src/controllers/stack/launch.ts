import { ANNOTATIONS, API_VERSION } from "../../api/labels.ts";
import { fitName, shortHash } from "../../api/names.ts";
import { TerminalError } from "../../api/problem.ts";
import type { RolloutSpec } from "../../api/rollout.ts";
import type { Stack } from "../../api/stack.ts";
import { createOwned } from "../../fleet/owned.ts";
import { authorshipOf, ownedMetadata } from "../../model/ownership.ts";
import type { Purpose } from "../../model/rollout/purpose.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** A Rollout that a Stack makes. */
export interface Launch {
  /** What follows the Stack's name in its own. */
  suffix: string;
  purpose: Purpose;
  serial: number;
  spec: Partial<RolloutSpec>;
  annotations?: Record<string, string>;
}

/** Creates a Rollout under the Stack's policy. Its name follows from the launch, so a repeat finds the first. */
export async function launch(runtime: Runtime, stack: Stack, { suffix, purpose, serial, ...more }: Launch) {
  const annotations = {
    ...authorshipOf(stack),
    ...more.annotations,
    [ANNOTATIONS.purpose]: purpose,
    [ANNOTATIONS.serial]: String(serial),
  };
  const create = (name: string) =>
    createOwned(runtime, stack, {
      apiVersion: API_VERSION,
      kind: "Rollout",
      metadata: { ...ownedMetadata(stack, fitName(name)), annotations },
      spec: { ...stack.spec.rollout, ...more.spec },
    });

  const name = `${stack.metadata.name}-${suffix}`;
  try {
    await create(name);
  } catch (error) {
    // A Recipe may have the Stack's name, and a user may have taken this one for a rollback.
    if (!(error instanceof TerminalError && error.reason === "NameTaken")) throw error;
    await create(`${name}-${shortHash(stack.metadata.uid, 5)}`);
  }
}
