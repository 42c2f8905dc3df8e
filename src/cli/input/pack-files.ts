import { isUtf8 } from "node:buffer";
import { ANNOTATIONS } from "../../api/labels.ts";
import { LIMITS } from "../../api/limits.ts";
import { fitName, shortHash } from "../../api/names.ts";
import { type FileFields, MOST_FILE_SOURCES } from "../../api/variables.ts";
import type { Folder } from "../../compose/folder.ts";
import { type SecretFolder, secretFolders } from "../../compose/secret-folders.ts";
import type { InputObject } from "../../operations/input.ts";
import { secretFor } from "../../operations/overrides.ts";

const SENSITIVE_NAME = /(^|[./])env($|\.)|\.(key|pem|p12|pfx|jks)$|secret|passw|credential/i;

/** Puts a folder's files into a resource, and those that hold a credential into Secrets, one for each subfolder. */
export function packFiles(
  owner: InputObject,
  spec: FileFields,
  folder: Folder,
  secrets: readonly string[],
): InputObject[] {
  const { texts, binaries, hidden } = sortFiles(spec, folder, secrets);
  if (texts.length > 0) spec.files = { ...Object.fromEntries(texts), ...spec.files };
  if (binaries.length > 0) spec.binaryFiles = { ...Object.fromEntries(binaries), ...spec.binaryFiles };
  return packSecrets(owner, spec, secretFolders(hidden, MOST_FILE_SOURCES - (spec.filesFrom?.length ?? 0)), "files");
}

/** Puts a folder's files into a ConfigMap and a Secret at the end of `filesFrom`, where later entries win over them. */
export function packFilesAsSources(
  owner: InputObject,
  spec: FileFields,
  folder: Folder,
  secrets: readonly string[],
  number: number,
): InputObject[] {
  const { texts, binaries, hidden } = sortFiles(spec, folder, secrets);
  const encoded = texts.map(([path, text]): [string, string] => [path, Buffer.from(text).toString("base64")]);
  const { namespace } = owner.object.metadata;
  const name = fitName(`${owner.object.metadata.name}-path-${number}`);

  const configMaps = secretFolders([...encoded, ...binaries], 1).map(({ place, entries }): InputObject => {
    spec.filesFrom = [...(spec.filesFrom ?? []), { configMap: { name }, ...place }];
    const object = {
      apiVersion: "v1",
      kind: "ConfigMap",
      metadata: { name, namespace },
      binaryData: Object.fromEntries(entries),
    } as const;
    return { object, path: owner.path, locate: owner.locate, implied: true };
  });
  return [...configMaps, ...packSecrets(owner, spec, secretFolders(hidden, 1), `path-${number}`)];
}

/** Whether an object is within the limit for a resource. That of a Secret is on its values. */
export function fitsResource({ object }: InputObject): boolean {
  const encoded = object.kind === "Secret" ? object.data : undefined;
  const size = encoded
    ? Object.values(encoded).reduce((sum, value) => sum + Buffer.byteLength(value, "base64"), 0)
    : Buffer.byteLength(JSON.stringify(object));
  return size <= LIMITS.resourceBytes;
}

/** Also writes their modes into the spec, where it has none for them. */
function sortFiles(spec: FileFields, folder: Folder, secrets: readonly string[]) {
  const texts: [string, string][] = [];
  const binaries: [string, string][] = [];
  const modes: [string, string][] = [];
  const hidden: [string, Uint8Array][] = [];

  for (const [path, file] of [...folder].sort(([a], [b]) => (a < b ? -1 : 1))) {
    const content = Buffer.from(file.content);
    if (file.mode !== 0o644) modes.push([path, file.mode.toString(8).padStart(4, "0")]);

    if (isSensitive(path, content, secrets)) hidden.push([path, content]);
    else if (isUtf8(content) && !content.includes(0)) texts.push([path, content.toString()]);
    else binaries.push([path, content.toString("base64")]);
  }
  if (modes.length > 0) spec.fileModes = { ...Object.fromEntries(modes), ...spec.fileModes };
  return { texts, binaries, hidden };
}

function packSecrets(
  owner: InputObject,
  spec: FileFields,
  folders: SecretFolder<Uint8Array>[],
  suffix: string,
): InputObject[] {
  return folders.map(({ place, entries }) => {
    const name = `${owner.object.metadata.name}-${suffix}${place.dir ? `-${shortHash(place.dir, 6)}` : ""}`;
    const secret = secretFor(owner, name, entries);
    if (owner.object.kind === "Stack" && !owner.loaded)
      secret.object.metadata.annotations = { [ANNOTATIONS.projectFiles]: "true" };

    spec.filesFrom = [...(spec.filesFrom ?? []), { secret: { name: secret.object.metadata.name }, ...place }];
    return secret;
  });
}

function isSensitive(path: string, content: Buffer, secrets: readonly string[]): boolean {
  const holds = (secret: string) => secret !== "" && content.includes(secret);
  return SENSITIVE_NAME.test(path) || holds("PRIVATE KEY-----") || secrets.some(holds);
}
