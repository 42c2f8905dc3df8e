// What a deploy did not do to a host's files is in the host's record, from where `plan`, `up` and status tell it.
import { shortHash } from "../../api/names.ts";
import { listSome } from "../../base/phrases.ts";
import type { Supply } from "../definition/files.ts";
import type { Change, HostRecord } from "../deployer.ts";
import type { LeftOutReason, MountPlan } from "./decide.ts";
import { isUnder } from "./paths.ts";

/** The part of a host's record that tells of its files. */
export type FileNotes = Pick<HostRecord, "changedFiles" | "unappliedFiles" | "leftOut" | "undeleted">;

/** The record is a label, so its lists are short. */
const MOST_PATHS = 100;

const IN_DATA = "in a folder where a container has written";

const EXPLANATIONS: Record<LeftOutReason, (paths: string) => string> = {
  ignored: (paths) => `not sent, as Git ignores them ${IN_DATA}: ${paths}`,
  database: (paths) => `not sent, as they belong to a database that may be in use: ${paths}`,
  undeleted: (paths) => `not deleted, as they may be data by now: ${paths}`,
  occupied: (paths) => `not sent, as something of the host's is in the way: ${paths}`,
  missing: () => "neither the project nor the host has it, so an empty folder is mounted",
};

/**
 * The notes after some mounts were planned. Those of other mounts stay. Nobody can act on files that were not deleted, so
 * those that have been reported are named again only while their mark is in `news`.
 */
export function notesAfter(before: FileNotes, plans: readonly MountPlan[], news?: ReadonlySet<string>): FileNotes {
  const isPlanned = (path: string) => plans.some(({ supply }) => isUnder(supply.path, path));
  const edited = plans.flatMap((plan) => plan.edited);
  const merged = (old: string[] = [], found: { path: string }[]) => {
    const paths = new Set([...old.filter((path) => !isPlanned(path)), ...found.map(({ path }) => path)]);
    return paths.size > 0 ? [...paths].sort().slice(0, MOST_PATHS) : undefined;
  };

  const leftOut = new Map(Object.entries(before.leftOut ?? {}));
  const undeleted = new Map(Object.entries(before.undeleted ?? {}));
  for (const plan of plans) {
    const [source, mark] = [plan.supply.path, undeletedMark(plan)];
    const isOld = mark !== undefined && mark === before.undeleted?.[source] && !news?.has(mark);
    const reported = plan.leftOut.filter(({ reason }) => !isOld || reason !== "undeleted");

    if (reported.length > 0) leftOut.set(source, explain(reported));
    else leftOut.delete(source);
    if (mark) undeleted.set(source, mark);
    else undeleted.delete(source);
  }
  return {
    changedFiles: merged(before.changedFiles, edited),
    unappliedFiles: merged(
      before.unappliedFiles,
      edited.filter(({ isUnapplied }) => isUnapplied),
    ),
    leftOut: leftOut.size > 0 ? Object.fromEntries(leftOut) : undefined,
    undeleted: undeleted.size > 0 ? Object.fromEntries(undeleted) : undefined,
  };
}

/** A mark for each mount whose undeleted files have not been reported yet. */
export function newUndeletedMarks(before: FileNotes, plans: readonly MountPlan[]): string[] {
  return plans.flatMap((plan) => {
    const mark = undeletedMark(plan);
    return mark && mark !== before.undeleted?.[plan.supply.path] ? mark : [];
  });
}

function undeletedMark({ leftOut }: MountPlan): string | undefined {
  const paths = leftOut.flatMap(({ path, reason }) => (reason === "undeleted" ? path : []));
  return paths.length > 0 ? shortHash(JSON.stringify(paths.sort())) : undefined;
}

/** A line for each note that concerns these mounts, the changes that were not applied first. */
export function describeNotes(
  { changedFiles = [], unappliedFiles = [], leftOut = {} }: FileNotes,
  supplies: readonly Supply[],
): Change[] {
  const note = (name: string, cause: string): Change => ({ action: "report", kind: "file", name: name || ".", cause });
  const isWanted = (path: string) => supplies.some(({ files }) => files.some((file) => file.path === path));
  const unapplied =
    "the project's change is not applied, as the file was also changed on the host; set editedFiles: Replace";
  const edited =
    "it was changed on the host, and is left as it is; to get the project's, delete it there and stop the container";

  return [
    ...unappliedFiles.filter(isWanted).map((path) => note(path, unapplied)),
    ...Object.entries(leftOut).flatMap(([source, cause]) =>
      supplies.some(({ path }) => path === source) ? note(source, cause) : [],
    ),
    ...changedFiles
      .filter((path) => !unappliedFiles.includes(path) && isWanted(path))
      .map((path) => note(path, edited)),
  ];
}

function explain(leftOut: MountPlan["leftOut"]): string {
  const reasons = new Set(leftOut.map(({ reason }) => reason));
  const pathsFor = (wanted: LeftOutReason) => leftOut.flatMap(({ path, reason }) => (reason === wanted ? path : []));
  return [...reasons].map((reason) => EXPLANATIONS[reason](listSome(pathsFor(reason).sort()))).join("; ");
}
