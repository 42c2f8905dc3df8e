import { randomUUID } from "node:crypto";
import { rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import type { FileRules } from "../deploy/deployer.ts";
import { ContentStore } from "../deploy/files/content-store.ts";
import { listingOf } from "../deploy/files/listing.ts";
import type { RevisionContent } from "../model/revision/revision.ts";
import type { Runtime } from "../runtime/runtime.ts";

/** Made only when something is stored, since an operator's file system may be read-only. */
const TEMPORARY = join(tmpdir(), `longshore-${randomUUID()}`);
process.once("exit", () => rmSync(TEMPORARY, { recursive: true, force: true }));

/** Where large files are: in the state directory, or on a cluster in a folder that lasts as long as the process. */
export function contentStoreOf({ options: { stateDir } }: Pick<Runtime, "options">): ContentStore {
  return new ContentStore(join(stateDir ?? TEMPORARY, "content"));
}

/** What a deploy needs to know of a revision's files beside their content. */
export function fileRulesOf(runtime: Pick<Runtime, "options">, { definition, files }: RevisionContent): FileRules {
  const { editedFiles, emptyFolders, gitIgnore, source } = definition;
  return {
    editedFiles,
    emptyFolders,
    gitIgnore,
    unsent: source?.unsent,
    store: contentStoreOf(runtime),
    listing: listingOf(files)?.digest,
  };
}
