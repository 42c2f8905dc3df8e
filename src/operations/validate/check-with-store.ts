import { formatProblem } from "../../api/problem.ts";
import { isMapping } from "../../base/json.ts";
import type { AnyResource, Runtime } from "../../runtime/runtime.ts";
import { ForbiddenError } from "../../store/errors.ts";
import type { Input, InputKind } from "../input.ts";
import { checkInput } from "./check.ts";
import type { StoredLookup } from "./known-objects.ts";

/** The fields that name a Secret or a ConfigMap. */
const REFERENCES = new Map<string, "Secret" | "ConfigMap">([
  ["secret", "Secret"],
  ["secretRef", "Secret"],
  ["tlsSecretRef", "Secret"],
  ["imagePullSecrets", "Secret"],
  ["configMap", "ConfigMap"],
]);

/** Checks objects together with those that are stored. Throws an InputError, and returns all warnings, redacted. */
export async function checkWithStore(runtime: Runtime, input: Input): Promise<string[]> {
  const found = await checkInput(input, await storedBeside(runtime, input));
  return [...new Set([...input.warnings, ...found].map(formatProblem))].map((line) => runtime.redactor.text(line));
}

/** The stored objects, with the content of the Secrets that matter. Undefined if the user may not read those. */
async function storedBeside(runtime: Runtime, input: Input): Promise<StoredLookup | undefined> {
  const wanted = new Map<string, Promise<AnyResource | undefined>>();
  const fetchSources = (namespace: string, spec: unknown) => {
    for (const [kind, name] of referencesIn(spec)) {
      const key = `${kind}/${namespace}/${name}`;
      if (!wanted.has(key)) wanted.set(key, runtime.read(kind, namespace, name));
    }
  };

  for (const { object } of input.objects) fetchSources(object.metadata.namespace, "spec" in object && object.spec);
  for (const namespace of new Set(input.objects.map(({ object }) => object.metadata.namespace))) {
    for (const host of runtime.cache.list("Host", namespace)) fetchSources(namespace, host.spec.valuesFrom);
  }

  try {
    const contents = await Promise.all(wanted.values());
    const stored = (kind: InputKind, namespace: string) =>
      kind === "Secret" || kind === "ConfigMap"
        ? contents.filter((object) => object?.kind === kind && object.metadata.namespace === namespace)
        : runtime.cache.list(kind, namespace);
    return stored as StoredLookup;
  } catch (error) {
    if (error instanceof ForbiddenError) return undefined;
    throw error;
  }
}

function referencesIn(value: unknown, field = ""): [kind: "Secret" | "ConfigMap", name: string][] {
  if (Array.isArray(value)) return value.flatMap((item) => referencesIn(item, field));
  if (!isMapping(value) || field === "compose") return [];

  const kind = REFERENCES.get(field);
  if (kind && typeof value.name === "string") return [[kind, value.name]];
  return Object.entries(value).flatMap(([key, item]) => referencesIn(item, key));
}
