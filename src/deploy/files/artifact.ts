import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pipeline, Readable } from "node:stream";
import { createGunzip } from "node:zlib";
import { LIMITS } from "../../api/limits.ts";
import { InputError, messageOf } from "../../api/problem.ts";
import { codeOf } from "../../base/errors.ts";
import type { Folder } from "../../compose/folder.ts";
import { RegistryError } from "../../registry/errors.ts";
import type { Descriptor, RegistryManifest } from "../../registry/manifest.ts";
import type { Repository } from "../../registry/repository.ts";
import { sha256 } from "../definition/digest.ts";
import type { ContentStore } from "./content-store.ts";
import { FolderUnpacker } from "./unpack.ts";

/** The files of an OCI artifact, and its digest. */
export interface Artifact {
  digest: string;
  files: Folder;
}

const COMPOSE_PROJECT = "application/vnd.docker.compose.project";
const COMPOSE_FILE = "application/vnd.docker.compose.file+yaml";
const FLUX_CONTENT = "application/vnd.cncf.flux.content.v1.tar+gzip";
const IMAGE_CONFIG = /^application\/vnd\.(oci\.image\.config\.v1|docker\.container\.image\.v1)\+json$/;
const DOCUMENT_BREAK = Buffer.from("\n---\n");
const FILE_MODE = 0o644;

/**
 * Pulls an artifact of `flux push artifact`, `oras push` or `docker compose publish` into a store. One that is missing,
 * forbidden or no artifact of files is an InputError. Any other failure may pass.
 */
export async function pullArtifact(repository: Repository, store: ContentStore): Promise<Artifact> {
  try {
    const top = await repository.manifest();
    const layers = layersOf(top.manifests ? await projectIn(top, repository) : top);
    const unpacker = new FolderUnpacker(store);

    // Compose publishes a project's files as layers that merge in order, as the documents of one file do.
    const merged = layers.filter(isMainComposeFile);
    if (merged.length > 0) {
      await unpacker.addFile("compose.yaml", FILE_MODE, sizeOf(merged), joinDocuments(merged, repository));
    }
    for (const layer of layers.filter((each) => !isMainComposeFile(each))) await addLayer(layer, repository, unpacker);

    return { digest: top.digest, files: unpacker.finish() };
  } catch (error) {
    const isFinal = error instanceof RegistryError && ["Denied", "NotFound"].includes(error.failure);
    if (isFinal) throw new InputError({ message: error.message }, "ArtifactPullFailed");
    throw error;
  }
}

/**
 * As `pullArtifact`, but a digest that this store has pulled before needs no registry. Those of each `owner` are kept
 * apart, so that knowing a digest is not enough to read what another's account has pulled.
 */
export async function pullArtifactOnce(repository: Repository, store: ContentStore, owner: string): Promise<Artifact> {
  const { name, digest } = repository.reference;
  const notes = join(store.dir ?? "", "artifacts");
  const noteOf = (pulled: string) => join(notes, sha256(`${owner} ${name}@${pulled}`));

  const known = digest && filesNotedIn(noteOf(digest), store);
  if (known) return { digest, files: known };

  const artifact = await pullArtifact(repository, store);
  mkdirSync(notes, { recursive: true });
  writeFileSync(noteOf(artifact.digest), store.keep(artifact.files) ?? "");
  return artifact;
}

/** The files of the listing that a note names, unless the note or any of them is gone. */
function filesNotedIn(note: string, store: ContentStore): Folder | undefined {
  try {
    const listing = readFileSync(note, "utf8");
    return store.digestsOf(listing).every((digest) => store.has(digest)) ? store.folder(listing) : undefined;
  } catch {
    return undefined;
  }
}

/** Compose publishes an application with its images as an index. */
function projectIn({ manifests }: RegistryManifest, repository: Repository): Promise<RegistryManifest> {
  const project = manifests?.find(({ artifactType }) => artifactType === COMPOSE_PROJECT);
  if (!project) throw new InputError({ message: "is an image, not an artifact of files" });
  return repository.manifest(project.digest);
}

function layersOf({ layers, config }: RegistryManifest): Descriptor[] {
  const wanted = (layers ?? []).filter((layer) => isArchive(layer) || isMainComposeFile(layer) || nameOf(layer));
  if (wanted.length === 0) {
    const isImage = IMAGE_CONFIG.test(config?.mediaType ?? "");
    throw new InputError({ message: isImage ? "is an image, not an artifact of files" : "holds no files" });
  }
  if (sizeOf(wanted) > LIMITS.projectBytes) throw new InputError({ message: "its files pass the limit of 1 GiB" });
  return wanted;
}

function addLayer(layer: Descriptor, repository: Repository, unpacker: FolderUnpacker): Promise<void> {
  const content = repository.blob(layer);
  if (!isArchive(layer)) return unpacker.addFile(nameOf(layer) ?? "", FILE_MODE, layer.size, content);

  const tar = pipeline(Readable.from(content, { objectMode: false }), createGunzip(), () => undefined);
  return unpacker.addTar(tar).catch((error) => {
    const isDamaged = codeOf(error).startsWith("Z_") || /tar header|end of data/i.test(messageOf(error));
    throw isDamaged ? new InputError({ message: `a layer is not a gzipped tar archive: ${messageOf(error)}` }) : error;
  });
}

async function* joinDocuments(layers: readonly Descriptor[], repository: Repository): AsyncGenerator<Buffer> {
  for (const [index, layer] of layers.entries()) {
    if (index > 0) yield DOCUMENT_BREAK;
    yield* repository.blob(layer);
  }
}

/** Flux packs all its files as one archive, and oras each folder. */
function isArchive({ mediaType, annotations }: Descriptor): boolean {
  return mediaType === FLUX_CONTENT || annotations?.["io.deis.oras.content.unpack"] === "true";
}

function isMainComposeFile({ mediaType, annotations }: Descriptor): boolean {
  return mediaType === COMPOSE_FILE && annotations?.["com.docker.compose.extends"] === undefined;
}

function nameOf({ annotations }: Descriptor): string | undefined {
  const keys = ["com.docker.compose.envfile", "com.docker.compose.file", "org.opencontainers.image.title"];
  return keys.map((key) => annotations?.[key]).find(Boolean);
}

function sizeOf(layers: readonly Descriptor[]): number {
  return layers.reduce((sum, { size }) => sum + size, 0);
}
