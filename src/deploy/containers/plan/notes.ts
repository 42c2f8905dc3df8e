import { canonicalJson } from "../../../base/json.ts";
import type { Project } from "../../../compose/model.ts";
import { shortId } from "../../container.ts";
import { inheritedVolumes } from "../../definition/anonymous.ts";
import type { HostRecord } from "../../deployer.ts";
import { beginWatch } from "../../health/crashes/watch.ts";
import type { ProjectState } from "../observe.ts";

const REVISIONS_KEPT = 12;

/** What the record must gain before a host is changed. Undefined if it says all that already. */
export function intentNotes(
  observed: ProjectState,
  { repair }: { repair?: boolean | undefined },
): HostRecord | undefined {
  const { desired, record, containers } = observed;
  const watchId = repair || record.crashWatch?.id === desired.crashWatchId ? undefined : desired.crashWatchId;
  const existing = containers.map(({ Id }) => shortId(Id));

  const notes = unlessKnown(record, {
    projectName: desired.project.name,
    projectDir: desired.dir,
    removed: undefined,
    routed: record.routed || desired.routes.length > 0 || undefined,
    external: externalVolumes(desired.project, record.external),
    images: recordedImages(observed),
    anonymous: inheritedVolumes(observed),
    ...(watchId && { crashWatch: beginWatch(record.crashWatch, watchId, existing) }),
  });
  return observed.storage.notes ? { ...notes, ...observed.storage.notes } : notes;
}

/** The volumes that a project declares external, with the `earlier` ones that it has not since made its own. */
export function externalVolumes(project: Project | undefined, earlier: string[] = []): string[] | undefined {
  const volumes = Object.values(project?.volumes ?? {});
  const own = volumes.flatMap(({ name, external }) => (external ? [] : name));
  const external = [...earlier, ...volumes.map(({ name }) => name)].filter((name) => !own.includes(name));

  return external.length > 0 ? [...new Set(external)].sort() : undefined;
}

/** These notes, or undefined if a record has them already. */
export function unlessKnown(record: HostRecord, notes: HostRecord): HostRecord | undefined {
  return canonicalJson({ ...record, ...notes }) === canonicalJson(record) ? undefined : notes;
}

function recordedImages({ images, desired, record }: ProjectState): HostRecord["images"] {
  const ids = [...images.values()].flatMap(({ key, details }) => (details ? [[key, details.Id] as const] : []));
  const others = Object.entries(record.images ?? {}).filter(([revision]) => revision !== String(desired.revision));
  const latest = others.sort(([a], [b]) => Number(b) - Number(a)).slice(0, REVISIONS_KEPT - 1);
  const own = { ...record.images?.[desired.revision], ...Object.fromEntries(ids) };

  return Object.fromEntries([...latest, [desired.revision, own]]);
}
