import { posix } from "node:path";
import { ANNOTATIONS } from "../api/labels.ts";
import { type Problem, TerminalError } from "../api/problem.ts";
import type { ConfigMap, Draft, Secret } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import type { FileFields, ValueSource } from "../api/variables.ts";
import { type Folder, type FolderFile, isFilePath } from "../compose/folder.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Values } from "../values/variables.ts";

type SourceKind = "Secret" | "ConfigMap";

/** A Secret or a ConfigMap, with its content. */
export type SourceObject = Draft<Secret | ConfigMap>;

/** An entry of `valuesFrom` or `filesFrom`. */
export interface Source {
  secret?: { name: string } | undefined;
  configMap?: { name: string } | undefined;
}

/** A spec that takes values or files from Secrets and ConfigMaps. */
export interface SourceUser {
  valuesFrom?: readonly Source[] | undefined;
  filesFrom?: readonly Source[] | undefined;
}

const FILE_MODE = 0o644;

/** The key under which an index files those who use a Secret or a ConfigMap. */
export function sourceKey(kind: SourceKind, namespace: string, name: string): string {
  return `${kind}/${namespace}/${name}`;
}

/** The keys of the Secrets and ConfigMaps that a spec takes values and files from. */
export function sourceKeys(namespace: string, spec: SourceUser): string[] {
  return sourcesOf(spec).map(({ kind, name }) => sourceKey(kind, namespace, name));
}

/** Text that changes whenever one of a spec's sources does. */
export function sourceVersions({ cache }: { cache: Cache }, namespace: string, spec: SourceUser): string {
  return sourcesOf(spec)
    .map(({ kind, name }) => cache.get(kind, namespace, name)?.metadata.resourceVersion)
    .join();
}

/** The content of a Secret or a ConfigMap, by key. */
export function sourceContent(object: SourceObject): Map<string, Buffer> {
  const decode = (data: Record<string, string> = {}, encoding: BufferEncoding) =>
    Object.entries(data).map(([key, text]) => [key, Buffer.from(text, encoding)] as const);

  return new Map(
    object.kind === "Secret"
      ? decode(object.data, "base64")
      : [...decode(object.data, "utf8"), ...decode(object.binaryData, "base64")],
  );
}

/** The error for a Secret, a ConfigMap or a key that is not there. */
export function missingSource(place: string, what: string): TerminalError {
  return new TerminalError("MissingSource", `${place}: ${what} does not exist; create it, or correct the name`);
}

/** The object that an entry of `valuesFrom` or `filesFrom` names. */
export function sourceRef({ secret, configMap }: Source): { kind: SourceKind; name: string } {
  return secret ? { kind: "Secret", name: secret.name } : { kind: "ConfigMap", name: configMap?.name ?? "" };
}

/** What an entry of `valuesFrom` takes from its object, or undefined if it lacks something that is not optional. */
export function valuesOf(source: ValueSource, object: SourceObject | undefined): Values | undefined {
  const { key, optional } = source.secret ?? source.configMap ?? {};
  const taken = [...(object ? sourceContent(object) : [])].filter(([each]) => key === undefined || each === key);
  const isMissing = !object || (key !== undefined && taken.length === 0);
  if (isMissing && !optional) return undefined;

  const secret = source.secret !== undefined;
  return new Map(taken.map(([each, bytes]) => [source.name ?? each, { value: bytes.toString(), secret }]));
}

/** Whether an entry of `valuesFrom` or `filesFrom` names a Secret or a ConfigMap. */
export function namesObject({ secret, configMap }: Source): boolean {
  return secret !== undefined || configMap !== undefined;
}

/** The folder that a spec's file fields make up, given what each entry of `filesFrom` holds, and the bad paths. */
export function folderOf(spec: FileFields, given: readonly (SourceObject | Folder | undefined)[], markSecrets = true) {
  const folder = new Map<string, FolderFile>();
  const problems: Problem[] = [];
  const modes = new Map(Object.entries(spec.fileModes ?? {}));
  const add = (field: string, written: string, file: FolderFile) => {
    const path = posix.normalize(written);
    const mode = modes.get(path) ?? modes.get(written);
    if (isFilePath(path)) folder.set(path, mode ? withMode(file, Number.parseInt(mode, 8)) : file);
    else problems.push({ field, message: `${JSON.stringify(written)} is not the path of a file within the folder` });
  };

  for (const [index, { dir = "", paths = {} }] of (spec.filesFrom ?? []).entries()) {
    const renamed = new Map(Object.entries(paths));
    for (const [key, file] of filesIn(given[index], markSecrets)) {
      add(`spec.filesFrom[${index}]`, posix.join(dir, renamed.get(key) ?? key), file);
    }
  }
  for (const [path, text] of Object.entries(spec.binaryFiles ?? {})) {
    add("spec.binaryFiles", path, { content: Buffer.from(text, "base64"), mode: FILE_MODE });
  }
  for (const [path, text] of Object.entries(spec.files ?? {}))
    add("spec.files", path, { content: Buffer.from(text), mode: FILE_MODE });

  return { folder, problems };
}

/** The Secrets and ConfigMaps that a spec takes values and files from. */
export function sourcesOf({ valuesFrom = [], filesFrom = [] }: SourceUser) {
  return [...valuesFrom, ...filesFrom].filter(namesObject).map(sourceRef);
}

function filesIn(source: SourceObject | Folder | undefined, markSecrets: boolean): Iterable<[string, FolderFile]> {
  if (!source || !("kind" in source)) return source ?? [];

  const isOfProject = source.metadata.annotations?.[ANNOTATIONS.projectFiles] === "true";
  const secret = (source.kind === "Secret" && markSecrets && !isOfProject) || undefined;
  return [...sourceContent(source)].map(([key, content]) => [key, { content, mode: FILE_MODE, secret }]);
}

function withMode(file: FolderFile, mode: number): FolderFile {
  return {
    get content() {
      return file.content;
    },
    stored: file.stored,
    secret: file.secret,
    mode,
  };
}

/** The names of the Secrets that are read live, and so make no revision. */
export function liveSecretsOf({ spec }: Stack): string[] {
  const references = [...(spec.imagePullSecrets ?? []), ...(spec.routes ?? []).flatMap((it) => it.tlsSecretRef ?? [])];
  return references.map(({ name }) => name);
}

/** Past this size a file is no credential that a message could quote. */
const LARGEST_MASKED_FILE = 16 * 1024;

/** The text of the files that came from Secrets. */
export function secretTextsOf(folder: Folder): string[] {
  const secret = [...folder.values()].filter((file) => file.secret && file.content.length <= LARGEST_MASKED_FILE);
  return secret.map(({ content }) => Buffer.from(content).toString());
}
