// A host has all the stored files of its last releases, so that each can run again with no store. A file that is
// mounted is in its place. The rest, and what later releases replaced, are in one folder by digest.
import type { ProjectState } from "../containers/observe.ts";
import { PRIVATE_FOLDER } from "../definition/files.ts";
import type { DeploySite } from "../deployer.ts";
import { type RecordSite, updateRecord } from "../host-record/record.ts";
import type { ContentId, ContentStore } from "./content-store.ts";
import { type FolderAccess, inHostFolder, isRefusal, type OutgoingEntry } from "./host-folder.ts";
import { type ContentReader, type Found, HostView } from "./host-view.ts";
import { HostManifest, parseStamp } from "./manifest.ts";
import { isUnder } from "./paths.ts";

const KEPT = `${PRIVATE_FOLDER}/content`;

/** The three releases that a host keeps, and one that may yet fail its health checks. */
const KEPT_LISTINGS = 4;

/** Each delete is a call, so past this many, files are only emptied, and deleted by later deploys. */
const MOST_DELETES = 64;
const EMPTIED = "emptied";

/** Sends the host a release's listing, and the stored files that no mount will bring, unless it has them. */
export async function sendUnmounted(folder: FolderAccess, { desired, definitions }: ProjectState): Promise<void> {
  const { store, listing } = desired.fileRules ?? {};
  if (!store || listing === undefined) return;

  const manifest = await HostManifest.read(folder, store.cache());
  const sources = [...definitions.values()].flatMap(({ supplies }) => supplies.map(({ path }) => path));
  const entries: OutgoingEntry[] = [];

  for (const digest of [listing, ...store.partsOf(listing)].filter((each) => !isKept(manifest, each))) {
    const content = store.read(digest);
    entries.push({ ...keep(manifest, { digest, size: content.length }), content });
  }
  for (const [path, { stored }] of desired.files) {
    if (!stored || isKept(manifest, stored.digest) || sources.some((source) => isUnder(source, path))) continue;
    entries.push({ ...keep(manifest, stored), stored });
  }
  await manifest.write(entries);
}

/** Keeps the content of stored files that are about to be replaced or deleted, by giving each a second name. */
export async function keepOutgoing(manifest: HostManifest, files: Found[], store: ContentStore | undefined) {
  const outgoing = files.flatMap(({ name: path, mode, uid, gid }) => {
    const { digest, size } = parseStamp(manifest.files.get(path));
    if (size === undefined || isKept(manifest, digest)) return [];

    // The mode and owner of a link are given to its file, which a container may still be using.
    const header = keep(manifest, { digest, size });
    return { id: { digest, size }, header, link: { ...header, mode, uid, gid, type: "link", linkname: path } as const };
  });
  if (outgoing.length === 0) return;

  try {
    await manifest.write(outgoing.map(({ link }) => link));
  } catch (error) {
    if (!isRefusal(error)) throw error;
    // A mount on another file system cannot be linked to.
    const copies = outgoing.flatMap(({ id, header }) => {
      if (store?.has(id.digest)) return { ...header, stored: store.file(id, 0o600).stored };
      manifest.files.set(header.name, EMPTIED);
      return [];
    });
    await manifest.write(copies);
  }
}

/** Notes that the host has run a release, and deletes the content that only releases before the kept ones had. */
export async function pruneKeptContent(site: DeploySite, { desired, record, context }: ProjectState): Promise<void> {
  const { store, listing = "" } = desired.fileRules ?? {};
  const before = record.listings ?? [];
  if (!store || desired.inPlace || (before[0] ?? "") === listing) return;

  const kept = [listing, ...before.filter((each) => each === "" || each !== listing)].slice(0, KEPT_LISTINGS);
  await updateRecord(site, (current) => ({ ...current, listings: kept.some(Boolean) ? kept : undefined }));
  if (before.every((each) => each === "" || kept.includes(each))) return;

  await inHostFolder(site, context.folder, leaveMissing, async (folder) => {
    const manifest = await HostManifest.read(folder, store.cache());
    const needed = new Set<string>();
    for (const each of kept.filter(Boolean)) {
      if (!(await fetchListing(folder, manifest, each, store))) return;
      for (const digest of store.digestsOf(each)) needed.add(`${KEPT}/${digest}`);
    }
    await deleteKept(
      folder,
      manifest,
      [...manifest.files.keys()].filter((name) => isUnder(KEPT, name) && !needed.has(name)),
    );
  });
}

/** Fetches from a host what a store lacks of a release's files. All of it is checked against its digest. */
export async function refillContent(
  site: RecordSite,
  path: string,
  listing: string,
  store: ContentStore,
): Promise<void> {
  const lacking = () => store.digestsOf(listing).filter((digest) => !store.has(digest));
  if (store.hasListing(listing) && lacking().length === 0) return;

  await inHostFolder(site, path, leaveMissing, async (folder) => {
    const manifest = await HostManifest.read(folder, store.cache());
    if (await fetchListing(folder, manifest, listing, store)) await fetchContent(folder, manifest, lacking(), store);
  });
}

async function fetchListing(folder: FolderAccess, manifest: HostManifest, listing: string, store: ContentStore) {
  await fetchContent(folder, manifest, [listing], store);
  if (store.has(listing)) await fetchContent(folder, manifest, store.partsOf(listing), store);
  return store.hasListing(listing);
}

async function fetchContent(folder: FolderAccess, manifest: HostManifest, digests: string[], store: ContentStore) {
  const lacking = new Set(digests.filter((digest) => !store.has(digest)));
  if (lacking.size === 0) return;

  const stamps = [...manifest.files].map(([path, stamp]) => ({ path, ...parseStamp(stamp) }));
  const sources = new Map(stamps.filter(({ digest }) => lacking.has(digest)).map(({ path, digest }) => [path, digest]));
  const read: ContentReader = async ({ name, content }) => (sources.has(name) ? store.putStream(content) : {});

  const view = new HostView(folder, new Map(stamps.map(({ path, size = 0 }) => [path, size])), read);
  await view.prefetch("", [...sources.keys()]);
  for (const [path, digest] of sources) if (!store.has(digest)) await view.at(path);
}

async function deleteKept(folder: FolderAccess, manifest: HostManifest, names: string[]): Promise<void> {
  const emptied = names.slice(MOST_DELETES).filter((name) => manifest.files.get(name) !== EMPTIED);
  for (const name of names) manifest.files.set(name, EMPTIED);
  await manifest.write(emptied.map((name) => ({ name, mode: 0o600 })));

  for (const name of names.slice(0, MOST_DELETES)) {
    await folder.delete(name);
    manifest.files.delete(name);
  }
  await manifest.write([]);
}

function isKept({ files }: HostManifest, digest: string): boolean {
  return parseStamp(files.get(`${KEPT}/${digest}`)).digest === digest;
}

/** Enters content in the manifest, and gives the header of its file. */
function keep({ files }: HostManifest, { digest, size }: ContentId) {
  files.set(`${KEPT}/${digest}`, `${digest} 600 ${size}`);
  return { name: `${KEPT}/${digest}`, mode: 0o600 };
}

async function leaveMissing(): Promise<boolean> {
  return false;
}
