import { statSync } from "node:fs";
import { dirname } from "node:path";
import { timestamp } from "../api/conditions.ts";
import { ANNOTATIONS, GROUP } from "../api/labels.ts";
import { InputError, type Problem } from "../api/problem.ts";
import { isDeleting } from "../api/resource.ts";
import { sameJson } from "../base/json.ts";
import { changeMark } from "../model/authorship.ts";
import type { Cache } from "../runtime/cache.ts";
import type { AnyResource, Identified, Runtime } from "../runtime/runtime.ts";
import { admitChange, admitNew } from "../store/admission.ts";
import { AlreadyExistsError, ConflictError, RejectedError } from "../store/errors.ts";
import { parseJson } from "../store/state-files.ts";
import { describeRef, refOf } from "../store/store.ts";
import { INPUT_KINDS, type Input, type InputDraft, type InputObject } from "./input.ts";
import { newChangeId } from "./requests.ts";
import type { Author, Session } from "./session.ts";

/** How to apply. */
export interface ApplyOptions {
  /** Take over objects that another PATH applied. */
  force?: boolean | undefined;
  /** The cause of the change, for the history. */
  message?: string | undefined;
}

/** What became of one object of the files. */
export interface Applied {
  object: AnyResource;
  outcome: "created" | "configured" | "unchanged";
}

/** The keys of the labels and annotations that the files gave, so that one taken out of them is removed. */
const APPLIED_KEYS = `${GROUP}/applied-keys`;
const ATTEMPTS = 10;

/** Stores the objects of some files. What can be refused is refused before the first write. */
export async function applyInput(
  session: Pick<Session, "runtime" | "actor" | "watchNamespace">,
  input: Input,
  options: ApplyOptions = {},
): Promise<Applied[]> {
  const { runtime } = session;
  runtime.redactor.addAll(input.secrets);
  for (const { object } of input.objects) await session.watchNamespace(object.metadata.namespace);

  const stored = await Promise.all(input.objects.map(({ object }) => findStored(runtime, object)));
  const problems = input.objects.flatMap((entry, index) => refusal(entry, stored[index], options) ?? []);
  if (problems.length > 0) throw new InputError(problems);

  const announced = await announceChanges(runtime, input.objects, stored);
  const applied: Applied[] = [];
  for (const [index, entry] of input.objects.entries())
    applied.push(await store(session, entry, announced[index], options));
  return applied;
}

/**
 * Marks each Stack that changes after other objects do, so that an operator makes one Rollout of it all, under the new
 * policy. Storing the Stack removes the mark. Gives the stored objects as they are then.
 */
function announceChanges(runtime: Runtime, entries: readonly InputObject[], stored: (AnyResource | undefined)[]) {
  const changes = entries.map(({ object }, index) => !stored[index] || !hasSameContent(stored[index], object));
  const annotations = { [ANNOTATIONS.applying]: timestamp(runtime.clock.now()) };

  const marking = stored.map(async (object, index) => {
    const isDue = object?.kind === "Stack" && changes[index] && changes.indexOf(true) < index;
    return isDue ? runtime.patch(object, { metadata: { annotations } }) : object;
  });
  return Promise.all(marking);
}

/** The PATH that applied an object, if the command line did. */
export function appliedFrom({ metadata }: Pick<InputDraft, "metadata">): string | undefined {
  return metadata.annotations?.[ANNOTATIONS.appliedFrom];
}

/** The objects that these PATHs applied, in the order in which they were. Nothing tells one pipe from another. */
export function appliedBy(cache: Cache, paths: readonly string[], namespaces: readonly string[]): Identified[] {
  const all = INPUT_KINDS.flatMap((kind) => [...new Set(namespaces)].flatMap((it) => cache.list(kind, it)));
  return all.filter((object) => {
    const path = appliedFrom(object);
    return path !== undefined && path !== "-" && paths.includes(path) && !hasController(object);
  });
}

/** What the input's PATHs applied before, and no longer hold. */
export function prunable(cache: Cache, { objects }: Input, namespace: string): Identified[] {
  const held = new Set(objects.map(({ object }) => describeRef(refOf(object))));
  const paths = objects.map(({ path }) => path);
  const namespaces = [namespace, ...objects.map(({ object }) => object.metadata.namespace)];
  return appliedBy(cache, paths, namespaces).filter((object) => !held.has(describeRef(refOf(object))));
}

/** The problem with touching an object that another PATH applied. */
export function foreignPath({ object, path, locate }: InputObject, stored: Identified): Problem | undefined {
  const owner = appliedFrom(stored);
  if (owner === undefined || isSamePlace(owner, path)) return undefined;

  const source = owner === "-" ? "standard input" : owner;
  const way = "give this one another name or namespace, or pass --force if the files have moved";
  return locate({ message: `the ${object.kind} ${object.metadata.name} was applied from ${source}; ${way}` });
}

/** The stored object of a draft's name, with its content. */
export async function findStored(runtime: Runtime, { kind, metadata }: InputDraft): Promise<AnyResource | undefined> {
  const { namespace, name } = metadata;
  const isContent = kind === "Secret" || kind === "ConfigMap";
  return isContent ? runtime.read(kind, namespace, name) : runtime.cache.get(kind, namespace, name);
}

function hasController({ metadata }: Identified): boolean {
  return metadata.ownerReferences?.some(({ controller }) => controller) ?? false;
}

// A folder and a file in it are one place, so that either may be applied.
function isSamePlace(one: string, other: string): boolean {
  return one === other || isFileIn(one, other) || isFileIn(other, one);
}

// Reading a folder leaves out the folders in it, so each of those is a place of its own.
function isFileIn(folder: string, path: string): boolean {
  return dirname(path) === folder && !isFolder(path);
}

function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

function refusal(entry: InputObject, stored: AnyResource | undefined, { force }: ApplyOptions): Problem | undefined {
  const foreign = stored && !force ? foreignPath(entry, stored) : undefined;
  if (foreign) return foreign;
  if (stored && isDeleting(stored)) {
    return entry.locate({
      message: `the ${stored.kind} ${stored.metadata.name} is being deleted; let down finish first`,
    });
  }

  try {
    if (!stored) admitNew(entry.object);
    else if (!hasSameContent(stored, entry.object)) admitChange(stored, entry.object);
    return undefined;
  } catch (error) {
    if (error instanceof RejectedError) return entry.locate({ message: error.message });
    throw error;
  }
}

async function store(session: Author, entry: InputObject, known: AnyResource | undefined, options: ApplyOptions) {
  const { runtime } = session;

  for (let attempt = 1, stored = known; ; attempt++) {
    try {
      return await write(session, entry, stored, options);
    } catch (error) {
      const isRace = error instanceof ConflictError || error instanceof AlreadyExistsError;
      if (!isRace || attempt === ATTEMPTS) throw error;

      stored = await findStored(runtime, entry.object);
      const problem = refusal(entry, stored, options);
      if (problem) throw new Error(problem.message);
    }
  }
}

async function write(
  { runtime, actor }: Author,
  entry: InputObject,
  stored: AnyResource | undefined,
  { message }: ApplyOptions,
): Promise<Applied> {
  const { labels, annotations } = mergedMetadata(entry, stored);
  const isSame = (old: AnyResource) =>
    hasSameContent(old, entry.object) &&
    sameJson([old.metadata.labels ?? {}, old.metadata.annotations], [labels, annotations]);
  if (stored && isSame(stored)) return { object: stored, outcome: "unchanged" };

  // The cause of an earlier change must not pass for this one's.
  const { [ANNOTATIONS.changeCause]: _, ...kept } = annotations;
  const cause = message ?? entry.object.metadata.annotations?.[ANNOTATIONS.changeCause];
  const signed = {
    ...kept,
    [ANNOTATIONS.actor]: actor,
    ...(cause && { [ANNOTATIONS.changeCause]: cause }),
    [ANNOTATIONS.change]: changeMark(newChangeId(), { actor, cause }),
  };
  const metadata = { ...(stored ?? entry.object).metadata, labels, annotations: signed };

  return stored
    ? { object: await runtime.replace({ ...entry.object, metadata } as AnyResource), outcome: "configured" }
    : { object: await runtime.create({ ...entry.object, metadata }), outcome: "created" };
}

/** The labels and annotations of the files, beside those that others have put on the stored object. */
function mergedMetadata({ object, path }: InputObject, stored: AnyResource | undefined) {
  const { [APPLIED_KEYS]: earlier = "", ...storedAnnotations } = stored?.metadata.annotations ?? {};
  const { [APPLIED_KEYS]: _, [ANNOTATIONS.appliedFrom]: __, ...given } = object.metadata.annotations ?? {};
  const before = parseJson(earlier) as { labels?: string[]; annotations?: string[] } | undefined;
  const without = (all: Record<string, string> = {}, keys: string[] = []) =>
    Object.fromEntries(Object.entries(all).filter(([key]) => !keys.includes(key)));

  const keys = { labels: Object.keys(object.metadata.labels ?? {}).sort(), annotations: Object.keys(given).sort() };
  const owner = stored && appliedFrom(stored);
  const annotations: Record<string, string> = {
    ...without(storedAnnotations, [...(before?.annotations ?? []), ANNOTATIONS.applying]),
    ...given,
    ...(keys.labels.length + keys.annotations.length > 0 && { [APPLIED_KEYS]: JSON.stringify(keys) }),
    [ANNOTATIONS.appliedFrom]: owner && isFileIn(owner, path) ? owner : path,
  };
  return { labels: { ...without(stored?.metadata.labels, before?.labels), ...object.metadata.labels }, annotations };
}

function hasSameContent(stored: AnyResource, draft: InputDraft): boolean {
  const contentOf = (object: AnyResource | InputDraft) => {
    if (object.kind === "Secret") return [object.type ?? "Opaque", !!object.immutable, object.data ?? {}];
    if (object.kind === "ConfigMap") return [!!object.immutable, object.data ?? {}, object.binaryData ?? {}];
    return object.spec;
  };
  return sameJson(contentOf(stored), contentOf(draft));
}
