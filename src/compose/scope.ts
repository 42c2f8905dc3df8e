import { posix } from "node:path";
import { InterpolationError, interpolate, type Lookup } from "../values/interpolate.ts";
import { decodeText } from "../values/text.ts";
import type { YamlNode } from "../values/yaml-node.ts";
import type { Findings } from "./findings.ts";
import { type FolderReader, fileKeyOf, folderPath, isOutside } from "./folder.ts";
import { COMPOSE_FILE_NAMES } from "./main-files.ts";
import { cleanPath, isWindowsAbsolute } from "./mounts.ts";
import { copyNameOf, parseRemoteProject, REMOTE_FOLDER, repositoryOf } from "./remote.ts";
import { type Leaf, type Place, problemAt, type Tree } from "./tree.ts";

const NOT_FINITE = /^([-+]?\.(inf|Inf|INF)|\.(nan|NaN|NAN))$/;

/** What the text of one Compose file is read against. An included file has its own folder and variables. */
export interface LoadScope {
  folder: FolderReader;
  /** The project folder on the host. */
  projectDir: string;
  /** Where this file's relative paths start: relative to the project folder, or absolute. */
  dir: string;
  lookup: Lookup;
  findings: Findings;
}

/** The absolute path on the host that a path in a Compose file names. */
export function hostPath(path: string, place: Place, scope: LoadScope): string {
  const expanded = withHome(path, place, scope);
  if (posix.isAbsolute(expanded) || isWindowsAbsolute(expanded)) return expanded;
  return posix.resolve(scope.projectDir, scope.dir, expanded);
}

/** The path of a file that loading reads: relative to the project folder, unless it is absolute and elsewhere. */
export function localPath(path: string, place: Place, scope: LoadScope): string {
  const expanded = withHome(path, place, scope);
  const joined = cleanPath(posix.isAbsolute(expanded) ? expanded : posix.join(scope.dir, expanded));
  const inside = folderPath(scope.projectDir, joined);
  return inside === undefined ? joined : inside || ".";
}

/** As `localPath`, for a Compose file, which may be in a remote project: the path of the project's copy of that file. */
export function composeFilePath(path: string, place: Place, scope: LoadScope): string {
  const remote = parseRemoteProject(path);
  if (!remote) return localPath(path, place, scope);

  scope.folder.onRemote?.(remote);
  const copy = posix.join(REMOTE_FOLDER, copyNameOf(remote), remote.path);
  const candidates = [copy, ...COMPOSE_FILE_NAMES.map((name) => posix.join(copy, name))];
  const found = candidates.find((each) => !isOutside(remote.path) && scope.folder.get(each));
  if (found) return found;

  const cause = scope.folder.onRemote
    ? "has no such Compose file"
    : "is fetched only for a plain Compose project on the command line; copy it into the project, or use filesFrom with oci";
  return scope.findings.stop(place, `${repositoryOf(remote)} ${cause}`);
}

/** The text of a file by its local path, or undefined if there is none. Throws if it cannot be decoded. */
export function readText(
  path: string,
  { folder, findings }: Pick<LoadScope, "folder" | "findings">,
): string | undefined {
  const file = path === "/dev/null" ? { content: new Uint8Array() } : folder.get(fileKeyOf(path));
  if (!file) return undefined;

  findings.spend({ file: path, field: "" }, 1, file.content.length / 4);
  const { text, warnings } = decodeText(file.content, path);
  for (const warning of warnings) findings.note(warning);
  return text;
}

/** Interpolates YAML, and gives each node its field. */
export function interpolateTree(node: YamlNode, scope: Pick<LoadScope, "lookup" | "findings">, field = ""): Tree {
  const place = { file: node.file, line: node.line, field };
  const tag = node.tag === "!reset" || node.tag === "!override" ? node.tag : undefined;
  scope.findings.spend(place, 1);
  if (node.underOddKey) scope.findings.error(place, "a key must be text; put it in quotes");
  if (tag === "!reset") return { kind: "leaf", value: null, place, tag };

  if (node.kind === "list") {
    const items = node.items.map((item, index) => interpolateTree(item, scope, `${field}[${index}]`));
    return { kind: "list", items: items.filter((item) => item.tag !== "!reset"), place, tag };
  }
  if (node.kind === "map") {
    const child = (key: string, value: YamlNode) => interpolateTree(value, scope, field ? `${field}.${key}` : key);
    return {
      kind: "mapping",
      entries: new Map([...node.entries].map(([key, value]) => [key, child(key, value)])),
      place,
      tag,
    };
  }

  if (typeof node.value === "string" && node.value.includes("$"))
    return { ...interpolateLeaf(node.value, place, scope), tag };
  if (node.plain && NOT_FINITE.test(node.source))
    scope.findings.error(place, "is not a finite number; put it in quotes");
  scope.findings.spend(place, 0, node.source.length);
  return { kind: "leaf", value: node.value, typed: node.plain ? node.source : undefined, place, tag };
}

function interpolateLeaf(
  text: string,
  place: Place,
  { lookup, findings }: Pick<LoadScope, "lookup" | "findings">,
): Leaf {
  const unset: string[] = [];
  let value = "";

  try {
    value = interpolate(text, lookup, (name) => {
      unset.push(name);
      findings.note(problemAt(place, `the variable ${name} is not set, so it is blank`), `unset ${name}`);
    });
  } catch (error) {
    if (!(error instanceof InterpolationError)) throw error;
    if (error.missing) findings.missing(problemAt(place, error.message));
    else findings.error(place, error.message);
    return { kind: "leaf", value, place: { ...place, reported: true } };
  }

  findings.spend(place, 0, value.length);
  return { kind: "leaf", value, place: { ...place, unset: [...new Set(unset)] } };
}

/** The operator has no home of its own to offer, so `~` is the variable HOME. */
function withHome(path: string, place: Place, { lookup, findings }: LoadScope): string {
  if (!path.startsWith("~")) return path;

  const home = lookup("HOME");
  if (!home)
    findings.error({ ...place, unset: ["HOME"] }, "~ stands for the variable HOME; set it, or write the whole path");
  return cleanPath(posix.join(home || "/", path.slice(1)));
}
