import { posix } from "node:path";
import { allEnded } from "../base/concurrency.ts";
import type { Project } from "../compose/model.ts";
import { isEngineError } from "../hosts/engine/error-kinds.ts";
import { hasStatus } from "../hosts/errors.ts";
import { needsStop, serviceOf } from "./container.ts";
import { execute, type Perform } from "./containers/execute/execute.ts";
import { removeReplica, stopWithHooks } from "./containers/execute/lifecycle.ts";
import { externalVolumes } from "./containers/plan/notes.ts";
import { OperationGraph } from "./containers/plan/operation.ts";
import { stopDependentsFirst } from "./containers/plan/preferences.ts";
import { dropCache } from "./containers/stack-cache.ts";
import { PRIVATE_MOUNTS } from "./definition/files.ts";
import { pathWithin } from "./definition/mounts.ts";
import { entryOf } from "./definition/setting.ts";
import type { DeploySite, HostRecord, RemoveOptions } from "./deployer.ts";
import { inHostFolder } from "./files/host-folder.ts";
import { deleteRecordFolder } from "./host-record/folder.ts";
import { dropReleaseFiles } from "./host-record/kept-files.ts";
import { deleteRecord, updateRecord } from "./host-record/record.ts";
import {
  containersOf,
  type EngineInventory,
  type EngineObject,
  inspectAll,
  networkObject,
  ownerOf,
  takeInventory,
  volumeObject,
} from "./inventory.ts";
import { isReplica, OWN } from "./labels.ts";
import { drain, syncRoutes } from "./routes/routes.ts";

/** Takes a Stack off a host, by its labels and its record alone. Safe to run again after a crash at any point. */
export async function removeStack(site: DeploySite, { deleteData, project }: RemoveOptions): Promise<void> {
  const inventory = await takeInventory(site);
  const record = inventory.records.get(site.owner) ?? {};

  await removeContainers(site, inventory, record, project);
  await removeNetworks(site, inventory);

  const volumes = inventory.volumes.map(volumeObject).filter((each) => ownerOf(each, inventory) === site.owner);
  if (deleteData) {
    // The record can be pruned away, so the project is asked too.
    const spared = [record.external, record.adopted?.volumes, externalVolumes(project)].flatMap((names) => names ?? []);
    await removeData(site, inventory, record, volumes, spared);
  } else {
    if (record.folder) await deletePaths(site, record, [posix.join(record.folder, PRIVATE_MOUNTS)]);
    await (volumes.length > 0 || outlivesContainers(record) ? markRemoved(site) : deleteRecord(site));
  }
  dropCache(site);
}

async function removeData(
  site: DeploySite,
  inventory: EngineInventory,
  record: HostRecord,
  volumes: EngineObject[],
  spared: string[],
) {
  const { connection, owner, signal } = site;
  const names = volumes.map(({ name }) => name).filter((name) => !spared.includes(name));
  await allEnded(
    names.map((name) => unlessInUse(site, `volume ${name}`, connection.engine.volumes.remove(name, { signal }))),
  );

  const paths = (record.made ?? []).filter((path) => !isShared(site, path, inventory));
  await deletePaths(site, record, paths);

  // A spared volume may have the Stack's label, and with no record the next removal would go by that.
  const external = volumes.flatMap(({ name, labels }) =>
    spared.includes(name) && labels?.[OWN.stack] === owner ? name : [],
  );
  if (external.length === 0) return deleteRecord(site);

  await deleteRecordFolder(site);
  await updateRecord(site, () => ({ external, removed: true }));
}

async function removeContainers(
  site: DeploySite,
  inventory: EngineInventory,
  record: HostRecord,
  project: Project | undefined,
) {
  const containers = await inspectAll(site, containersOf(inventory, site.owner));
  const active = containers.filter(needsStop);

  if (record.routed) {
    await syncRoutes(site, [], new Map());
    await drain(site, active);
  }

  const schedule = new OperationGraph();
  for (const container of active) schedule.add(`stop ${container.Id}`, { do: "stop", container });

  // A one-off goes with its unnamed volumes. Those that it borrowed from a replica are safe only while that holds them.
  const oneOffs = containers.filter(({ Config }) => !isReplica(Config.Labels));
  for (const container of new Set([...oneOffs, ...containers])) {
    const first = oneOffs.includes(container) ? [] : oneOffs.map(({ Id }) => `remove ${Id}`);
    schedule.add(`remove ${container.Id}`, { do: "remove", container }, [`stop ${container.Id}`, ...first]);
  }
  stopDependentsFirst(schedule, active, containers, project);

  const perform: Perform = async ({ action }) => {
    if (action.do === "stop")
      await stopWithHooks(site, action.container, entryOf(project?.services, serviceOf(action.container)));
    if (action.do !== "remove") return;

    const { Id, Config } = action.container;
    if (isReplica(Config.Labels)) await removeReplica(site, action.container);
    else await site.connection.engine.containers.remove(Id, { force: true, volumes: true, signal: site.signal });
  };

  const [failure] = await execute(schedule.finish(), perform, { signal: site.signal, cautious: false });
  if (failure) throw failure.error;
}

async function removeNetworks(site: DeploySite, inventory: EngineInventory): Promise<void> {
  const { connection, owner, signal } = site;
  const own = inventory.networks.filter(
    (each) => ownerOf(networkObject(each), inventory) === owner && !each.Labels?.[OWN.role],
  );
  await allEnded(
    own.map(({ Id, Name }) => unlessInUse(site, `network ${Name}`, connection.engine.networks.remove(Id, { signal }))),
  );
}

/** What others have come to use stays, and does not hold up the removal. */
async function unlessInUse(site: DeploySite, what: string, removal: Promise<void>): Promise<void> {
  try {
    await removal;
  } catch (error) {
    if (!hasStatus(error, 403, 409) && !isEngineError(error, "InUse")) throw error;
    site.onProgress?.(`leaving the ${what}, which another container uses`);
  }
}

/** Whether another Stack's folder, or another's mount, lies in a path. */
function isShared(site: DeploySite, path: string, inventory: EngineInventory): boolean {
  const own = new Set(containersOf(inventory, site.owner));
  const mounts = inventory.containers.filter((each) => !own.has(each)).flatMap(({ Mounts }) => Mounts ?? []);
  const folders = [...inventory.records].flatMap(([stack, { projectDir }]) =>
    stack === site.owner ? [] : (projectDir ?? []),
  );

  const used = [...folders, ...mounts.flatMap(({ Type, Source }) => (Type === "bind" ? Source : []))];
  const isUsed = used.some((each) => pathWithin(path, each) !== undefined);
  if (isUsed) site.onProgress?.(`leaving ${path}, which another container or Stack uses`);
  return isUsed;
}

/** Paths in the Stack's folder are reached from that folder, so a link that a container left leads nowhere. */
async function deletePaths(site: DeploySite, { folder }: HostRecord, paths: readonly string[]): Promise<void> {
  const leaveMissing = async () => false;

  for (const path of paths) {
    const root = folder && pathWithin(folder, path) ? folder : posix.dirname(path);
    await inHostFolder(site, root, leaveMissing, (opened) => opened.delete(posix.relative(root, path)));
  }
}

/** Whether a record tells of something that a later Stack of the same name must know. */
function outlivesContainers({
  storage,
  made,
  migrations,
  initialized,
  generated,
  anonymous,
  blocks,
}: HostRecord): boolean {
  return Boolean(storage?.used ?? blocks ?? made ?? migrations ?? anonymous ?? (initialized || generated?.length));
}

/** The releases go with the containers. The generated values stay with the data. */
async function markRemoved(site: DeploySite): Promise<void> {
  const withoutReleases = { history: undefined, releases: undefined, manager: undefined };
  await updateRecord(site, (record) => ({ ...asRemoved(record), ...withoutReleases }));
  await dropReleaseFiles(site);
}

function asRemoved(record: HostRecord): HostRecord {
  const adopted = record.adopted && { ...record.adopted, containers: {}, networks: [] };
  const gone = {
    images: undefined,
    servers: undefined,
    halted: undefined,
    crashWatch: undefined,
    unhooked: undefined,
    routed: undefined,
    unappliedFiles: undefined,
    leftOut: undefined,
    undeleted: undefined,
  };
  return { ...record, ...gone, adopted, finished: undefined, changedFiles: undefined, removed: true };
}
