import { basename, resolve } from "node:path";
import { API_VERSION } from "../../api/labels.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { type StackSpec, stackSpecSchema } from "../../api/stack.ts";
import type { Folder } from "../../compose/folder.ts";
import { INLINE_FILE } from "../../compose/inline.ts";
import { type LoadedProject, loadProject } from "../../compose/load.ts";
import { findUserEngine } from "../../hosts/docker-context.ts";
import type { InputObject } from "../../operations/input.ts";
import type { Overrides } from "../../operations/overrides.ts";
import { giveValues } from "../../operations/overrides.ts";
import { looksSecret } from "../../values/credentials.ts";
import { didYouMean } from "../../values/suggest.ts";
import { DiskFolder, realPathsOf, shownPath } from "./disk.ts";
import { type MountedFiles, readMountedFiles } from "./mounted-files.ts";
import type { FileInput } from "./options.ts";
import { fitsResource, packFiles } from "./pack-files.ts";
import { type FoundProject, findProjectFiles, type ReadContext } from "./plain-setup.ts";
import { buildContextsOf } from "./project-builds.ts";
import { REMOTE_PROJECT_DIR } from "./remote-dir.ts";
import { loadFetching } from "./remote-includes.ts";
import type { ComposeSource } from "./sources.ts";
import { lendFiles, mayFitResource, readWhole } from "./stored-files.ts";

/** A config or a secret up to this size stays in the resource, also of a large project. */
const INLINE_BYTES = 64 * 1024;

/** Turns Compose files, merged in order, or one project folder into a Stack and its Secrets. */
export async function readPlainProject(sources: readonly ComposeSource[], context: ReadContext): Promise<FileInput> {
  const found = findProjectFiles(sources, context);
  const [first] = sources;

  const locate = ({ file, ...problem }: Problem): Problem => {
    if (first?.type === "pipe" && (!file || file === INLINE_FILE)) return { ...problem, file: first.shown };
    return {
      ...problem,
      file: shownPath(resolve(found.dir, file || (found.files.composeFiles?.[0] ?? "")), context.cwd),
    };
  };

  try {
    const input = await convert(found, context, locate);
    return { ...input, warnings: [...found.warnings, ...input.warnings.map(locate)] };
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.problems.map(locate)) : error;
  }
}

async function convert(
  { dir, files, values }: FoundProject,
  { options, overrides }: ReadContext,
  locate: InputObject["locate"],
): Promise<FileInput> {
  const folder = new DiskFolder(dir);
  const ships = options.ship !== false;
  const inPlace = !ships || /^(unix|npipe):/.test(findUserEngine(options.env).endpoint);

  const projectDir = () => (inPlace ? dir : REMOTE_PROJECT_DIR);
  const profiles = options.profiles?.length ? [...options.profiles] : undefined;
  const { projectName, valuesMayFollow } = options;
  const loaded = await loadFetching(folder, options.env, () =>
    loadProject({
      ...files,
      folder,
      values,
      profiles,
      projectName,
      projectDir,
      valuesMayFollow,
      runtime: "Containers",
      onlyShown: !ships && !valuesMayFollow,
      defaultName: basename(dir),
    }),
  );
  const warnings = [...loaded.warnings, ...unusedAssignments(overrides, loaded)];

  const name = loaded.project.name.replaceAll("_", "-").replace(/-+$/, "");
  const spec = stackSpecSchema.parse({ ...files, profiles, projectName: loaded.project.name, source: { dir } });
  const metadata = { name, namespace: options.namespace ?? options.defaultNamespace ?? "default" };
  const path = files.compose === undefined ? resolve(dir, files.composeFiles?.[0] ?? "") : "-";
  const stack: InputObject = {
    object: { apiVersion: API_VERSION, kind: "Stack", metadata, spec },
    path,
    locate,
    loaded,
  };

  const used = [...loaded.variables].sort().flatMap((key): [string, string][] => {
    const value = values.get(key)?.value;
    return value === undefined ? [] : [[key, value]];
  });
  const hidden = (key: string, value: string) =>
    looksSecret(key, value) || overrides.decrypted?.has(key) === true || loaded.secrets.includes(value);
  const objects = [stack, ...giveValues(stack, spec, new Map(used), hidden, `${name}-values`)];
  const secrets = [
    ...loaded.secrets,
    ...used.filter(([key]) => overrides.decrypted?.has(key)).map(([, value]) => value),
  ];
  if (!ships) return { objects, warnings, secrets, buildContexts: [] };

  const mounted = readMountedFiles(loaded, dir, realPathsOf([options.stateDir]));
  const contexts = await buildContextsOf(loaded, folder);
  if (contexts.size > 0) {
    spec.source = { dir, buildContexts: Object.fromEntries([...contexts].map(([key, { digest }]) => [key, digest])) };
  }

  objects.push(...packProject(stack, spec, folder.read, mounted, loaded.secrets));
  return {
    objects,
    warnings: [...warnings, ...mounted.warnings],
    secrets,
    buildContexts: [...contexts.values()],
  };
}

/** Puts the files into the Stack and its Secrets if they fit. If not, the mounted ones travel outside it. */
function packProject(
  stack: InputObject,
  spec: StackSpec,
  read: Folder,
  mounted: MountedFiles,
  secrets: string[],
): InputObject[] {
  const { watched, sent, required, emptyFolders, gitIgnore } = mounted;
  const unsent = [...read.keys()].filter(mounted.isUnsent).sort();
  if (emptyFolders.length > 0) spec.emptyFolders = emptyFolders;
  if (gitIgnore) spec.gitIgnore = { ".": gitIgnore };
  if (unsent.length > 0 && spec.source) spec.source.unsent = unsent;

  if (mayFitResource([...sent.values()])) {
    const objects = packFiles(stack, spec, new Map([...read, ...watched, ...readWhole(sent)]), secrets);
    if ([stack, ...objects].every(fitsResource)) return objects;
    for (const field of ["files", "binaryFiles", "fileModes", "filesFrom"] as const) delete spec[field];
  }

  const small = [...sent].filter(([key, { size }]) => required.has(key) && size <= INLINE_BYTES);
  const inline = new Map([...watched, ...readWhole(small), ...[...read].filter(([key]) => !required.has(key))]);
  const stored = lendFiles([...sent].filter(([key]) => !inline.has(key)));
  if (stored !== undefined) spec.filesFrom = [{ stored }];
  return packFiles(stack, spec, inline, secrets);
}

function unusedAssignments({ set }: Overrides, { variables }: LoadedProject): Problem[] {
  return [...set.keys()]
    .filter((name) => !variables.has(name) && !name.startsWith("COMPOSE_"))
    .map((name) => ({ field: `--set ${name}`, message: `the project does not use it${didYouMean(name, variables)}` }));
}
