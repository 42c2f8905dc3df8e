// Compares the storage that a project is to mount with what its services have used. Pure.

import { canonicalJson } from "../../../base/json.ts";
import { isUnused, serviceOf, shortId } from "../../container.ts";
import { isUnnamed } from "../../definition/anonymous.ts";
import { digest } from "../../definition/digest.ts";
import { pathWithin } from "../../definition/mounts.ts";
import { providersOf } from "../../definition/request.ts";
import { entryOf } from "../../definition/setting.ts";
import type { Change, HostRecord } from "../../deployer.ts";
import type { ProjectState } from "../observe.ts";
import { serviceDependencies, servicesInOrder } from "../plan/dependencies.ts";
import { hasFinished, isDeclaredOneShot } from "../plan/one-shot.ts";
import {
  describeSource,
  isFolder,
  mountedStorage,
  partsOfKey,
  type StorageMount,
  volumeNamed,
  wantedStorage,
} from "./mounts.ts";
import { combinedMark, type StorageRecord, withAccepted, withRenewal } from "./record.ts";

/** How a project's storage stands on a host. */
export interface StorageState {
  /** The mounts whose data is gone. */
  missing: StorageMount[];
  /** The services that are left as they are because of that. */
  held: ReadonlySet<string>;
  /** Where data stays that is no longer mounted. */
  warnings: Change[];
  /** What the record must gain before anything is made. The state's `record` has it already. */
  notes: HostRecord | undefined;
  /** Whether those notes bear on `init` or the migrations. */
  isRenewed: boolean;
}

/** What judging needs beside a project's state. */
export interface StorageEvidence {
  /** The folders that were looked for and not found. */
  absentFolders: ReadonlySet<string>;
  /** What services used, on a host whose record does not say. */
  presumed: readonly StorageMount[];
}

/** What is known of the past. */
interface Usage {
  used: Set<string>;
  /** Sources by key. */
  mounts: Map<string, string>;
  exists(source: string): boolean;
}

/** The state of a project whose storage has not been judged. */
export const UNJUDGED: StorageState = {
  missing: [],
  held: new Set(),
  warnings: [],
  notes: undefined,
  isRenewed: false,
};

/** The state with the revision's renewal of unnamed volumes in its record, which their names depend on. */
export function withRenewedVolumes(state: ProjectState): ProjectState {
  const { record, desired } = state;
  const storage = withRenewal(record.storage ?? {}, desired.renewAnonymous, desired.revision);
  return { ...state, record: { ...record, storage } };
}

/** A project's state with its storage judged. */
export function judgeStorage(seen: ProjectState, evidence: StorageEvidence): ProjectState {
  const state = withRenewedVolumes(seen);
  const before = state.record.storage ?? {};
  const all = wantedStorage(state);
  const wanted = all.filter(({ service }) => !isOneShot(service, state));
  const usage = usageOf(seen, all, evidence);

  const gone = wanted.filter(({ source }) => usage.used.has(source) && !usage.exists(source) && isLocal(source, state));
  const lost = gone.filter(({ isDisposable }) => !isDisposable);
  const accepted = withAccepted(before, state.desired.acceptEmptyData);
  const isEmptied = accepted !== before && lost.length > 0;
  const missing = isEmptied ? [] : lost;
  const remade = gone.filter((mount) => !missing.includes(mount));

  const marks = { ...marksOfNewStorage(wanted, usage, state), ...before.marks };
  for (const { source } of remade) marks[source] = digest([source, entryOf(before.marks, source)]);
  const emptied = isEmptied ? digest([state.desired.acceptEmptyData, before.emptied]) : before.emptied;

  const awaited = awaitedMarks(all, marks, emptied, state);
  const rerun = [...state.definitions.keys()].filter(
    (service) => isOneShot(service, state) && entryOf(awaited, service) !== entryOf(before.awaited, service),
  );
  const outdated = outdatedContainers([...rerun, ...remade.map(({ service }) => service)], state);

  const storage = withoutEmpty({
    ...accepted,
    ...usageAfter(usage, wanted, remade, state),
    marks,
    data: dataMarks(wanted, marks),
    awaited,
    outdated,
    emptied,
    uninitialized: before.uninitialized || isEmptied || undefined,
  });
  const notes: HostRecord = {
    storage,
    ...(isEmptied && { initialized: undefined }),
    ...(rerun.length > 0 && { finished: withoutKeys(state.record.finished, rerun) }),
  };

  const record = { ...seen.record, ...notes };
  const isKnown = canonicalJson(storage) === canonicalJson(seen.record.storage ?? null);
  return {
    ...seen,
    record,
    storage: {
      missing,
      held: heldServices(missing, { ...seen, record }),
      warnings: warningsOf(all, usage, state),
      notes: isKnown ? undefined : notes,
      isRenewed: accepted !== before || canonicalJson(storage.data ?? {}) !== canonicalJson(before.data ?? {}),
    },
  };
}

/** Whether a service is declared to end, or has been seen to. */
export function isOneShot(service: string, { desired, record }: ProjectState): boolean {
  return isDeclaredOneShot(desired.project, service) || entryOf(record.finished, service) !== undefined;
}

/** A volume with a `device` keeps its data elsewhere, and a missing external one has its own refusal. */
function isLocal(source: string, state: ProjectState): boolean {
  const volume = volumeNamed(source, state);
  return !volume?.external && !volume?.driver_opts?.device;
}

/** Containers tell what the record has yet to learn. Where a mount is being changed, the old source counts. */
function usageOf(state: ProjectState, wanted: readonly StorageMount[], evidence: StorageEvidence): Usage {
  const { storage } = state.record;
  const volumes = new Set(state.inventory.volumes.map(({ Name }) => Name));
  const exists = (source: string) => (isFolder(source) ? !evidence.absentFolders.has(source) : volumes.has(source));

  const sources = new Set(wanted.map(({ source }) => source));
  const mounted = state.containers
    .filter((each) => !isUnused(each) && !storage?.outdated?.includes(shortId(each.Id)))
    .filter((each) => !isOneShot(serviceOf(each), state))
    .flatMap((container) => mountedStorage(container, sources, state))
    .sort(([, a], [, b]) => Number(sources.has(b)) - Number(sources.has(a)));
  const known = [...evidence.presumed.map(({ key, source }) => [key, source] as const), ...mounted];

  return {
    used: new Set([...(storage?.used ?? []), ...known.map(([, source]) => source)]),
    mounts: new Map([...Object.entries(storage?.mounts ?? {}), ...known]),
    exists,
  };
}

/** Without its image, a service's unnamed volumes are not known, so nothing is forgotten then. */
function usageAfter(usage: Usage, wanted: StorageMount[], remade: StorageMount[], { images }: ProjectState) {
  const isComplete = [...images.values()].every(({ details }) => details);
  const [keys, sources] = [new Set(wanted.map(({ key }) => key)), new Set(wanted.map(({ source }) => source))];
  const isWorthKeeping = (source: string) => sources.has(source) || (usage.exists(source) && !isUnnamed(source));

  const used = [...usage.used].filter((source) => !isComplete || isWorthKeeping(source));
  return {
    used: used.filter((source) => !remade.some((mount) => mount.source === source)).sort(),
    mounts: Object.fromEntries([...usage.mounts].filter(([key]) => !isComplete || keys.has(key))),
  };
}

/**
 * Storage is new if it is made for a service that gives up other storage, or that ran without any. If it is there
 * already, someone has copied the data, and it goes by the mark of what it replaces.
 */
function marksOfNewStorage(wanted: StorageMount[], usage: Usage, state: ProjectState): Record<string, string> {
  const unknown = wanted.filter(({ source, isWritable }) => isWritable && !usage.used.has(source));

  const marks = unknown.flatMap(({ key, service, source }) => {
    const had = [...usage.mounts].filter(([each]) => partsOfKey(each).service === service).map(([, each]) => each);
    const isKept = (each: string) => wanted.some((mount) => mount.service === service && mount.source === each);
    const replaced = [usage.mounts.get(key), ...had].find((each) => each !== undefined && !isKept(each));
    const hasRun = state.containers.some((each) => serviceOf(each) === service && !isUnused(each));

    const isNew = replaced !== undefined || (had.length === 0 && hasRun);
    const mark = usage.exists(source) ? entryOf(state.record.storage?.marks, replaced ?? "") : digest(source);
    return isNew && mark ? [[source, mark]] : [];
  });
  return Object.fromEntries(marks);
}

/** A cache that is made again must not run a migration on the data beside it. */
function dataMarks(wanted: StorageMount[], marks: Record<string, string>): Record<string, string> {
  return marksByService(new Set(wanted.map(({ service }) => service)), (service) => {
    const own = wanted.filter((mount) => mount.service === service && mount.isWritable);
    const lasting = own.filter(({ isDisposable }) => !isDisposable);
    return (lasting.length > 0 ? lasting : own).map(({ source }) => entryOf(marks, source));
  });
}

function awaitedMarks(
  all: StorageMount[],
  marks: Record<string, string>,
  emptied: string | undefined,
  state: ProjectState,
) {
  const marked = all.filter(({ source }) => entryOf(marks, source));
  if (marked.length === 0 && !emptied) return {};

  return marksByService(state.definitions.keys(), (service) => {
    const reached = servicesInOrder(state.desired.project, [service]);
    const mounts = marked.filter((mount) => reached.includes(mount.service));
    return [emptied, ...mounts.map(({ source }) => entryOf(marks, source))];
  });
}

function marksByService(services: Iterable<string>, marksOf: (service: string) => (string | undefined)[]) {
  const entries = [...services].flatMap((service) => {
    const mark = combinedMark(marksOf(service));
    return mark ? [[service, mark] as const] : [];
  });
  return Object.fromEntries(entries);
}

function outdatedContainers(services: readonly string[], { containers, record }: ProjectState): string[] {
  return containers
    .filter((each) => services.includes(serviceOf(each)) || record.storage?.outdated?.includes(shortId(each.Id)))
    .map(({ Id }) => shortId(Id))
    .sort();
}

/** Those that mount what is gone, and those that cannot be made or run without them. */
function heldServices(missing: readonly StorageMount[], state: ProjectState): Set<string> {
  const { project } = state.desired;
  const held = new Set(missing.map(({ service }) => service));
  if (held.size === 0) return held;

  const folders = missing.map(({ source }) => source).filter(isFolder);
  const hasWork = (service: string) => isDeclaredOneShot(project, service) && !hasFinished(service, state);

  for (const name of servicesInOrder(project)) {
    const { mounts = [], service } = state.definitions.get(name) ?? {};
    const wouldMakeIt = mounts.some(
      ({ source = "" }) =>
        missing.some((mount) => mount.source === source) ||
        (isFolder(source) && folders.some((folder) => pathWithin(folder, source) !== undefined)),
    );
    const follows = service && providersOf(service).some((provider) => held.has(provider));
    const awaits = serviceDependencies(project, name).some(
      (each) => held.has(each) && (hasWork(name) || hasWork(each)),
    );
    if (wouldMakeIt || follows || awaits) held.add(name);
  }
  return held;
}

function warningsOf(wanted: readonly StorageMount[], usage: Usage, state: ProjectState): Change[] {
  return [...usage.mounts].flatMap(([key, source]): Change[] => {
    const { service, target } = partsOfKey(key);
    const own = wanted.filter((mount) => mount.service === service);
    const definition = state.definitions.get(service);
    const isMounted = [...own, ...(definition?.mounts ?? [])].some((mount) => mount.source === source);
    // What a service borrows is its lender's to warn of.
    const isBorrowed = definition?.service.volumes_from && !own.some((mount) => mount.key === key);
    if (!usage.exists(source) || isMounted || isBorrowed) return [];

    // A service that was renamed mounts the same target under another key.
    const isTaken = wanted.some((mount) => mount.source === source);
    const successor = !definition
      ? wanted.find((mount) => mount.target === target && !usage.mounts.has(mount.key) && !isTaken)
      : own.find((mount) => mount.key === key);
    const isDropped = !isTaken && state.images.get(service)?.details && !own.some((mount) => mount.target === target);
    if (successor ? !successor.isWritable : !isDropped) return [];

    const change = successor
      ? `${successor.service} mounts the ${describeSource(successor.source)} at ${target} in its place`
      : `${service} no longer mounts it at ${target}`;
    const cause = `${change}; the data stays in the ${describeSource(source)}`;
    return [{ action: "report", kind: "volume", name: isUnnamed(source) ? shortId(source) : source, cause }];
  });
}

function withoutEmpty(storage: StorageRecord): StorageRecord {
  const hasContent = (value: unknown) =>
    value instanceof Object ? Object.keys(value).length > 0 : value !== undefined;
  return Object.fromEntries(Object.entries(storage).filter(([, value]) => hasContent(value)));
}

function withoutKeys(map: Record<string, string> = {}, keys: readonly string[]): Record<string, string> | undefined {
  const entries = Object.entries(map).filter(([key]) => !keys.includes(key));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}
