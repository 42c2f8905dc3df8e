import { join } from "node:path";
import { durationMs } from "../../api/duration.ts";
import type { Host } from "../../api/host.ts";
import type { Home, PlacementStatus, Release } from "../../api/placement.ts";
import { splitKey } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import type { Desired, HostRecord, Site } from "../../deploy/deployer.ts";
import { readRecord } from "../../deploy/host-record/record.ts";
import { allocatePorts } from "../../deploy/ports.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { askedDir, renderRevision, type Setting } from "../revision/render.ts";
import type { Definition, Revision } from "../revision/revision.ts";
import { type Inputs, readInputs, readRevision } from "../revision/store.ts";
import type { StackContext } from "../stack/context.ts";
import { type PlannedMode, stoppedBy } from "../stack/mode.ts";
import { type Binding, bindingFor } from "./bind.ts";
import { findHome } from "./home.ts";
import type { Deployment } from "./ports.ts";
import { settingOn } from "./releases.ts";
import { deployerFor, siteOf, withCertificates } from "./site.ts";
import { placementOf } from "./state.ts";

/** Which release to open, where and how. */
export interface Opening {
  stack: Stack;
  host: Host;
  release: Release;
  mode: PlannedMode;
  signal: AbortSignal;
  /** The release's revision and inputs, if they may not be stored yet. */
  revision?: Revision | undefined;
  inputs?: Inputs | undefined;
  /** Whether nothing may be written on the host, not even a managed port. */
  readOnly?: boolean;
  onProgress?: (message: string) => void;
}

/** A Deployment, with what was settled in opening it. */
export interface OpenDeployment extends Deployment {
  revision: Revision;
  home: Home;
  ports: Record<string, number> | undefined;
  bound: Binding | undefined;
  /** What the host remembered, if the store did not. */
  inherited: HostRecord | undefined;
}

/** Renders a release for its host and connects there. Once the host has run it, that takes no call to the host. */
export async function openDeployment(context: StackContext, opening: Opening): Promise<OpenDeployment> {
  const { runtime } = context;
  const { stack, host, release, signal } = opening;
  const placement = placementOf(runtime.cache, stack, host.metadata.name);

  const revision = opening.revision ?? (await readRevision(runtime, stack, release.revision));
  const inputs = opening.inputs ?? (release.inputs ? await readInputs(runtime, stack, release.inputs) : undefined);
  const site = { ...(await siteOf(context, stack, host, signal)), onProgress: opening.onProgress };
  const { content } = revision;
  const { definition } = content;

  const general = { ...settingOn(host, content), values: release.values, inputs };
  const render = (setting: Setting) => renderRevision(runtime.redactor, stack, content, { ...general, ...setting });
  const inherited = placement?.status?.home ? undefined : await readRecord(site);
  const wish = () => ({ definition, host, name: render({}).project.name });
  const home = placement?.status?.home ?? (await findHome(site, wish(), inherited, stack.spec.adopt));

  const ports = await portsFor(site, definition, placement?.status?.ports ?? inherited?.ports, opening.readOnly);
  const bound = ports && (await bindingFor(site, release.address, placement?.status?.bound));
  const dir = home.dir === askedDir(definition, home.name, general) ? undefined : home.dir;
  const rendered = render({ dir, ports, bind: bound?.ip });

  const desired: Desired = {
    revision: revision.number,
    project: rendered.project,
    dir: home.dir,
    files: rendered.files,
    inPlace: home.inPlace,
    buildContexts: buildContextsOf(runtime, definition),
    values: rendered.plainValues,
    digests: revision.digests,
    stopped: new Set(),
    routes: await withCertificates(runtime, stack, rendered),
    healthChecks: rendered.healthChecks,
    adopt: stack.spec.adopt,
    stackExists: (owner) => stackExists(runtime, owner),
    minReadyMs: durationMs(placement?.spec.minReady ?? stack.spec.rollout.minReady),
  };
  const values = new Map([...rendered.values, ["LONGSHORE_HOST", { value: host.metadata.name, secret: false }]]);
  const deployment = { stack, host, definition, values, input: rendered.input, site, desired };

  const opened = { ...deployment, deployer: deployerFor(home.runtime), revision, home, ports, bound, inherited };
  return inMode(context, opened, opening.mode);
}

/** A deployment with the services stopped that the mode and the migrations stop at this moment. */
export function inMode<T extends Deployment>({ migrations }: StackContext, deployment: T, mode: PlannedMode): T {
  const { stack, host, desired } = deployment;
  const held = [...migrations.heldServices(stack, host.metadata.name, desired.revision)];
  const known = held.filter((name) => Object.hasOwn(desired.project.services, name));

  const stopped = new Set([...stoppedBy(mode, desired.project), ...known].sort());
  return { ...deployment, desired: { ...desired, stopped } };
}

async function portsFor(site: Site, { serves }: Definition, known: PlacementStatus["ports"], readOnly = false) {
  if (!serves) return undefined;

  const offers = Object.entries(serves);
  const managed = offers.filter(([, { publish }]) => publish === "auto").map(([name]) => name);
  const missing = readOnly ? [] : managed.filter((name) => !known?.[name]);
  const allocated = { ...known, ...(missing.length > 0 ? await allocatePorts(site, missing) : {}) };

  const entries = offers.map(([name, { publish }]) => [name, publish === "auto" ? allocated[name] : Number(publish)]);
  return Object.fromEntries(entries.filter(([, port]) => port !== undefined)) as Record<string, number>;
}

function buildContextsOf({ options }: Runtime, { source }: Definition): Desired["buildContexts"] {
  const contexts = Object.entries(source?.buildContexts ?? {}).filter(([, digest]) => /^[0-9a-f]{64}$/.test(digest));
  const { stateDir } = options;
  if (!stateDir) return {};

  return Object.fromEntries(
    contexts.map(([path, digest]) => [path, { digest, path: join(stateDir, "contexts", `${digest}.tar`) }]),
  );
}

function stackExists({ cache }: Runtime, owner: string): boolean {
  const { namespace, name } = splitKey(owner);
  return cache.get("Stack", namespace, name) !== undefined;
}
