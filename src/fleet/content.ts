import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ContentStore } from "../deploy/files/content-store.ts";
import type { Runtime } from "../runtime/runtime.ts";

let temporary: string | undefined;

/** Where large files are: in the state directory, or on a cluster in a folder that lasts as long as the process. */
export function contentStoreOf({ options: { stateDir } }: Pick<Runtime, "options">): ContentStore {
  return new ContentStore(join(stateDir ?? temporaryFolder(), "content"));
}

function temporaryFolder(): string {
  if (temporary !== undefined) return temporary;

  const folder = mkdtempSync(join(tmpdir(), "longshore-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  temporary = folder;
  return folder;
}
