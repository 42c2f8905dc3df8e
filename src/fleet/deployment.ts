import { join } from "node:path";
import { durationMs } from "../api/duration.ts";
import type { Host } from "../api/host.ts";
import type { Home, Placement, Release } from "../api/placement.ts";
import { TerminalError } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import type { ProjectInput } from "../compose/load.ts";
import { adoptedDir } from "../deploy/containers/adopt.ts";
import type { Deployer, DeploySite, Desired, HostRecord } from "../deploy/deployer.ts";
import { readRecord } from "../deploy/host-record/record.ts";
import type { ProjectLocation } from "../model/placement/home.ts";
import { hostSettingsOf, isInPlace, refuseMove } from "../model/placement/home.ts";
import { placementOf } from "../model/placement/placement.ts";
import { askedDir, type HostSettings, renderRevision } from "../model/revision/render.ts";
import type { ReleaseInputs, Revision, StackDefinition } from "../model/revision/revision.ts";
import { activeCrashWatchId } from "../model/rollout/crashes.ts";
import { type PlannedMode, stoppedBy } from "../model/stack/mode.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Values } from "../values/variables.ts";
import { fileRulesOf } from "./content.ts";
import { deployerFor, deploySiteOf, withCertificates } from "./deploy-site.ts";
import { stackExists } from "./handover.ts";
import type { Binding } from "./managed-ports.ts";
import { bindingFor, portsFor } from "./managed-ports.ts";
import { readInputs, readRevision } from "./revisions/store.ts";
import type { StackContext } from "./stack-context.ts";

/** One revision of a Stack, rendered for one host, with the means to work there. */
export interface Deployment {
  /** The Stack as it is now. What the revision froze is in `definition`. */
  stack: Stack;
  host: Host;
  /** Its migrations and hooks are as the user wrote them, with no value in place yet. */
  definition: StackDefinition;
  /** Every variable that the project was rendered with. The redactor knows the secret ones. */
  values: Values;
  /** What the project was loaded from, for loading a migration's container in its terms. */
  input: ProjectInput;
  deployer: Deployer;
  site: DeploySite;
  desired: Desired;
}

/** Which release to open, where and how. */
export interface DeploymentRequest {
  stack: Stack;
  host: Host;
  release: Release;
  mode: PlannedMode;
  signal: AbortSignal;
  /** The release's revision and inputs, if they may not be stored yet. */
  revision?: Revision | undefined;
  inputs?: ReleaseInputs | undefined;
  /** Whether nothing may be written on the host, not even a managed port. */
  readOnly?: boolean;
  onProgress?: (message: string) => void;
}

/** A Deployment, with what was settled in opening it. */
export interface OpenDeployment extends Deployment {
  revision: Revision;
  release: Release;
  inputs: ReleaseInputs | undefined;
  home: Home;
  ports: Record<string, number> | undefined;
  bound: Binding | undefined;
  /** What the host remembered, if the store did not. */
  inherited: HostRecord | undefined;
}

/** Renders a release for its host and connects there. Once the host has run it, that takes no call to the host. */
export async function openDeployment(context: StackContext, opening: DeploymentRequest): Promise<OpenDeployment> {
  const { runtime } = context;
  const { stack, host, release, signal } = opening;
  const placement = placementOf(runtime.cache, stack, host.metadata.name);

  const revision = opening.revision ?? (await readRevision(runtime, stack, release.revision));
  const inputs = opening.inputs ?? (release.inputs ? await readInputs(runtime, stack, release.inputs) : undefined);
  const site = { ...(await deploySiteOf(context, stack, host, signal)), onProgress: opening.onProgress };
  const { content } = revision;
  const { definition } = content;

  const general = { ...hostSettingsOf(host, content), values: release.values, inputs };
  const render = (setting: HostSettings) =>
    renderRevision(runtime.redactor, stack, content, { ...general, ...setting });
  const inherited = placement?.status?.home ? undefined : await readRecord(site);
  const location = () => ({ definition, host, name: render({}).project.name });
  const home = placement?.status?.home ?? (await findHome(site, location(), inherited, stack.spec.adopt));

  const ports = await portsFor(site, definition, placement?.status?.ports ?? inherited?.ports, opening.readOnly);
  const bound = ports && (await bindingFor(site, release.address, placement?.status?.bound));
  const dir = home.dir === askedDir(definition, home.name, general) ? undefined : home.dir;
  const rendered = render({ dir, ports, bind: bound?.ip });

  const desired: Desired = {
    revision: revision.number,
    project: rendered.project,
    dir: home.dir,
    files: rendered.files,
    fileRules: fileRulesOf(runtime, content),
    inPlace: home.inPlace,
    buildContexts: buildContextsOf(runtime, definition),
    values: rendered.plainValues,
    digests: revision.digests,
    stopped: new Set(),
    routes: await withCertificates(runtime, stack, rendered),
    healthChecks: rendered.healthChecks,
    adopt: stack.spec.adopt,
    stackExists: (owner) => stackExists(runtime.cache, owner),
    minReadyMs: durationMs(placement?.spec.minReady ?? stack.spec.rollout.minReady),
    crashWatchId: opening.readOnly ? undefined : activeCrashWatchId(runtime.cache, placement),
    renewAnonymous: definition.renewAnonVolumes,
    running: () => runningOn(context, opening, placement?.status?.running),
  };
  const values = new Map([...rendered.values, ["LONGSHORE_HOST", { value: host.metadata.name, secret: false }]]);
  const deployment = { stack, host, definition, values, input: rendered.input, site, desired };

  const settled = { revision, release, inputs, home, ports, bound, inherited };
  const opened = { ...deployment, ...settled, deployer: deployerFor(home.runtime) };
  return withStoppedServices(context, opened, opening.mode);
}

/** What a host ran before. A revision that can no longer be read says nothing. */
async function runningOn(context: StackContext, opening: DeploymentRequest, release: Release | undefined) {
  const request = release && { ...opening, release, revision: undefined, inputs: undefined, readOnly: true };
  try {
    return request && (await openDeployment(context, request)).desired;
  } catch (error) {
    if (error instanceof TerminalError) return undefined;
    throw error;
  }
}

/** A deployment with the services stopped that the mode and the migrations stop at this moment. */
export function withStoppedServices<T extends Deployment>(
  { migrations }: StackContext,
  deployment: T,
  mode: PlannedMode,
): T {
  const { stack, host, desired } = deployment;
  const held = [...migrations.heldServices(stack, host.metadata.name, desired.revision)];
  const known = held.filter((name) => Object.hasOwn(desired.project.services, name));

  const stopped = new Set([...stoppedBy(mode, desired.project), ...known].sort());
  return { ...deployment, desired: { ...desired, stopped } };
}

function buildContextsOf({ options }: Runtime, { source }: StackDefinition): Desired["buildContexts"] {
  const contexts = Object.entries(source?.buildContexts ?? {}).filter(([, digest]) => /^[0-9a-f]{64}$/.test(digest));
  const { stateDir } = options;
  if (!stateDir) return {};

  return Object.fromEntries(
    contexts.map(([path, digest]) => [path, { digest, path: join(stateDir, "contexts", `${digest}.tar`) }]),
  );
}

/** A Deployment that a Rollout has assigned, while it is being put in place. */
export interface AssignedDeployment extends Deployment {
  placement: Placement;
  /** The `spec.version` that the host ran before. */
  currentVersion: string | undefined;
  /** The Stack's other hosts. */
  otherHosts: OtherHosts;
}

/** What one host's migration may ask of the Stack's other hosts. Each call waits until it holds, or is aborted. */
export interface OtherHosts {
  /** Resolves once every other Active host is reachable and has the revision's images. */
  prepare(): Promise<void>;
  /** Stops these services on the other hosts. Make `heldServices` name them first, or repair starts them again. */
  stop(services: readonly string[]): Promise<void>;
  /** The other hosts that are reachable now, as for reading their records. */
  sites(): Promise<DeploySite[]>;
}

/** Decides where a project lives on a host that has no Placement to say so. The host's record outranks the spec. */
async function findHome(
  site: DeploySite,
  location: ProjectLocation,
  record: HostRecord | undefined,
  adopt: boolean,
): Promise<Home> {
  const { definition, host, name } = location;
  const inPlace = isInPlace(definition, site.connection.transport === "socket");
  const asked = askedDir(definition, name, { dataDir: host.spec.dataDir, inPlace });
  const home = { name, dir: asked, asked, inPlace, runtime: definition.runtime, engine: host.status?.engine?.id };

  const { projectName, projectDir, removed, adopted } = record ?? {};
  const isAdoptedAgain = adopted && projectName === name && definition.projectDir === undefined;
  if (projectDir && isAdoptedAgain) return { ...home, dir: projectDir, inPlace: inPlace && projectDir === asked };

  if (projectName && projectDir && !removed) {
    refuseMove({ ...home, name: projectName, dir: projectDir, asked: projectDir }, location);
    return home;
  }

  const dir = adopt && definition.projectDir === undefined ? await adoptedDir(site, name) : undefined;
  return dir ? { ...home, dir, inPlace: inPlace && dir === asked } : home;
}
