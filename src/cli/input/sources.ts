import { join, resolve } from "node:path";
import { InputError, type Problem } from "../../api/problem.ts";
import { COMPOSE_FILE_NAMES, OVERRIDE_FILE_NAMES } from "../../compose/main-files.ts";
import { parseRemoteProject } from "../../compose/remote.ts";
import { refuseCrowded } from "../../compose/services.ts";
import { INPUT_KINDS } from "../../operations/input.ts";
import { decodeText } from "../../values/text.ts";
import { parseYaml } from "../../values/yaml.ts";
import { nodeAt, type YamlNode } from "../../values/yaml-node.ts";
import { namesIn, readNamed, readStream, shownPath, statOf } from "./disk.ts";
import { decrypt, isEncrypted } from "./sops.ts";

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
  /** For the programs that fetch and decrypt. */
  env?: NodeJS.ProcessEnv | undefined;
}

const STDIN = "<stdin>";
const COMPOSE_KEYS = ["services", "include", "networks", "volumes", "configs", "secrets", "name", "version"];

/** Reads one PATH as far as telling resources from Compose files. */
export async function readSource(given: string, { cwd, stdin, env }: Origin): Promise<PathContent> {
  if (given === "-") return sourceOf("-", await readStream(stdin(), STDIN), STDIN, false, env);

  const remote = statOf(resolve(cwd, given)) ? undefined : parseRemoteProject(given);
  const path = remote
    ? await (await import("./remote-project.ts")).fetchNamedProject(remote, env)
    : resolve(cwd, given);
  const stats = statOf(path);
  if (stats?.isDirectory()) return readFolder(path, cwd, env);

  const shown = shownPath(path, cwd);
  return sourceOf(path, await readNamed(path, shown), shown, stats?.isFile() === true, env);
}

async function sourceOf(
  path: string,
  bytes: Uint8Array,
  shown: string,
  onDisk: boolean,
  env: Origin["env"],
): Promise<PathContent> {
  const { text, warnings } = decodeText(bytes, shown);
  refuseCrowded(text, shown);
  const written = parseYaml(text, shown);
  const wasEncrypted = written.some(isEncrypted);
  const documents = wasEncrypted ? await parseDecrypted(text, shown, env) : written;
  if (documents.some(isResource)) return { path, resources: documents.flatMap(itemsOfList), warnings };

  if (documents.length === 0) throw new InputError({ file: shown, message: "is empty" });
  if (!documents.some(isCompose)) {
    const message = "is neither a resource, which has kind, nor a Compose file, which has services";
    throw new InputError({ file: shown, line: documents[0]?.line, message });
  }

  if (wasEncrypted) {
    throw new InputError({ file: shown, message: "is an encrypted Compose file; put its secrets in an --env-file" });
  }

  // A file on disk is read again as part of its project, which then gives these warnings.
  if (onDisk) return { path, resources: [], compose: { type: "file", path }, warnings: [] };
  return { path, resources: [], compose: { type: "pipe", text, shown }, warnings };
}

async function parseDecrypted(text: string, file: string, env: Origin["env"]): Promise<YamlNode[]> {
  return parseYaml(await decrypt(text, "yaml", file, env), file);
}

async function readFolder(path: string, cwd: string, env: Origin["env"]): Promise<PathContent> {
  const names = namesIn(path).filter((name) => !name.startsWith(".") && statOf(join(path, name))?.isFile());
  const isProject = names.some((name) => COMPOSE_FILE_NAMES.includes(name));
  const source: PathContent = { path, resources: [], warnings: [] };

  for (const name of names.filter(mayHoldResources)) {
    const file = join(path, name);
    const found = await (isProject ? resourcesBesideProject : resourcesInFolder)(file, shownPath(file, cwd), env);
    source.resources.push(...found.resources);
    source.warnings.push(...found.warnings);
  }

  const file = shownPath(path, cwd);
  const stack = source.resources.find((node) => documentKind(node) === "Stack");
  if (stack && namesPath(stack)) return source;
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

/** A Stack that takes files from disk has said what the Compose file beside it is for. */
function namesPath(stack: YamlNode): boolean {
  const sources = nodeAt(stack, ["spec", "filesFrom"]);
  return sources?.kind === "list" && sources.items.some((source) => nodeAt(source, ["path"]));
}

function mayHoldResources(name: string): boolean {
  return /\.(ya?ml|json)$/i.test(name) && ![...COMPOSE_FILE_NAMES, ...OVERRIDE_FILE_NAMES].includes(name);
}

async function resourcesInFolder(
  path: string,
  file: string,
  env: Origin["env"],
): Promise<Pick<PathContent, "resources" | "warnings">> {
  const { text, warnings } = decodeText(await readNamed(path, file), file);
  const documents = parseYaml(text, file);
  // An encrypted file that holds no resources may be for something else, whose key this user lacks.
  const clear =
    documents.some(isResource) && documents.some(isEncrypted) ? await parseDecrypted(text, file, env) : documents;
  if (clear.some(isResource)) return { resources: clear.flatMap(itemsOfList), warnings };

  return {
    resources: [],
    warnings: documents.length > 0 ? [{ file, message: "holds no resources, and is skipped" }] : [],
  };
}

/** A project's other files are its own business, and may be templates or huge. Only those that name our group count. */
async function resourcesBesideProject(
  path: string,
  file: string,
  env: Origin["env"],
): Promise<Pick<PathContent, "resources" | "warnings">> {
  const text = await readNamed(path, file)
    .then((bytes) => decodeText(bytes, file).text)
    .catch(() => "");
  const ours = /(^|[{,])\s*"?apiVersion"?\s*:\s*["']?longshore\.dev\//m.test(text);
  return ours ? resourcesInFolder(path, file, env) : { resources: [], warnings: [] };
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
