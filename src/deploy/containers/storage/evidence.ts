import { shellQuote } from "../../../hosts/shell.ts";
import { isRunning, serviceOf } from "../../container.ts";
import { defineService } from "../../definition/definition.ts";
import type { DeploySite, Desired } from "../../deployer.ts";
import { inHostFolder } from "../../files/host-folder.ts";
import type { ProjectState } from "../observe.ts";
import { decideReplicas } from "../plan/replicas.ts";
import { stackCacheOf } from "../stack-cache.ts";
import { type StorageEvidence, withRenewedVolumes } from "./judge.ts";
import { isFolder, type StorageMount, wantedStorage } from "./mounts.ts";

/** No event tells of a folder that is deleted under a running container. */
const CHECK_FOLDERS_EVERY_MS = 5 * 60_000;

/** Asks what the engine's lists do not say of a project's storage. It makes no folder. */
export async function gatherEvidence(site: DeploySite, state: ProjectState): Promise<StorageEvidence> {
  const presumed = state.record.storage ? [] : await presumedStorage(state);
  const hasPast = presumed.length > 0 || state.containers.length > 0 || state.record.storage?.used;
  return { presumed, absentFolders: hasPast ? await absentFolders(site, state) : new Set() };
}

/**
 * What the services that have no container used, on a host that an earlier release deployed to or that has lost its
 * record. The release that last ran tells. Without a store, all that is left is the record's list of images.
 */
async function presumedStorage(state: ProjectState): Promise<StorageMount[]> {
  const { desired, record, containers, images } = state;
  const vanished = [...state.definitions.keys()].filter((name) => !containers.some((each) => serviceOf(each) === name));
  if (vanished.length === 0 || record.removed) return [];

  const running = await desired.running?.();
  if (running) return wantedStorage(stateFor(running, state)).filter(({ service }) => vanished.includes(service));

  const ran = Object.keys(record.images?.[record.revision ?? 0] ?? {}).map(repositoryOf);
  const hasRun = (service: string) => ran.includes(repositoryOf(images.get(service)?.key ?? ""));
  return wantedStorage(state).filter(({ service }) => vanished.includes(service) && hasRun(service));
}

function stateFor(desired: Desired, state: ProjectState): ProjectState {
  const { project, files, values } = desired;
  const context = { ...state.context, project, files, values };
  const services = Object.entries(project.services);
  const definitions = new Map(services.map(([name, service]) => [name, defineService(name, service, context)]));
  return { ...state, desired, context, definitions };
}

function repositoryOf(reference: string): string {
  return reference.replace(/@.*/, "").replace(/:[^/]*$/, "");
}

/** Looks for the folders of services that are about to start, those that were absent, and now and then for all. */
async function absentFolders(site: DeploySite, state: ProjectState): Promise<Set<string>> {
  const mounts = wantedStorage(withRenewedVolumes(state)).filter(({ source }) => isFolder(source));
  if (mounts.length === 0) return new Set();

  const cache = stackCacheOf(site);
  const now = Date.now();
  const isAllDue = now - (cache.foldersChecked ?? 0) >= CHECK_FOLDERS_EVERY_MS;

  const replicas = decideReplicas(state, {}, new Set());
  const staysUp = (service: string) =>
    replicas.get(service)?.every(({ kept, power }) => kept && isRunning(kept) && !power);
  const due = mounts.filter(({ service, source }) => isAllDue || !staysUp(service) || cache.absentFolders?.has(source));

  const absent = new Set<string>();
  for (const path of await unseenByShell(site, [...new Set(due.map(({ source }) => source))])) {
    const isThere = await inHostFolder(
      site,
      path,
      async () => false,
      async () => true,
    );
    if (!isThere) absent.add(path);
  }

  cache.absentFolders = absent;
  if (isAllDue) cache.foldersChecked = now;
  return absent;
}

/** One command spares a container for each path. What the SSH user may not see is left to the engine. */
async function unseenByShell({ connection, signal }: DeploySite, paths: string[]): Promise<string[]> {
  if (!connection.engineShell || paths.length === 0) return paths;

  const script = paths.map((path, index) => `if [ -e ${shellQuote(path)} ]; then echo; echo found-${index}; fi`);
  const result = await connection.engineShell.run(script.join("\n"), { signal }).catch(() => signal.throwIfAborted());
  const lines = result?.stdout.split("\n") ?? [];
  return paths.filter((_, index) => !lines.includes(`found-${index}`));
}
