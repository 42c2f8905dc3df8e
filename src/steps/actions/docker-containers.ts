import { posix } from "node:path";
import { LABELS } from "../../api/labels.ts";
import { shortHash } from "../../api/names.ts";
import { nameOf, needsStop } from "../../deploy/container.ts";
import type { Engine } from "../../hosts/engine/engine.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { ConnectionError, hasStatus } from "../../hosts/errors.ts";
import { type ActionContext, type ActionResult, StepFailure } from "./action.ts";
import type { DockerSettings } from "./docker.ts";
import { transferImage } from "./docker-images.ts";
import { DEFINITION_LABEL, dockerRunRequest, namedNetworks, namedVolumes } from "./docker-request.ts";
import type { ContainerReversal } from "./task.ts";

type Request = ReturnType<typeof dockerRunRequest>;

/** Keeps a container running with this definition. The one that it replaces comes back if it does not start. */
export function applyRun(settings: DockerSettings, context: ActionContext): Promise<ActionResult> {
  const { name, image } = settings;
  const { signal } = context;
  const request = dockerRunRequest(settings, posix.resolve(context.dir, context.place.dir ?? "."));

  return context.connected(async ({ engine }) => {
    const current = await find(engine, name, signal);
    const running = current?.Config.Labels?.[DEFINITION_LABEL];
    if (current && running === undefined) {
      throw new StepFailure(`the container ${name} was not started by a Recipe; remove it first, or pick another name`);
    }

    const hasImage = await engine.images.inspect(image, { signal });
    if (!hasImage && context.dryRun) return { changes: ["pull", current ? "replace" : "create"] };
    if (!hasImage) {
      await context.recordUndo({ type: "image", image });
      await transferImage("pull", settings, context);
    }

    const imageId = (hasImage ?? (await engine.images.inspect(image, { signal })))?.Id;
    const definition = shortHash(JSON.stringify([request, settings.networks, imageId]), 32);
    if (current && running === definition) return start(engine, current, context);
    if (context.dryRun) return { changes: [current ? "replace" : "create"] };

    await provide(engine, settings, context);
    const labelled = { ...request, Labels: { ...request.Labels, [DEFINITION_LABEL]: definition } };
    return {
      changes: [current ? "replace" : "create"],
      stdout: await replace(engine, settings, labelled, current, context),
    };
  });
}

/** Starts a container that is there. */
export function applyStart({ name }: DockerSettings, context: ActionContext): Promise<ActionResult> {
  return context.connected(async ({ engine }) => {
    const current = await find(engine, name, context.signal);
    if (!current) throw new StepFailure(`there is no container ${name}`);
    return start(engine, current, context);
  });
}

/** Stops a container, if it is there and runs. */
export function applyStop({ name }: DockerSettings, context: ActionContext): Promise<ActionResult> {
  return context.connected(async ({ engine }) => {
    const current = await find(engine, name, context.signal);
    if (!current || !needsStop(current)) return { changes: [] };

    if (!context.dryRun) {
      await context.recordUndo(reversalFor(name, current));
      await engine.containers.stop(current.Id, { signal: context.signal });
    }
    return { changes: ["stop"] };
  });
}

/** Removes a container, if it is there, and keeps its volumes. */
export function applyRemove({ name }: DockerSettings, context: ActionContext): Promise<ActionResult> {
  return context.connected(async ({ engine }) => {
    const current = await find(engine, name, context.signal);
    if (!current) return { changes: [] };

    const stack = current.Config.Labels?.[LABELS.stack];
    if (stack) throw new StepFailure(`the container ${name} belongs to the Stack ${stack}`);
    if (!context.dryRun) {
      await context.recordUndo(reversalFor(name, current));
      await setAside(engine, current, context);
      if (!context.reversible) await engine.containers.remove(current.Id, { signal: context.signal });
    }
    return { changes: ["remove"] };
  });
}

/** Gives a name back to the container that had it, running or not as it was. */
export async function restoreContainer(engine: Engine, { name, before }: ContainerReversal, signal: AbortSignal) {
  const { containers } = engine;
  const current = await find(engine, name, signal);
  if (current && current.Id !== before?.id) {
    await containers.remove(current.Id, { force: true, volumes: !before, signal });
  }
  if (!before) return;

  if (current?.Id !== before.id) await containers.rename(before.id, name, { signal });
  await (before.isRunning ? containers.start(before.id, { signal }) : containers.stop(before.id, { signal }));
}

/** The engine also takes the start of an id for a name. */
async function find(engine: Engine, name: string, signal: AbortSignal): Promise<ContainerDetails | undefined> {
  const found = await engine.containers.inspect(name, { signal });
  return found && nameOf(found) === name ? found : undefined;
}

function reversalFor(name: string, current: ContainerDetails | undefined): ContainerReversal {
  return { type: "container", name, before: current && { id: current.Id, isRunning: needsStop(current) } };
}

async function start(engine: Engine, container: ContainerDetails, context: ActionContext): Promise<ActionResult> {
  if (needsStop(container)) return { changes: [], stdout: container.Id };

  if (!context.dryRun) {
    await context.recordUndo(reversalFor(nameOf(container), container));
    await engine.containers.start(container.Id, { signal: context.signal });
  }
  return { changes: ["start"], stdout: container.Id };
}

async function provide(engine: Engine, settings: DockerSettings, context: ActionContext): Promise<void> {
  const { signal } = context;

  for (const name of namedNetworks(settings)) {
    if (await engine.networks.inspect(name, { signal })) continue;

    await context.recordUndo({ type: "network", name });
    await engine.networks.create({ Name: name }, { signal }).catch((error: unknown) => {
      if (!hasStatus(error, 409)) throw error;
    });
  }
  for (const name of context.reversible ? namedVolumes(settings) : []) {
    if (!(await engine.volumes.inspect(name, { signal }))) await context.recordUndo({ type: "volume", name });
  }
}

async function setAside(engine: Engine, container: ContainerDetails, context: ActionContext): Promise<void> {
  await engine.containers.stop(container.Id, { signal: context.signal });
  await context.discardLater(container.Id);
  await engine.containers.rename(container.Id, `${nameOf(container)}-before-${container.Id.slice(0, 12)}`, {
    signal: context.signal,
  });
}

async function replace(
  engine: Engine,
  { name, networks = [], platform }: DockerSettings,
  request: Request,
  current: ContainerDetails | undefined,
  context: ActionContext,
): Promise<string> {
  const { containers } = engine;
  const { signal } = context;
  const next = `${name}-next-${context.id}`;
  const reversal = reversalFor(name, current);

  const body = { ...request, HostConfig: { ...request.HostConfig, Mounts: carriedVolumes(current, request) } };
  const id = (await find(engine, next, signal))?.Id ?? (await containers.create(next, body, { platform, signal }));
  try {
    const joined = (await containers.inspect(id, { signal }))?.NetworkSettings.Networks ?? {};
    for (const network of networks.slice(1).filter((each) => !(each in joined))) {
      await engine.networks.connect(network, id, {}, { signal });
    }

    await context.recordUndo(reversal);
    if (current) await setAside(engine, current, context);
    await containers.rename(id, name, { signal });
    await containers.start(id, { signal });
  } catch (error) {
    if (error instanceof ConnectionError || signal.aborted) throw error;

    await containers.remove(id, { force: true, signal });
    await restoreContainer(engine, reversal, signal);
    throw error;
  }

  if (current && !context.reversible) await containers.remove(current.Id, { signal });
  return id;
}

/** The data in anonymous volumes goes on to the replacement. */
function carriedVolumes(current: ContainerDetails | undefined, request: Request) {
  const taken = request.HostConfig.Binds.map((bind) => bind.split(":")[1]);
  return current?.Mounts.filter(
    ({ Name = "", Destination }) => /^[0-9a-f]{64}$/.test(Name) && !taken.includes(Destination),
  ).map(({ Name, Destination }) => ({ Type: "volume", Source: Name, Target: Destination }));
}
