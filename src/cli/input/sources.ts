import { join, resolve } from "node:path";
import { InputError, type Problem } from "../../api/problem.ts";
import { COMPOSE_FILE_NAMES, OVERRIDE_FILE_NAMES } from "../../compose/main-files.ts";
import { refuseCrowded } from "../../compose/services.ts";
import { INPUT_KINDS } from "../../operations/input.ts";
import { decodeText } from "../../values/text.ts";
import { parseYaml } from "../../values/yaml.ts";
import { nodeAt, type YamlNode } from "../../values/yaml-node.ts";
import { namesIn, readNamed, readStream, shownPath, statOf } from "./disk.ts";

/** A Compose file or project folder that a PATH names. One that came through a pipe has its text. */
export type ComposeSource =
  { type: "folder"; path: string } | { type: "file"; path: string } | { type: "pipe"; text: string; shown: string };

/** What one PATH holds. */
export interface PathContent {
  /** The absolute PATH, or `-`. */
  path: string;
  resources: YamlNode[];
  compose?: ComposeSource | undefined;
  warnings: Problem[];
}

/** Where relative PATHs start, and what `-` reads. */
export interface Origin {
  cwd: string;
  stdin: () => AsyncIterable<Uint8Array>;
}

const STDIN = "<stdin>";
const COMPOSE_KEYS = ["services", "include", "networks", "volumes", "configs", "secrets", "name", "version"];

/** Reads one PATH as far as telling resources from Compose files. */
export async function readSource(given: string, { cwd, stdin }: Origin): Promise<PathContent> {
  if (given === "-") return sourceOf("-", await readStream(stdin(), STDIN), STDIN, false);

  const path = resolve(cwd, given);
  const stats = statOf(path);
  if (stats?.isDirectory()) return readFolder(path, cwd);

  const shown = shownPath(path, cwd);
  return sourceOf(path, await readNamed(path, shown), shown, stats?.isFile() === true);
}

function sourceOf(path: string, bytes: Uint8Array, shown: string, onDisk: boolean): PathContent {
  const { text, warnings } = decodeText(bytes, shown);
  refuseCrowded(text, shown);
  const documents = parseYaml(text, shown);
  if (documents.some(isResource)) return { path, resources: documents.flatMap(itemsOfList), warnings };

  if (documents.length === 0) throw new InputError({ file: shown, message: "is empty" });
  if (!documents.some(isCompose)) {
    const message = "is neither a resource, which has kind, nor a Compose file, which has services";
    throw new InputError({ file: shown, line: documents[0]?.line, message });
  }

  // A file on disk is read again as part of its project, which then gives these warnings.
  if (onDisk) return { path, resources: [], compose: { type: "file", path }, warnings: [] };
  return { path, resources: [], compose: { type: "pipe", text, shown }, warnings };
}

async function readFolder(path: string, cwd: string): Promise<PathContent> {
  const names = namesIn(path).filter((name) => !name.startsWith(".") && statOf(join(path, name))?.isFile());
  const isProject = names.some((name) => COMPOSE_FILE_NAMES.includes(name));
  const source: PathContent = { path, resources: [], warnings: [] };

  for (const name of names.filter(mayHoldResources)) {
    const file = join(path, name);
    const found = await (isProject ? resourcesBesideProject : resourcesInFolder)(file, shownPath(file, cwd));
    source.resources.push(...found.resources);
    source.warnings.push(...found.warnings);
  }

  const file = shownPath(path, cwd);
  const stack = source.resources.find((node) => documentKind(node) === "Stack");
  if (isProject && stack) {
    throw new InputError({
      file,
      message: `holds both a Compose file and a Stack (${stack.file}); name the one to use`,
    });
  }
  if (isProject || (source.resources.length === 0 && statOf(join(path, ".env")))) {
    return { ...source, compose: { type: "folder", path } };
  }
  if (source.resources.length > 0) return source;

  throw new InputError({ file, message: "holds no compose.yaml and no resources; folders inside it are not read" });
}

function mayHoldResources(name: string): boolean {
  return /\.(ya?ml|json)$/i.test(name) && ![...COMPOSE_FILE_NAMES, ...OVERRIDE_FILE_NAMES].includes(name);
}

async function resourcesInFolder(path: string, file: string): Promise<Pick<PathContent, "resources" | "warnings">> {
  const { text, warnings } = decodeText(await readNamed(path, file), file);
  const documents = parseYaml(text, file);
  if (documents.some(isResource)) return { resources: documents.flatMap(itemsOfList), warnings };

  return {
    resources: [],
    warnings: documents.length > 0 ? [{ file, message: "holds no resources, and is skipped" }] : [],
  };
}

/** A project's other files are its own business, and may be templates or huge. Only those that name our group count. */
async function resourcesBesideProject(
  path: string,
  file: string,
): Promise<Pick<PathContent, "resources" | "warnings">> {
  const text = await readNamed(path, file)
    .then((bytes) => decodeText(bytes, file).text)
    .catch(() => "");
  const ours = /^\s*"?apiVersion"?\s*:\s*["']?longshore\.dev\//m.test(text);
  return ours ? resourcesInFolder(path, file) : { resources: [], warnings: [] };
}

/** The `kind` of a document, if it is text. */
export function documentKind(document: YamlNode): string | undefined {
  const kind = nodeAt(document, ["kind"]);
  return kind?.kind === "scalar" && kind.value !== null ? kind.source : undefined;
}

function isResource(document: YamlNode): boolean {
  if (nodeAt(document, ["apiVersion"])) return true;
  return (
    INPUT_KINDS.some((kind) => kind === documentKind(document)) ||
    ["kind", "metadata"].every((key) => nodeAt(document, [key]))
  );
}

function isCompose(document: YamlNode): boolean {
  const keys = document.kind === "map" ? [...document.entries.keys()] : [];
  return keys.some((key) => COMPOSE_KEYS.includes(key) || /^(x-|servi)/i.test(key));
}

/** `kubectl get` prints several objects as one List. */
function itemsOfList(document: YamlNode): YamlNode[] {
  const items = nodeAt(document, ["items"]);
  return documentKind(document) === "List" && items?.kind === "list" ? items.items : [document];
}
