import { TerminalError } from "../../../api/problem.ts";
import type { Hook } from "../../../compose/model.ts";
import { runAndRemove } from "../../../hosts/engine/temporary-container.ts";
import type { RunResult } from "../../../hosts/output.ts";
import { environmentList } from "../../definition/fields.ts";
import type { DeploySite } from "../../deployer.ts";
import type { ProjectState } from "../observe.ts";
import { createInProject, withoutIdentity } from "../one-off.ts";
import type { Replica } from "../plan/replicas.ts";

const HOOK_TIMEOUT = 30 * 60_000;

/** Runs a service's `post_start` or `pre_stop` commands in its container, one after another. */
export async function runHooks(
  site: DeploySite,
  id: string,
  service: string,
  key: string,
  hooks: Hook[] = [],
): Promise<void> {
  for (const [index, hook] of hooks.entries()) {
    const result = await site.connection.engine.containers.exec(id, hook.command ?? [], {
      env: environmentList(hook.environment),
      user: hook.user,
      workingDir: hook.working_dir,
      privileged: hook.privileged,
      timeout: HOOK_TIMEOUT,
      signal: site.signal,
    });
    requireSuccess(result, `services.${service}.${key}[${index}]`);
  }
}

/** Runs a service's `pre_start` containers, with the volumes of the container that is about to start. */
export async function runPreStart(
  site: DeploySite,
  observed: ProjectState,
  replica: Replica,
  id: string,
): Promise<void> {
  const { definition, number, name } = replica;

  for (const [index, { per_replica, ...hook }] of (definition.service.pre_start ?? []).entries()) {
    if (number > 1 && !per_replica) continue;

    const image = hook.image ?? observed.images.get(definition.name)?.name;
    const service = withoutIdentity({ ...hook, image, volumes_from: [`container:${id}`] });
    const oneOff = { name: `${name}-pre-start-${index}`, role: "pre-start", service };

    await site.connection.engine.containers.remove(oneOff.name, { force: true, signal: site.signal });
    const created = await createInProject(site, observed, oneOff);
    const result = await runAndRemove(site.connection.engine, created, {
      timeout: HOOK_TIMEOUT,
      signal: site.signal,
    });
    requireSuccess(result, `services.${definition.name}.pre_start[${index}]`);
  }
}

function requireSuccess({ exitCode, stdout, stderr }: RunResult, field: string): void {
  if (exitCode === 0) return;

  const lines = `${stdout}${stderr}`.trim().split("\n").slice(-5).join("\n");
  throw new TerminalError("HookFailed", `${field} ended with exit code ${exitCode}${lines ? `:\n${lines}` : ""}`);
}
