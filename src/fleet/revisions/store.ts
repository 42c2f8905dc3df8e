import { ANNOTATIONS, FINALIZER, GROUP, LABELS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { fitName, shortHash } from "../../api/names.ts";
import { InputError, TerminalError } from "../../api/problem.ts";
import type { Secret } from "../../api/resource.ts";
import type { Stack } from "../../api/stack.ts";
import { listingOf } from "../../deploy/files/listing.ts";
import { authorshipOf, identityOf, isOwnedBy, ownedMetadata } from "../../model/ownership.ts";
import { pack, packedSize, unpack } from "../../model/revision/format.ts";
import type { ReleaseInputs } from "../../model/revision/revision.ts";
import {
  type ImagePins,
  makeContent,
  type Revision,
  type RevisionContent,
  type StackDefinition,
  type ValuesAndFiles,
} from "../../model/revision/revision.ts";
import { secretTextsOf } from "../../model/sources.ts";
import type { Cached } from "../../runtime/cache.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { secretsOf } from "../../values/variables.ts";
import { restoreArtifacts } from "../artifacts.ts";
import { contentStoreOf } from "../content.ts";
import { createOwned, discard } from "../owned.ts";

type Entry = Cached["Secret"];

/** What is known of a revision without reading it. */
export interface RevisionEntry {
  number: number;
  secret: Entry;
  /** Set if it was read from hosts: those that hold it. */
  hosts?: string[] | undefined;
}

/** What a revision's Secret holds beside its values and files. The last two are only in what hosts keep. */
type RevisionFields = ImagePins & { definition: StackDefinition } & Partial<
    Pick<RevisionContent, "definitionDigest" | "kept">
  >;

// Keyed by the cache's own entries, so that what was read goes when its Secret does.
const revisions = new WeakMap<Entry, Promise<Revision>>();
const inputs = new WeakMap<Entry, Promise<ValuesAndFiles>>();

/** The revisions that a Stack keeps, oldest first. */
export function listRevisions(runtime: Runtime, stack: Stack): RevisionEntry[] {
  const all = secretsHolding(runtime, stack, "revision").map((secret) => ({
    number: Number(secret.metadata.annotations?.[ANNOTATIONS.revision]),
    secret,
    hosts: hostsOf(secret),
  }));

  // The hosts' copy of a revision is deleted after the store's own is written.
  const isReplaced = ({ number, hosts }: RevisionEntry) => hosts && all.some((it) => it.number === number && !it.hosts);
  return all.filter((entry) => !isReplaced(entry)).sort((a, b) => a.number - b.number);
}

/** The Secrets that hold the inputs of a Stack's releases. */
export function listInputs(runtime: Runtime, stack: Stack): Entry[] {
  return secretsHolding(runtime, stack, "inputs");
}

/** Reads a revision. One that is not kept is a TerminalError, `RevisionMissing`. */
export async function readRevision(runtime: Runtime, stack: Stack, number: number): Promise<Revision> {
  const own = runtime.cache.get("Secret", stack.metadata.namespace, revisionName(stack, number));
  const kept = keptEntryOf(runtime, stack, number);
  const entry =
    kept && !(own && isOwnedBy(own, stack))
      ? kept
      : entryOf(runtime, stack, revisionName(stack, number), `revision ${number}`);

  return once(revisions, entry, async () => {
    const revision = unpackRevision(runtime, await readWhole(runtime, stack, entry), number);
    return { ...revision, hosts: hostsOf(entry) };
  });
}

/** The revision in a Secret's data. The redactor learns its secrets. */
export function unpackRevision(runtime: Runtime, secret: Secret, number: number): Revision {
  const { definition, digests, localIds, definitionDigest, kept, ...contents } = open<RevisionFields>(runtime, secret);
  const content = makeContent(definition, contents);
  return {
    number,
    content: kept && definitionDigest ? { ...content, definitionDigest, kept } : content,
    digests,
    localIds,
  };
}

/** The Stack's newest revision, if it has one. */
export async function latestRevision(runtime: Runtime, stack: Stack): Promise<Revision | undefined> {
  const latest = listRevisions(runtime, stack).at(-1);
  return latest && readRevision(runtime, stack, latest.number);
}

/** A revision as the data of its Secret. Throws an InputError if that is more than one holds. */
export function packRevision({ content, digests, localIds }: Revision): Record<string, string> {
  const data = pack(content, { definition: content.definition, digests, localIds });
  if (packedSize(data) > LIMITS.revisionBytes) {
    const size = `${Math.ceil(packedSize(data) / 1024)} KiB`;
    throw new InputError({ message: `the files and values take ${size} compressed, and a revision holds 1 MiB` });
  }
  return data;
}

/** What hosts keep of a revision, as the data of a Secret. */
export function packKeptRevision({ content, digests, localIds }: Revision): Record<string, string> {
  const { definition, definitionDigest, kept } = content;
  return pack(content, { definition, digests, localIds, definitionDigest, kept } satisfies RevisionFields);
}

/** Stores a revision that was read from hosts, for those hosts alone. */
export async function writeKeptRevision(runtime: Runtime, stack: Stack, revision: Revision, hosts: readonly string[]) {
  const annotations = { [ANNOTATIONS.revision]: String(revision.number), [ANNOTATIONS.heldBy]: hosts.join() };
  const name = keptName(stack, revision.number);
  await write(runtime, stack, { name, holds: "revision", data: packKeptRevision(revision), annotations });
}

/** Notes that more hosts hold a revision that was read from hosts. */
export async function addRevisionHosts(runtime: Runtime, stack: Stack, number: number, more: readonly string[]) {
  const entry = keptEntryOf(runtime, stack, number);
  const known = (entry && hostsOf(entry)) ?? [];
  const hosts = [...new Set([...known, ...more])];
  if (!entry || hosts.length === known.length) return;

  await runtime.patch(entry, { metadata: { annotations: { [ANNOTATIONS.heldBy]: hosts.join() } } });
}

/** Stores a new revision, or the store's own copy of one that it had only from hosts. */
export async function writeRevision(runtime: Runtime, stack: Stack, revision: Revision): Promise<void> {
  const { number, content } = revision;
  const name = revisionName(stack, number);
  const data = packRevision(revision);
  if (listingOf(content.files)) contentStoreOf(runtime).keep(content.files);

  const annotations = { ...authorshipOf(stack), [ANNOTATIONS.revision]: String(number) };
  await write(runtime, stack, { name, holds: "revision", data, annotations });

  const kept = keptEntryOf(runtime, stack, number);
  if (kept) await discard(runtime, kept);
}

/** Lets go of a revision's content until it is read again. */
export function unloadRevision({ secret }: RevisionEntry): void {
  revisions.delete(secret);
}

/** Names values and files as the inputs of a release, unless there is none. */
export function inputsOf(stack: Stack, contents: ValuesAndFiles): ReleaseInputs | undefined {
  if (contents.values.size + contents.files.size === 0) return undefined;

  // The uid is a salt: the name shows in a Placement, which more people may read than Secrets.
  const { fingerprint } = makeContent({ runtime: "Containers" }, contents);
  const name = fitName(`longshore.${stack.metadata.name}.in-${shortHash(identityOf(stack) + fingerprint, 8)}`);
  return { ...contents, name };
}

/** Stores a release's inputs unless they are there. */
export async function writeInputs(runtime: Runtime, stack: Stack, { name, ...contents }: ReleaseInputs): Promise<void> {
  if (runtime.cache.get("Secret", stack.metadata.namespace, name)) return;
  await write(runtime, stack, { name, holds: "inputs", data: pack(contents) });
}

/** Reads a release's inputs. */
export async function readInputs(runtime: Runtime, stack: Stack, name: string): Promise<ReleaseInputs> {
  const entry = entryOf(runtime, stack, name, `Secret ${name}, with the host's secret values,`);
  return { ...(await once(inputs, entry, async () => open(runtime, await readWhole(runtime, stack, entry)))), name };
}

function revisionName(stack: Stack, number: number): string {
  return fitName(`longshore.${stack.metadata.name}.v${number}`);
}

function keptName(stack: Stack, number: number): string {
  return fitName(`longshore.${stack.metadata.name}.v${number}-kept`);
}

function keptEntryOf({ cache }: Runtime, stack: Stack, number: number): Entry | undefined {
  const entry = cache.get("Secret", stack.metadata.namespace, keptName(stack, number));
  return entry && isOwnedBy(entry, stack) ? entry : undefined;
}

function hostsOf({ metadata }: Entry): string[] | undefined {
  return metadata.annotations?.[ANNOTATIONS.heldBy]?.split(",");
}

function secretsHolding({ cache }: Runtime, stack: Stack, what: string): Entry[] {
  return cache
    .ownedBy("Secret", stack.metadata.uid)
    .filter(({ metadata }) => metadata.labels?.[LABELS.record] === what);
}

function entryOf({ cache }: Runtime, stack: Stack, name: string, what: string): Entry {
  const entry = cache.get("Secret", stack.metadata.namespace, name);
  if (entry) return entry;
  throw new TerminalError("RevisionMissing", `${what} is not kept any more`);
}

function once<T>(known: WeakMap<Entry, Promise<T>>, entry: Entry, load: () => Promise<T>): Promise<T> {
  const loading = known.get(entry) ?? load();
  known.set(entry, loading);
  loading.catch(() => known.delete(entry));
  return loading;
}

async function readWhole(runtime: Runtime, stack: Stack, { metadata }: Entry): Promise<Secret> {
  const secret = await runtime.read("Secret", metadata.namespace, metadata.name);
  if (!secret) throw new TerminalError("RevisionMissing", `Secret ${metadata.name} has been deleted`);

  await restoreArtifacts(runtime, stack, secret);
  return secret;
}

function open<More extends object>(runtime: Runtime, secret: Secret) {
  const { metadata } = secret;
  const unpacked = unpack<More>(secret, (listing) => contentStoreOf(runtime).folder(listing));
  runtime.redactor.in(metadata.namespace).addAll([...secretsOf(unpacked.values), ...secretTextsOf(unpacked.files)]);
  return unpacked;
}

interface Writing {
  name: string;
  holds: string;
  data: Record<string, string>;
  annotations?: Record<string, string>;
}

function write(runtime: Runtime, stack: Stack, { name, holds, data, annotations = {} }: Writing): Promise<void> {
  // Deleting in the foreground takes an owner's Secrets first, and a beforeRemove hook still needs them.
  const finalizers = stack.spec.hooks?.beforeRemove ? [FINALIZER] : [];
  const metadata = { ...ownedMetadata(stack, name), labels: { [LABELS.record]: holds }, annotations, finalizers };

  return createOwned(runtime, stack, {
    apiVersion: "v1",
    kind: "Secret",
    metadata,
    type: `${GROUP}/${holds}`,
    immutable: true,
    data,
  });
}
