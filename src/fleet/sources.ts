import type { Host } from "../api/host.ts";
import { InputError } from "../api/problem.ts";
import type { FileFields, FileSource, ValueSource } from "../api/variables.ts";
import type { Folder, FolderFile } from "../compose/folder.ts";
import type { SourceObject } from "../model/sources.ts";
import { folderOf, missingSource, secretTextsOf, sourceRef, valuesOf } from "../model/sources.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Values } from "../values/variables.ts";
import { layerOf, mergeLayers, secretsOf } from "../values/variables.ts";
import { contentStoreOf } from "./content.ts";

/** The values that `valuesFrom` gives, the later winning. The redactor learns the secret ones. */
export async function readValues(
  runtime: Runtime,
  namespace: string,
  valuesFrom: readonly ValueSource[] | undefined,
  place: string,
): Promise<Values> {
  const layers: Values[] = [];

  for (const [index, source] of (valuesFrom ?? []).entries()) {
    const { kind, name } = sourceRef(source);
    const object = await runtime.read(kind, namespace, name);
    const values = valuesOf(source, object);
    if (!values) {
      const key = object ? `key ${(source.secret ?? source.configMap)?.key} of ` : "";
      throw missingSource(`${place}[${index}]`, `${key}${kind} ${name}`);
    }

    runtime.redactor.in(namespace).addAll(secretsOf(values));
    layers.push(values);
  }
  return mergeLayers(layers);
}

/**
 * The folder that a spec's file fields make up. Files from Secrets are marked, and the redactor learns their text,
 * unless `markSecrets` is false. `artifacts` holds what each `oci` entry names.
 */
export async function readFiles(
  runtime: Runtime,
  namespace: string,
  spec: FileFields,
  markSecrets = true,
  artifacts?: ReadonlyMap<string, Folder>,
): Promise<Map<string, FolderFile>> {
  const given: (SourceObject | Folder)[] = [];
  for (const [index, source] of (spec.filesFrom ?? []).entries()) {
    const artifact = source.oci === undefined ? undefined : artifacts?.get(source.oci);
    given.push(artifact ?? (await readFileSource(runtime, namespace, source, `spec.filesFrom[${index}]`)));
  }

  const { folder, problems } = folderOf(spec, given, markSecrets);
  if (problems.length > 0) throw new InputError(problems);
  runtime.redactor.in(namespace).addAll(secretTextsOf(folder));
  return folder;
}

async function readFileSource(
  runtime: Runtime,
  namespace: string,
  source: FileSource,
  field: string,
): Promise<SourceObject | Folder> {
  if (source.stored !== undefined) return contentStoreOf(runtime).folder(source.stored);
  if (source.oci !== undefined) throw new InputError({ field: `${field}.oci`, message: "only a Stack can have it" });
  if (source.path !== undefined) {
    const advice = "apply it with longshore up or from longshore render --resources, or use oci";
    throw new InputError({ field: `${field}.path`, message: `only the command line reads a path; ${advice}` });
  }

  const { kind, name } = sourceRef(source);
  const object = await runtime.read(kind, namespace, name);
  if (!object) throw missingSource(field, `${kind} ${name}`);
  return object;
}

/** A Host's values as they are now. A missing source is a TerminalError. */
export async function readHostValues(runtime: Runtime, { metadata, spec }: Host): Promise<Values> {
  const sourced = await readValues(
    runtime,
    metadata.namespace,
    spec.valuesFrom,
    `Host ${metadata.name}: spec.valuesFrom`,
  );
  return mergeLayers([sourced, layerOf(spec.values)]);
}
