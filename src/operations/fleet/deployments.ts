import type { Context } from "../../fleet/context.ts";
import { type OpenDeployment, openDeployment } from "../../fleet/deployment.ts";
import { createMigrations } from "../../fleet/migrations/migrations.ts";
import { modeFor, type StackContext, stackContext } from "../../fleet/stack-context.ts";
import { maintainedRelease } from "../../model/placement/action.ts";
import { gateOf } from "../../model/placement/gate.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { createHooks } from "../../runs/hooks.ts";
import type { FleetSession } from "./session.ts";

const contexts = new WeakMap<Context, StackContext>();

/** The release that a host should be running now, opened so that nothing is written there. Undefined before its first. */
export async function inspectDeployment(
  { controllers }: Pick<FleetSession, "controllers">,
  { placement, stack, host }: PlacedStack,
  signal: AbortSignal,
): Promise<OpenDeployment | undefined> {
  const base = await controllers.connectHosts();
  const context =
    contexts.get(base) ??
    stackContext({
      ...base,
      migrations: createMigrations(base, { watches: false }),
      hooks: createHooks(base),
      isFresh: () => true,
    });
  contexts.set(base, context);

  const release = maintainedRelease(placement.spec, gateOf(placement));
  const mode = modeFor(context, stack, placement);
  return release && openDeployment(context, { stack, host, release, mode, signal, readOnly: true });
}
