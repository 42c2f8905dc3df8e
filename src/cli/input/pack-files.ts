import { isUtf8 } from "node:buffer";
import { shortHash } from "../../api/names.ts";
import type { FileFields } from "../../api/variables.ts";
import type { Folder } from "../../compose/folder.ts";
import { secretFolders } from "../../compose/secret-folders.ts";
import type { InputObject } from "../../operations/input.ts";
import { secretFor } from "../../operations/overrides.ts";

const SENSITIVE_NAME = /(^|[./])env($|\.)|\.(key|pem|p12|pfx|jks)$|secret|passw|credential/i;

/** Puts a folder's files into a Stack, and those that hold a credential into Secrets, one for each subfolder. */
export function packFiles(
  owner: InputObject,
  spec: FileFields,
  folder: Folder,
  secrets: readonly string[],
): InputObject[] {
  const texts = new Map<string, string>();
  const binaries = new Map<string, string>();
  const modes = new Map<string, string>();
  const hidden = new Map<string, Uint8Array>();

  for (const [path, file] of [...folder].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const content = Buffer.from(file.content);
    if (file.mode !== 0o644) modes.set(path, file.mode.toString(8).padStart(4, "0"));

    if (isSensitive(path, content, secrets)) hidden.set(path, content);
    else if (isUtf8(content) && !content.includes(0)) texts.set(path, content.toString());
    else binaries.set(path, content.toString("base64"));
  }

  if (texts.size > 0) spec.files = Object.fromEntries(texts);
  if (binaries.size > 0) spec.binaryFiles = Object.fromEntries(binaries);
  if (modes.size > 0) spec.fileModes = Object.fromEntries(modes);

  return secretFolders([...hidden]).map(({ place, entries }) => {
    const name = `${owner.object.metadata.name}-files${place.dir ? `-${shortHash(place.dir, 6)}` : ""}`;
    const secret = secretFor(owner, name, entries);
    spec.filesFrom = [...(spec.filesFrom ?? []), { secret: { name: secret.object.metadata.name }, ...place }];
    return secret;
  });
}

function isSensitive(path: string, content: Buffer, secrets: readonly string[]): boolean {
  const holds = (secret: string) => secret !== "" && content.includes(secret);
  return SENSITIVE_NAME.test(path) || holds("PRIVATE KEY-----") || secrets.some(holds);
}
