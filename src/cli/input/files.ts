import { formatProblem } from "../../api/problem.ts";
import { isMapping } from "../../base/json.ts";
import type { Input, InputKind } from "../../operations/input.ts";
import { checkInput } from "../../operations/validate/check.ts";
import type { Stored } from "../../operations/validate/known-objects.ts";
import type { AnyResource, Runtime } from "../../runtime/runtime.ts";
import { ForbiddenError } from "../../store/errors.ts";
import type { Session } from "../session/command-session.ts";
import { warn } from "../terminal/output.ts";
import { type InputFlags, inputOptionsOf } from "./options.ts";
import { readInput } from "./read.ts";

/** The fields that name a Secret or a ConfigMap. */
const REFERENCES = new Map<string, "Secret" | "ConfigMap">([
  ["secret", "Secret"],
  ["secretRef", "Secret"],
  ["tlsSecretRef", "Secret"],
  ["imagePullSecrets", "Secret"],
  ["configMap", "ConfigMap"],
]);

/** Reads the files that the flags name. Objects without a namespace get the session's. */
export async function readFiles(session: Session, flags: InputFlags, { ship = true } = {}): Promise<Input> {
  const input = await readInput({ ...inputOptionsOf(flags), defaultNamespace: session.namespace, ship });

  session.runtime.redactor.addAll(input.secrets);
  for (const { object } of input.objects) await session.include(object.metadata.namespace);
  return input;
}

/** Reads files that are to be deployed, checks them beside what is stored, and shows their warnings. */
export async function readCheckedFiles(session: Session, flags: InputFlags): Promise<Input> {
  const { runtime } = session;
  const input = await readFiles(session, flags);

  const found = await checkInput(input, await storedBeside(runtime, input));
  for (const line of new Set([...input.warnings, ...found].map(formatProblem))) warn(runtime.redactor.text(line));
  return input;
}

/** The stored objects, with the content of the Secrets that matter. Undefined if the user may not read those. */
async function storedBeside(runtime: Runtime, input: Input): Promise<Stored | undefined> {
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
    return stored as Stored;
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
