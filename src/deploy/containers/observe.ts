import { posix } from "node:path";
import type { HostConnection } from "../../hosts/connection.ts";
import type { ContainerDetails } from "../../hosts/engine/types.ts";
import { type Definition, defineService, type Surroundings } from "../definition/definition.ts";
import type { Desired, HostRecord, Site } from "../deployer.ts";
import { findImages, type ServiceImage, withRecordedImages } from "../images/images.ts";
import { type Inventory, inspectAll, replicasIn, takeInventory } from "../inventory.ts";
import { type Adoption, adoptableIn, isFromCompose, withAdoption } from "./adoption.ts";
import { memoryOf, noteExisting } from "./memory.ts";

/** What a Stack wants of a host beside what the host has: all that planning needs. */
export interface Situation {
  desired: Desired;
  around: Surroundings;
  /** By service, as are `images`. */
  definitions: ReadonlyMap<string, Definition>;
  images: ReadonlyMap<string, ServiceImage>;
  inventory: Inventory;
  /** The replicas that the Stack owns. */
  containers: readonly ContainerDetails[];
  record: HostRecord;
  /** The ids of containers that were told to stop. */
  signalled: ReadonlySet<string>;
  /** What is to be taken over. The rest of the situation reads as if it had been. */
  adoption?: Adoption;
}

const homes = new WeakMap<HostConnection, string>();

/** Looks at a host, in two round trips. Changes nothing. */
export async function observe(site: Site, desired: Desired): Promise<Situation> {
  const [inventory, found, home] = await Promise.all([
    takeInventory(site),
    findImages(site, desired),
    homeFor(site, desired),
  ]);

  const record = inventory.records.get(site.owner) ?? {};
  const adoptable = adoptableIn(inventory, site.owner, desired);
  const [containers, images] = await Promise.all([
    inspectAll(site, [...replicasIn(inventory, site.owner), ...(adoptable?.containers ?? [])]),
    withRecordedImages(site, found, record.images?.[desired.revision]),
  ]);

  const memory = memoryOf(site);
  memory.routed = desired.routes.length > 0;
  const networks = Object.values(desired.project.networks ?? {});
  noteExisting(memory, [...containers.map(({ Id }) => Id), ...networks.map(({ name }) => name)]);

  const around = { ...surroundings(site, desired), home, adopted: isFromCompose(inventory, record, adoptable) };
  const definitions = defineAll(around);
  const seen = { desired, around, definitions, images, inventory, containers, record, signalled: memory.signalled };
  return adoptable ? withAdoption(seen, adoptable) : seen;
}

/** The definition of each of a project's services. */
export function defineAll(around: Surroundings): Map<string, Definition> {
  const services = Object.entries(around.project.services);
  return new Map(services.map(([name, service]) => [name, defineService(name, service, around)]));
}

function surroundings({ owner, host }: Site, { project, dir, files, inPlace, values }: Desired) {
  const folder = inPlace ? posix.join(host.dataDir, project.name) : dir;
  return { project, dir, files, inPlace, values, owner, folder, socket: host.socket };
}

/** Asks the host where `~` is, but only for a project that says `~`. */
async function homeFor({ connection, signal }: Site, { project }: Desired): Promise<string | undefined> {
  const mounts = Object.values(project.services).flatMap((service) => service.volumes ?? []);
  const objects = [...Object.values(project.configs ?? {}), ...Object.values(project.secrets ?? {})];
  const paths = [...mounts.map(({ source }) => source), ...objects.map(({ file }) => file)];

  if (connection.shell && !homes.has(connection) && paths.some((path) => path?.startsWith("~"))) {
    const { stdout } = await connection.shell.run('printf "\\n%s" "$HOME"', { signal });
    homes.set(connection, stdout.slice(stdout.lastIndexOf("\n") + 1));
  }
  return homes.get(connection);
}
