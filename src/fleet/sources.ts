import type { Host } from "../api/host.ts";
import { InputError } from "../api/problem.ts";
import type { FileFields, ValueSource } from "../api/variables.ts";
import type { FolderFile } from "../compose/folder.ts";
import type { SourceObject } from "../model/sources.ts";
import { folderOf, missingSource, sourceRef, valuesOf } from "../model/sources.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Values } from "../values/variables.ts";
import { layerOf, mergeLayers, secretsOf } from "../values/variables.ts";

/** Past this size a file is no credential that a message could quote. */
const LARGEST_MASKED_FILE = 16 * 1024;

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

    runtime.redactor.addAll(secretsOf(values));
    layers.push(values);
  }
  return mergeLayers(layers);
}

/**
 * The folder that a spec's file fields make up. Files from Secrets are marked, and the redactor learns their text,
 * unless `markSecrets` is false.
 */
export async function readFiles(
  runtime: Runtime,
  namespace: string,
  spec: FileFields,
  markSecrets = true,
): Promise<Map<string, FolderFile>> {
  const objects: SourceObject[] = [];
  for (const [index, { kind, name }] of (spec.filesFrom ?? []).map(sourceRef).entries()) {
    const object = await runtime.read(kind, namespace, name);
    if (!object) throw missingSource(`spec.filesFrom[${index}]`, `${kind} ${name}`);
    objects.push(object);
  }

  const { folder, problems } = folderOf(spec, objects, markSecrets);
  if (problems.length > 0) throw new InputError(problems);
  maskFiles(runtime, folder);
  return folder;
}

/** Gives the redactor the text of the files that came from Secrets. */
export function maskFiles({ redactor }: Runtime, folder: ReadonlyMap<string, FolderFile>): void {
  for (const { secret, content } of folder.values()) {
    if (secret && content.length <= LARGEST_MASKED_FILE) redactor.add(Buffer.from(content).toString());
  }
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
