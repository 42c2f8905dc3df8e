import { dirname, resolve } from "node:path";
import { ANNOTATIONS } from "../../api/labels.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { keyOf } from "../../api/resource.ts";
import type { FileFields } from "../../api/variables.ts";
import { collectProblems, INPUT_KINDS, type Input, type InputObject, objectsOf } from "../../operations/input.ts";
import { applyOverrides } from "../../operations/overrides.ts";
import { realPathsOf, statOf } from "./disk.ts";
import type { FileInput, InputOptions } from "./options.ts";
import { readOverrides } from "./overrides.ts";
import { fitsResource } from "./pack-files.ts";
import { readResource } from "./resources.ts";
import { type ComposeSource, type PathContent, readSource } from "./sources.ts";

/** Reads PATHs into objects that are ready to store. Throws an InputError with every problem, each with its place. */
export async function readInput(options: InputOptions): Promise<FileInput> {
  if (options.paths.length === 0) throw new InputError({ message: "name a file or a folder with -f PATH" });

  const cwd = options.cwd ?? process.cwd();
  const input: FileInput = { objects: [], warnings: [], secrets: [], buildContexts: [] };
  const errors: Problem[] = [];
  const keep = (error: unknown) => collectProblems(errors, () => raise(error));

  const overrides = await readOverrides(options, cwd, input.warnings);
  const sources = new Map<string, PathContent>();
  for (const path of new Set(options.paths)) {
    const source = await readSource(path, { cwd, env: options.env, stdin: () => options.stdin ?? process.stdin }).catch(
      keep,
    );
    if (source) sources.set(source.path, source);
  }

  const files = new Map<InputObject, string>();
  for (const { path, resources, warnings } of sources.values()) {
    input.warnings.push(...warnings);
    for (const document of resources) {
      const reading = {
        namespace: options.namespace,
        defaultNamespace: options.defaultNamespace,
        warnings: input.warnings,
      };
      const object = collectProblems(errors, () => readResource(document, path, reading));
      if (object) input.objects.push(object);
      if (object) files.set(object, resolve(cwd, document.file));
    }
  }
  input.objects.push(...applyOverrides(input.objects, overrides));
  input.secrets.push(...secretTexts(input));

  for (const [object, file] of files) {
    const spec = specWithPaths(object);
    if (!spec) continue;

    const { readPathFiles } = await import("./path-files.ts");
    const envFiles = (options.envFiles ?? []).map((name) => resolve(cwd, name));
    const skipped = realPathsOf([...files.values(), ...envFiles, options.stateDir]);
    const reading = {
      home: statOf(file)?.isFile() ? dirname(file) : cwd,
      skipped,
      secrets: input.secrets,
      warnings: input.warnings,
    };
    input.objects.push(...(collectProblems(errors, () => readPathFiles(object, spec, reading)) ?? []));
  }

  for (const project of projectsOf([...sources.values()])) {
    const { readPlainProject } = await import("./plain-project.ts");
    const plain = await readPlainProject(project, { options, overrides, cwd }).catch(keep);
    input.objects.push(...(plain?.objects ?? []));
    input.warnings.push(...(plain?.warnings ?? []));
    input.secrets.push(...(plain?.secrets ?? []));
    input.buildContexts.push(...(plain?.buildContexts ?? []));
  }

  finish(input, options);
  errors.push(
    ...repeats(input.objects),
    ...(options.ship === false ? input.objects.filter(isWritten) : input.objects).flatMap(oversized),
  );
  if (errors.length > 0) throw new InputError(errors);
  return input;
}

/** The part of an object that names files on disk, if it does. */
function specWithPaths({ object }: InputObject): FileFields | undefined {
  const spec =
    object.kind === "Rollout"
      ? object.spec.recipe
      : object.kind === "Stack" || object.kind === "Recipe"
        ? object.spec
        : undefined;
  return spec?.filesFrom?.some(({ path }) => path !== undefined) ? spec : undefined;
}

function raise(error: unknown): never {
  throw error;
}

/** Each folder is a project. Compose files are one project together, as with `docker compose -f a -f b`. */
function projectsOf(sources: readonly PathContent[]): ComposeSource[][] {
  const all = sources.flatMap(({ compose }) => compose ?? []);
  const files = all.filter(({ type }) => type !== "folder");
  const folders = all.filter(({ type }) => type === "folder").map((folder) => [folder]);
  return files.length > 0 ? [files, ...folders] : folders;
}

function secretTexts(input: Input): string[] {
  return objectsOf(input, "Secret").flatMap(({ object }) =>
    Object.values(object.data ?? {}).map((encoded) => Buffer.from(encoded, "base64").toString()),
  );
}

function finish(input: Input, { adopt, profiles }: InputOptions): void {
  for (const { object } of objectsOf(input, "Stack")) {
    if (adopt) object.spec.adopt = true;
    if (profiles?.length) object.spec.profiles = [...profiles];
  }
  for (const { object, path } of input.objects) {
    object.metadata.annotations = { ...object.metadata.annotations, [ANNOTATIONS.appliedFrom]: path };
  }
  input.objects.sort((a, b) => INPUT_KINDS.indexOf(a.object.kind) - INPUT_KINDS.indexOf(b.object.kind));
}

function repeats(objects: readonly InputObject[]): Problem[] {
  const seen = new Map<string, InputObject>();

  return objects.flatMap((current) => {
    const { kind, metadata } = current.object;
    const key = `${kind}/${keyOf(current.object)}`;
    const earlier = seen.get(key)?.locate({ message: "" });
    if (!earlier) seen.set(key, current);

    const place = [earlier?.file, earlier?.line].filter(Boolean).join(":");
    return earlier ? [current.locate({ message: `the ${kind} ${metadata.name} is also defined at ${place}` })] : [];
  });
}

function isWritten({ loaded }: InputObject): boolean {
  return loaded === undefined;
}

function oversized(input: InputObject): Problem[] {
  if (fitsResource(input)) return [];

  const { object, locate } = input;
  const advice = object.kind === "Stack" ? "; name large files under filesFrom with path" : "";
  return [
    locate({
      message: `the ${object.kind} ${object.metadata.name} is larger than the limit of 1 MiB for a resource${advice}`,
    }),
  ];
}
