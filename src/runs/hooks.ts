import type { Context } from "../fleet/context.ts";
import type { Hooks } from "../fleet/stack-context.ts";

/** Runs Stacks' hooks. The step engine is loaded when a first hook has steps. */
export function createHooks(context: Context): Hooks {
  return {
    async run(deployment, hook, run) {
      const steps = deployment.definition.hooks?.[hook];
      if (!steps?.length) return;

      const { runHook } = await import("./run-hook.ts");
      await runHook(context, deployment, { hook, steps, run });
    },
  };
}
