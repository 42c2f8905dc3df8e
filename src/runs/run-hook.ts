import { shortHash } from "../api/names.ts";
import { InputError, TerminalError } from "../api/problem.ts";
import type { Step } from "../api/step.ts";
import { createOneOff, likeService } from "../deploy/containers/one-off.ts";
import { provideFolder } from "../deploy/files/ship.ts";
import type { Context } from "../fleet/context.ts";
import type { Deployment } from "../fleet/deployment.ts";
import { readHostValues } from "../fleet/sources.ts";
import type { HookName } from "../fleet/stack-context.ts";
import { identityOf } from "../model/ownership.ts";
import { hostAddresses } from "../model/recipe/hosts.ts";
import { type TargetRecord, targetRecordOf } from "../model/recipe/target-records.ts";
import { activeHosts } from "../model/selection.ts";
import type { Catalog } from "../steps/catalog.ts";
import { checkHooks, refuseErrors } from "../steps/check.ts";
import { cleanUpRun } from "../steps/engine/cleanup.ts";
import type { StepJournal } from "../steps/engine/journal.ts";
import { type LoadedRecipe, RecipeRun, type ServiceCommand } from "../steps/engine/run.ts";
import { runTarget } from "../steps/engine/target.ts";
import { BOUNDED_LOG } from "../steps/host/container-job.ts";
import { didYouMean } from "../values/suggest.ts";
import { layerOf, type Values } from "../values/variables.ts";
import { keptRemovalRecipes, loadHookRecipes } from "./hook-recipes.ts";
import { openTargetJournal } from "./journal.ts";
import { checkLoadedRecipes, type LoadedRecipes, recipeCatalog } from "./recipes.ts";
import { stepHostNamed } from "./step-host.ts";

/** One run of one hook. */
export interface HookRun {
  hook: HookName;
  steps: Step[];
  run: string;
}

/** Takes a host through a hook's steps, from wherever this run had come to. A failure is `HookFailed`. */
export async function runHook(context: Context, deployment: Deployment, hookRun: HookRun): Promise<void> {
  const { runtime } = context;
  const { stack, host, definition, site, desired } = deployment;
  const { hook, run: asked } = hookRun;
  const hostName = host.metadata.name;
  const target = `${hostName} ${hook}`;

  const stored = targetRecordOf(runtime.cache, stack, target);
  const id = runToContinue(stored, hookRun, desired.revision) ?? asked;
  const identity = { target, host: hostName, run: id, asked, revision: desired.revision };
  const opened = await openTargetJournal(runtime, stack, identity, site.signal);
  const { journal, status } = opened;
  const isRetry = status.state === "Failed" && stored?.asked !== asked;

  if (isRetry || status.state === "Waiting" || status.state === "Running") {
    const run = await openRun(context, deployment, hookRun, `${target} ${id}`, journal);
    const attempt = (status.attempt ?? 1) + (isRetry ? 1 : 0);
    site.onProgress?.(`Running the hook ${hook}`);
    await provideFolder(site, desired);

    opened.status = { state: "Running", attempt };
    await journal.flush();
    const { state, message } = await runTarget(run, {
      name: target,
      host: hostName,
      recipe: catalogKeyOf(deployment),
      hostValues: await hostValuesFor(runtime, host, hook),
      values: deployment.values,
      environment: definition.environment,
      attempt,
      journal,
    });

    opened.status = { state: state === "Failed" ? state : "Succeeded", attempt, message };
    await journal.flush();
    if (!journal.entries.some(({ unknown }) => unknown)) await cleanUpRun(run, [journal]);
  }

  const { state, message } = opened.status;
  if (state === "Failed") throw new TerminalError("HookFailed", `hook ${hook}: ${message}`);
}

/**
 * The earlier run that this one continues: one that was cut off, or a failed `init`, whose steps run only once.
 * Any other hook starts afresh after a failure, since what it did then, such as a backup, is out of date.
 */
function runToContinue(stored: TargetRecord | undefined, { hook, run }: HookRun, revision: number): string | undefined {
  const isUnfinished = stored?.state === "Running" || (stored?.state === "Failed" && hook === "init");
  return stored?.asked === run || (isUnfinished && stored.revision === revision) ? stored.run : undefined;
}

/** The Host's Secrets may be deleted along with the Stack. The release has frozen the values that it uses. */
function hostValuesFor(runtime: Context["runtime"], host: Deployment["host"], hook: HookName): Promise<Values> {
  return readHostValues(runtime, host).catch((error: unknown) => {
    if (hook === "beforeRemove" && error instanceof TerminalError) return layerOf(host.spec.values);
    throw error;
  });
}

function catalogKeyOf({ stack }: Deployment): string {
  return `hook/${stack.metadata.name}`;
}

async function openRun(
  context: Context,
  deployment: Deployment,
  { hook, steps }: HookRun,
  id: string,
  journal: StepJournal,
) {
  const { runtime } = context;
  const { stack, host, definition, site, desired } = deployment;
  const { namespace } = stack.metadata;
  const own: LoadedRecipe = {
    spec: { steps, variables: definition.variables },
    values: new Map(),
    files: desired.files,
  };

  return new RecipeRun({
    id: `hook-${shortHash(`${identityOf(stack)} ${id}`, 20)}`,
    namespace,
    recipes: new Map<string, LoadedRecipe>([
      ...(await loadUsedRecipes(context, deployment, hook)),
      [catalogKeyOf(deployment), own],
    ]),
    fleet: hostAddresses(activeHosts(runtime.cache, namespace, stack.spec.hosts)),
    hostNamed: (name) => stepHostNamed(context, namespace, name),
    dirOn: ({ name }) => (name === host.metadata.name ? desired.dir : undefined),
    dirMayBeMissing: true,
    createLikeService: (command) => createLikeService(deployment, command),
    pullSecrets: site.pullSecrets,
    useDockerConfig: site.useDockerConfig,
    dryRun: false,
    reversible: false,
    redactor: runtime.redactor.in(namespace),
    shared: journal,
    signal: site.signal,
  });
}

async function loadUsedRecipes({ runtime }: Context, { stack, definition, desired }: Deployment, hook: HookName) {
  const steps = definition.hooks?.[hook] ?? [];
  const checked = async (catalog: Catalog, load: () => Promise<LoadedRecipes>) => {
    refuseErrors(
      await checkHooks({ hooks: { [hook]: steps } }, { catalog, open: true, files: [...desired.files.keys()] }),
    );
    const recipes = await load();
    await checkLoadedRecipes(recipes);
    return recipes;
  };

  try {
    const catalog = recipeCatalog(runtime.cache, stack.metadata.namespace);
    return await checked(catalog, () => loadHookRecipes(runtime, stack, steps)).catch(async (error: unknown) => {
      const kept = await keptRemovalRecipes(runtime, stack, error);
      if (!kept) throw error;
      return checked(
        (key) => kept.get(key)?.spec,
        async () => kept,
      );
    });
  } catch (error) {
    throw error instanceof TerminalError ? new TerminalError("HookFailed", `hook ${hook}: ${error.message}`) : error;
  }
}

function createLikeService({ site, desired }: Deployment, command: ServiceCommand): Promise<string> {
  const { services } = desired.project;
  if (!Object.hasOwn(services, command.service)) {
    throw new InputError({
      message: `there is no service "${command.service}"${didYouMean(command.service, Object.keys(services))}`,
    });
  }

  const model = likeService(desired.project, command.service);
  const service = {
    ...model,
    entrypoint: [...command.argv],
    command: [],
    environment: { ...model.environment, ...command.env },
    working_dir: command.dir ?? model.working_dir,
    user: command.user ?? model.user,
    tty: false,
    logging: BOUNDED_LOG,
  };
  return createOneOff(site, desired, { name: command.container, role: "step", service, labels: command.labels });
}
