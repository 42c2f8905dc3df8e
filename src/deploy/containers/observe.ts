import { posix } from "node:path";
import { DEFAULT_DATA_DIR } from "../../api/host.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { Capabilities } from "../../hosts/engine/capabilities.ts";
import type { RequestedContainer } from "../../hosts/engine/dialect.ts";
import type { ContainerDetails, ImageDetails } from "../../hosts/engine/types.ts";
import { serviceOf } from "../container.ts";
import { type DefinitionContext, defineService, type ServiceDefinition } from "../definition/definition.ts";
import type { FieldPath } from "../definition/setting.ts";
import type { DeploySite, Desired, HostRecord } from "../deployer.ts";
import { findImages, type ServiceImage, withRecordedImages } from "../images/images.ts";
import { type EngineInventory, inspectAll, replicasIn, takeInventory } from "../inventory.ts";
import { OWN } from "../labels.ts";
import { type Adoption, adoptableIn, isFromCompose, withAdoption } from "./adoption.ts";
import { noteExisting, stackCacheOf } from "./stack-cache.ts";
import { gatherEvidence } from "./storage/evidence.ts";
import { judgeStorage, type StorageState, UNJUDGED } from "./storage/judge.ts";

/** What a Stack wants of a host beside what the host has: all that planning needs. */
export interface ProjectState {
  desired: Desired;
  context: DefinitionContext;
  /** By service, as are `images`. */
  definitions: ReadonlyMap<string, ServiceDefinition>;
  images: ReadonlyMap<string, ServiceImage>;
  inventory: EngineInventory;
  /** The replicas that the Stack owns. */
  containers: readonly ContainerDetails[];
  record: HostRecord;
  /** The ids of containers that were told to stop. */
  signalled: ReadonlySet<string>;
  /** What is to be taken over. The rest of this state reads as if it had been. */
  adoption?: Adoption;
  storage: StorageState;
}

const homes = new WeakMap<HostConnection, string>();

/** Reads a host's state, in two round trips unless it has to look for folders. Changes nothing. */
export async function observe(site: DeploySite, desired: Desired): Promise<ProjectState> {
  const [capabilities, inventory, found, home] = await Promise.all([
    site.connection.engine.capabilities({ signal: site.signal }),
    takeInventory(site),
    findImages(site, desired),
    homeFor(site, desired),
  ]);

  const record = inventory.records.get(site.owner) ?? {};
  const adoptable = adoptableIn(inventory, site.owner, desired);
  const [inspected, images] = await Promise.all([
    inspectAll(site, [...replicasIn(inventory, site.owner), ...(adoptable?.containers ?? [])]),
    withRecordedImages(site, found, record.images?.[desired.revision]),
  ]);

  const cache = stackCacheOf(site);
  cache.routed = desired.routes.length > 0;
  const networks = Object.values(desired.project.networks ?? {});
  noteExisting(cache, [...inspected.map(({ Id }) => Id), ...networks.map(({ name }) => name)]);

  const context = {
    ...definitionContext(site, desired),
    folder: filesFolder(site.host.dataDir, desired, record, capabilities),
    home,
    hidesLogOptions: !capabilities.showsLogOptions,
    adopted: isFromCompose(inventory, record, adoptable),
  };
  const definitions = defineAll(context);
  const containers = inspected.map((container) => {
    const [definition, image] = [definitions.get(serviceOf(container)), images.get(serviceOf(container))?.details];
    return definition
      ? capabilities.dialect.asRequested(container, requestedOf(container, definition, image))
      : container;
  });
  const seen = { desired, context, definitions, images, inventory, containers, record, signalled: cache.signalled };
  const unjudged = { ...seen, storage: UNJUDGED };
  const state = adoptable ? withAdoption(unjudged, adoptable) : unjudged;
  return judgeStorage(state, await gatherEvidence(site, state));
}

/** The definition of each of a project's services. */
export function defineAll(context: DefinitionContext): Map<string, ServiceDefinition> {
  const services = Object.entries(context.project.services);
  return new Map(services.map(([name, service]) => [name, defineService(name, service, context)]));
}

function requestedOf(
  container: ContainerDetails,
  { settings, attachments }: ServiceDefinition,
  image: ImageDetails | undefined,
): RequestedContainer {
  const section = (name: FieldPath[0]) =>
    Object.fromEntries(settings.filter(({ path }) => path[0] === name).map(({ path, value }) => [path[1], value]));

  return {
    Config: section("Config"),
    HostConfig: section("HostConfig"),
    endpoints: Object.fromEntries(attachments.map(({ network, endpoint }) => [network, endpoint])),
    image: { ...image?.Config },
    isOrigin: container.Config.Labels?.[OWN.definition] !== undefined,
  };
}

function definitionContext(
  { owner, host, connection }: DeploySite,
  { project, dir, files, inPlace, values, fileRules }: Desired,
) {
  return { project, dir, files, inPlace, values, fileRules, owner, socket: connection.foundSocket ?? host.socket };
}

/** A project that runs from the user's own folder often has no Host to set `dataDir` in, and root owns the default. */
function filesFolder(
  dataDir: string,
  { project, dir, inPlace }: Desired,
  record: HostRecord,
  { userDataDir }: Capabilities,
): string {
  if (!inPlace) return dir;
  if (!userDataDir || dataDir !== DEFAULT_DATA_DIR) return posix.join(dataDir, project.name);
  return record.folder ?? posix.join(userDataDir, "longshore", project.name);
}

/** Asks the host where `~` is, but only for a project that says `~`. */
async function homeFor({ connection, signal }: DeploySite, { project }: Desired): Promise<string | undefined> {
  const mounts = Object.values(project.services).flatMap((service) => service.volumes ?? []);
  const objects = [...Object.values(project.configs ?? {}), ...Object.values(project.secrets ?? {})];
  const paths = [...mounts.map(({ source }) => source), ...objects.map(({ file }) => file)];

  if (connection.shell && !homes.has(connection) && paths.some((path) => path?.startsWith("~"))) {
    const { stdout } = await connection.shell.run('printf "\\n%s" "$HOME"', { signal });
    homes.set(connection, stdout.slice(stdout.lastIndexOf("\n") + 1));
  }
  return homes.get(connection);
}
