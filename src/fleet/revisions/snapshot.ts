import { ANNOTATIONS, LABELS } from "../../api/labels.ts";
import type { Stack } from "../../api/stack.ts";
import { toGenerate } from "../../model/revision/precedence.ts";
import { definitionOf, generatedSecretName, makeContent, type RevisionContent } from "../../model/revision/revision.ts";
import { sourceContent } from "../../model/sources.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { generateValues, isSecret, layerOf, mergeLayers, type Values } from "../../values/variables.ts";
import { readArtifacts } from "../artifacts.ts";
import { readFiles, readValues } from "../sources.ts";

/** A Stack's content now, with the generated values that have yet to be stored. */
export interface StackSnapshot {
  content: RevisionContent;
  fresh: Readonly<Record<string, string>>;
  /** The variables whose values are generated ones, and not given. */
  generated: readonly string[];
}

/** Reads all that a revision would freeze. Stores nothing. With `refresh`, the tags of artifacts are looked up again. */
export async function takeSnapshot(
  runtime: Runtime,
  stack: Stack,
  latest: RevisionContent | undefined,
  { refresh, signal }: { refresh?: boolean; signal?: AbortSignal } = {},
): Promise<StackSnapshot> {
  const { spec, metadata } = stack;
  const artifacts = await readArtifacts(runtime, stack, refresh ? undefined : latest?.definition.artifacts, signal);
  const [referenced, files, stored] = await Promise.all([
    readValues(runtime, metadata.namespace, spec.valuesFrom, "spec.valuesFrom"),
    // The command line puts any file with a credential in a Secret, and such a file is still part of the project.
    readFiles(runtime, metadata.namespace, spec, spec.source === undefined, artifacts.folders),
    storedGenerated(runtime, stack),
  ]);

  const given = mergeLayers([referenced, layerOf(spec.values)]);
  const open = toGenerate(spec, given, files);
  const isMade = (name: string) => (Object.hasOwn(stored, name) || latest?.values.has(name)) && !given.has(name);
  const wanted = Object.entries(spec.variables ?? {}).filter(
    ([name, { generate }]) => generate && (open.includes(name) || isMade(name)),
  );
  // A value that has been deployed has opened data, so it is never replaced, even if its Secret was deleted.
  const deployed = wanted.flatMap(([name]) =>
    latest?.values.has(name) ? [[name, latest.values.get(name)?.value]] : [],
  );
  const all = generateValues(Object.fromEntries(wanted), { ...Object.fromEntries(deployed), ...stored });
  const generated: Values = new Map(
    wanted.map(([name, variable]) => [name, { value: all[name] ?? "", secret: isSecret(variable) }]),
  );

  const fresh = Object.fromEntries(Object.entries(all).filter(([name]) => !Object.hasOwn(stored, name)));
  const renewAnonVolumes = metadata.annotations?.[ANNOTATIONS.renewAnonVolumes] ?? latest?.definition.renewAnonVolumes;
  const definition = {
    ...definitionOf(spec),
    ...(renewAnonVolumes && { renewAnonVolumes }),
    ...(artifacts.pins && { artifacts: artifacts.pins }),
  };
  const content = makeContent(definition, { values: mergeLayers([generated, given]), files });
  return { content, fresh, generated: [...generated.keys()] };
}

/** Keeps newly generated values. It never replaces one: a write that loses a race fails. */
export async function storeGenerated(runtime: Runtime, stack: Stack, fresh: StackSnapshot["fresh"]): Promise<void> {
  const { namespace } = stack.metadata;
  const name = generatedSecretName(stack);
  const entries = Object.entries(fresh).map(([key, value]) => [key, Buffer.from(value).toString("base64")]);
  if (entries.length === 0) return;

  const data: Record<string, string> = Object.fromEntries(entries);
  const secret = await runtime.read("Secret", namespace, name);
  if (!secret) {
    const metadata = { name, namespace, labels: { [LABELS.record]: "generated" } };
    await runtime.create({ apiVersion: "v1", kind: "Secret", metadata, data });
  } else if (Object.keys(data).some((key) => secret.data?.[key] !== undefined)) {
    throw new Error(`Secret ${name} changed while values were being generated`);
  } else {
    await runtime.patch(secret, { data }, { ifUnchanged: true });
  }
}

/** The generated values in the store, by name. */
export async function storedGenerated(runtime: Runtime, stack: Stack): Promise<Record<string, string>> {
  if (!Object.values(stack.spec.variables ?? {}).some(({ generate }) => generate)) return {};

  const secret = await runtime.read("Secret", stack.metadata.namespace, generatedSecretName(stack));
  return Object.fromEntries(
    [...(secret ? sourceContent(secret) : [])].map(([name, bytes]) => [name, bytes.toString()]),
  );
}
