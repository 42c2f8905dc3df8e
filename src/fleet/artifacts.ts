import { LIMITS } from "../api/limits.ts";
import { InputError, messageOf } from "../api/problem.ts";
import type { Secret } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import type { FileSource } from "../api/variables.ts";
import type { Folder } from "../compose/folder.ts";
import { type Artifact, pullArtifactOnce } from "../deploy/files/artifact.ts";
import { keyringFor } from "../deploy/images/registry.ts";
import { packedListing, unpack } from "../model/revision/format.ts";
import type { ArtifactPins, StackDefinition } from "../model/revision/revision.ts";
import { folderOf } from "../model/sources.ts";
import { Repository } from "../registry/repository.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { contentStoreOf } from "./content.ts";
import { readPullSecrets } from "./deploy-site.ts";

/** A Stack's artifacts. */
export interface StackArtifacts {
  /** By the reference as it is written. */
  folders: ReadonlyMap<string, Folder>;
  pins: ArtifactPins | undefined;
}

/** Smaller artifacts go inside the revision, which then needs no registry. */
const MOST_INLINE_BYTES = LIMITS.revisionBytes / 2;

/** Pulls a Stack's artifacts. A tag that `known` has pinned is not looked up again, as with an image. */
export async function readArtifacts(
  runtime: Runtime,
  stack: Stack,
  known: ArtifactPins | undefined,
  signal?: AbortSignal,
): Promise<StackArtifacts> {
  const folders = new Map<string, Folder>();
  const filesFrom: FileSource[] = [];

  for (const [index, source] of (stack.spec.filesFrom ?? []).entries()) {
    const { oci } = source;
    if (oci === undefined) continue;

    const pinned = known?.filesFrom?.find((each) => each.oci?.startsWith(`${oci}@`))?.oci;
    const { digest, files } = await pull(runtime, stack, pinned ?? oci, `spec.filesFrom[${index}].oci`, signal);
    folders.set(oci, files);
    filesFrom.push({ ...source, oci: oci.includes("@") ? oci : `${oci}@${digest}` });
  }
  return { folders, pins: filesFrom.length > 0 ? { filesFrom, fileModes: stack.spec.fileModes } : undefined };
}

/** Pulls again the large files of a stored revision, if this process lacks them, as an operator does after a restart. */
export async function restoreArtifacts(runtime: Runtime, stack: Stack, revision: Secret): Promise<void> {
  const listing = packedListing(revision);
  if (listing === undefined || contentStoreOf(runtime).has(listing)) return;

  const { definition, files: inline } = unpack<{ definition?: StackDefinition }>(revision, () => new Map());
  const pins = definition?.artifacts;
  if (!pins) return;

  const folders: Folder[] = [];
  for (const { oci = "" } of pins.filesFrom ?? []) {
    folders.push((await pull(runtime, stack, oci, "spec.filesFrom")).files);
  }
  contentStoreOf(runtime).keep(new Map([...folderOf(pins, folders).folder, ...inline]));
}

async function pull(
  runtime: Runtime,
  stack: Stack,
  reference: string,
  field: string,
  signal?: AbortSignal,
): Promise<Artifact> {
  const { standalone, allowLocal } = runtime.options;
  const keyring = keyringFor({ pullSecrets: await readPullSecrets(runtime, stack), useDockerConfig: standalone });

  try {
    const repository = new Repository(reference.replace(/^oci:\/\//, ""), { keyring, allowLocal, signal });
    return withSmallInline(await pullArtifactOnce(repository, contentStoreOf(runtime), stack.metadata.namespace));
  } catch (error) {
    const message = `${reference}: ${messageOf(error)}`;
    throw error instanceof InputError ? new InputError({ field, message }, error.reason) : new Error(message);
  }
}

function withSmallInline({ digest, files }: Artifact): Artifact {
  const bytes = [...files].reduce((sum, [path, { stored }]) => sum + path.length + (stored?.size ?? 0), 0);
  if (bytes > MOST_INLINE_BYTES) return { digest, files };
  return { digest, files: new Map([...files].map(([path, { content, mode }]) => [path, { content, mode }])) };
}
