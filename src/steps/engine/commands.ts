import { posix } from "node:path";
import type { HostConnection } from "../../hosts/connection.ts";
import type { StepCommand } from "../actions/action.ts";
import type { StepPlace } from "../actions/task.ts";
import { BOUNDED_LOG } from "../host/container-job.ts";
import type { InspectedHost } from "../host/step-host.ts";
import { pathWord, shellWord, shellWords } from "../host/text.ts";
import { isPosixShell } from "../language/script.ts";
import type { RecipeRun } from "./run.ts";

/** The labels of a step's container: its run, and its step. */
export const STEP_LABELS = { run: "longshore.dev/run", step: "longshore.dev/step" } as const;

/**
 * Shell text that enters a step's folder and sets its environment.
 * A relative path never lands in some other folder because that one is missing.
 */
export function enter({ settings }: RecipeRun, host: InspectedHost, place: StepPlace): string {
  const start = settings.dirOn?.(host);
  const refuse = (dir: string) => `{ printf 'cannot enter the folder %s\\n' ${shellWord(dir)} >&2; exit 1; }`;
  const isAbsolute = /^[/~]/.test(place.dir ?? "");

  // Another user may not be let into the login's home, and a Stack has no folder before its first deploy.
  const scratch = '{ mkdir -p "${job%/*}/dir"; cd "${job%/*}/dir"; }';
  const fallback =
    start === undefined
      ? "cd 2>/dev/null || cd /"
      : `{ mkdir -p ${shellWord(start)} && cd ${shellWord(start)}; } 2>/dev/null || ${scratch}`;
  const isNeeded = start !== undefined && !settings.dirMayBeMissing;

  return [
    "_job=$job _base=$base",
    isAbsolute ? "" : `cd ${shellWord(start ?? host.dir)} 2>/dev/null || ${isNeeded ? refuse(start) : fallback}`,
    place.dir === undefined ? "" : `cd ${pathWord(place.dir)} 2>/dev/null || ${refuse(place.dir)}`,

    exportsOf(place.env),
    ...place.unsetEnv.map((name) => `unset ${name}`),
  ].join("\n");
}

/** Shell text that becomes a user's command. Neither its text nor its variables are on a command line. */
export function becomeCommand(command: StepCommand, place: StepPlace): string {
  if ("argv" in command) return `exec ${shellWords(command.argv)}`;

  const interpreter = shellWords(interpreterOf(place));
  return `printf %s ${shellWord(command.text)} >"$_job.script"\n${exportsOf(command.variables)}\nexec ${interpreter} "$_job.script"`;
}

/** Makes the container in which a step's command runs, and leaves it unstarted. */
export async function createStepContainer(
  {
    run,
    host,
    place,
    connection,
  }: { run: RecipeRun; host: InspectedHost; place: StepPlace; connection: HostConnection },
  { name, step, command }: { name: string; step: string; command: StepCommand },
): Promise<void> {
  const { id, createLikeService, pullSecrets = [], useDockerConfig, signal } = run.settings;
  const labels = { [STEP_LABELS.run]: id, [STEP_LABELS.step]: step };
  const { argv, variables } = inContainer(command, place);
  const stated = Object.entries(place.env).filter(([key]) => !place.unsetEnv.includes(key));
  const env = { ...Object.fromEntries(stated), ...variables };

  if (place.service !== undefined) {
    if (!createLikeService) throw new Error("only a Stack's hook has services; use image");
    await createLikeService({
      container: name,
      service: place.service,
      argv,
      env,
      labels,
      dir: place.dir,
      user: place.runAs,
    });
    return;
  }

  const { ensureImage } = await import("../../deploy/images/pull.ts");
  const image = await ensureImage({ connection, pullSecrets, useDockerConfig, signal }, place.image ?? "");
  const start = run.settings.dirOn?.(host);
  const written = place.dir?.replace(/^~(?=\/|$)/, () => host.dir);
  const dir = (start ?? written) && posix.resolve("/", start ?? host.dir, written ?? ".");

  const request = {
    Image: image.Id,
    Entrypoint: argv,
    Cmd: [],
    Env: [...Object.entries(env).map(([key, value]) => `${key}=${value}`), ...place.unsetEnv],
    User: place.runAs,
    WorkingDir: dir,
    Labels: labels,
    Healthcheck: { Test: ["NONE"] },
    HostConfig: {
      NetworkMode: "host",
      Binds: dir && dir !== "/" ? [`${dir}:${dir}`] : [],
      LogConfig: { Type: BOUNDED_LOG.driver, Config: BOUNDED_LOG.options },
    },
  };
  await connection.engine.containers.create(name, request, { signal });
}

function inContainer(
  command: StepCommand,
  place: StepPlace,
): { argv: readonly string[]; variables: Record<string, string> } {
  if ("argv" in command) return { argv: command.argv, variables: {} };

  const script = isPosixShell(place.shell ?? "") ? 'eval "$LONGSHORE_SCRIPT"' : command.text;
  return {
    argv: [...interpreterOf(place), "-c", script],
    variables: { ...command.variables, LONGSHORE_SCRIPT: command.text },
  };
}

function interpreterOf({ shell = "sh" }: StepPlace): string[] {
  return [...shell.trim().split(/\s+/), ...(isPosixShell(shell) ? ["-e"] : [])];
}

function exportsOf(variables: Record<string, string>): string {
  return Object.entries(variables)
    .map(([name, value]) => `export ${name}=${shellWord(value)}`)
    .join("\n");
}
