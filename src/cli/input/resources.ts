import { z } from "zod";
import { nameSchema } from "../../api/fields.ts";
import { KINDS } from "../../api/kinds.ts";
import { API_VERSION, GROUP } from "../../api/labels.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { INLINE_FILE } from "../../compose/inline.ts";
import { INPUT_KINDS, type InputDraft, type InputKind, type InputObject } from "../../operations/input.ts";
import { didYouMean } from "../../values/suggest.ts";
import { lineAt, lineOfField, nodeAt, type YamlNode } from "../../values/yaml-node.ts";
import type { InputOptions } from "./options.ts";
import { documentKind } from "./sources.ts";
import { readTyped } from "./typed.ts";

/** What context resources is given, and adds to. */
export interface ResourceContext extends Pick<InputOptions, "namespace" | "defaultNamespace"> {
  warnings: Problem[];
}

/** Found beside resources in a GitOps folder. They mean nothing here, and leaving them out loses nothing. */
const HARMLESS_KINDS = ["Namespace", "Kustomization"];

const texts = z.record(z.string(), z.string());
const labelValue = z
  .string()
  .max(63)
  .regex(/^([A-Za-z0-9]([-\w.]*[A-Za-z0-9])?)?$/, "a label's value has letters, digits, '-', '_' and '.'");

/** What a server adds is allowed and dropped, so that the output of `get` can be applied again. */
const SERVER_FIELDS = [
  "uid",
  "resourceVersion",
  "generation",
  "creationTimestamp",
  "managedFields",
  "finalizers",
  "ownerReferences",
];

const metadataSchema = z.strictObject({
  name: nameSchema,
  namespace: nameSchema
    .max(63)
    .regex(/^[^.]*$/, "a namespace has no '.'")
    .optional(),
  labels: z.record(z.string(), labelValue).optional(),
  annotations: texts.optional(),
  ...Object.fromEntries(SERVER_FIELDS.map((field) => [field, z.any().optional()])),
});

const dataKey = z.string().regex(/^(?!\.\.?$)[-\w.]{1,253}$/, "a key has letters, digits, '-', '_' and '.'");
const base64 = z.string().refine(isBase64, "is not base64; plain text goes under stringData, or a ConfigMap's data");
const data = (value: z.ZodType<string>) => z.record(dataKey, value).optional();
const immutable = z.boolean().optional();

/** The object of one document, or undefined if it is of a kind that is skipped. Throws an InputError. */
export function readResource(document: YamlNode, path: string, context: ResourceContext): InputObject | undefined {
  const locate = (problem: Problem) => locateIn(document, problem);
  const kind = INPUT_KINDS.find((known) => known === documentKind(document));
  if (!kind) return skip(document, context);

  const apiVersion = kind === "Secret" || kind === "ConfigMap" ? "v1" : API_VERSION;
  const { value, errors, warnings } = readTyped(document, schemaOf(kind));
  context.warnings.push(...warnings);

  const version = nodeAt(document, ["apiVersion"]);
  if (!version)
    context.warnings.push(locate({ field: "apiVersion", message: `is missing; kubectl needs ${apiVersion}` }));
  else if (version.kind !== "scalar" || version.source !== apiVersion) {
    throw new InputError(locate({ field: "apiVersion", message: `must be ${apiVersion} for a ${kind}` }));
  }
  if (nodeAt(document, ["sops"]))
    throw new InputError(locate({ field: "sops", message: "the file is encrypted; decrypt it first" }));
  if (!value) throw new InputError(errors);

  const { metadata, status: _, ...content } = value;
  const {
    name,
    namespace = context.namespace ?? context.defaultNamespace ?? "default",
    labels,
    annotations,
  } = metadata;
  if (context.namespace !== undefined && namespace !== context.namespace) {
    throw new InputError(
      locate({ field: "metadata.namespace", message: `is ${namespace}, and -n says ${context.namespace}` }),
    );
  }

  const object = {
    apiVersion,
    kind,
    metadata: { name, namespace, ...(labels && { labels }), annotations },
    ...folded(content),
  };
  return { object: { ...object, apiVersion } as InputDraft, path, locate };
}

function schemaOf(kind: InputKind) {
  const head = {
    apiVersion: z.any().optional(),
    kind: z.string(),
    metadata: metadataSchema,
    status: z.any().optional(),
  };
  if (kind === "ConfigMap")
    return z.strictObject({ ...head, immutable, data: data(z.string()), binaryData: data(base64) });
  if (kind !== "Secret") return z.strictObject({ ...head, spec: KINDS[kind].spec });

  return z.strictObject({
    ...head,
    immutable,
    type: z.string().optional(),
    data: data(base64),
    stringData: data(z.string()),
  });
}

function isBase64(text: string): boolean {
  const joined = text.replace(/[\r\n]/g, "");
  return joined.length % 4 === 0 && /^[A-Za-z\d+/]*={0,2}$/.test(joined);
}

function folded({ stringData, ...content }: Record<string, unknown>): Record<string, unknown> {
  if (content.kind !== "Secret") return content;

  const encoded = (texts: unknown, encoding: BufferEncoding) =>
    Object.entries(texts ?? {}).map(([key, text]) => [key, Buffer.from(String(text), encoding).toString("base64")]);
  return { ...content, data: Object.fromEntries([...encoded(content.data, "base64"), ...encoded(stringData, "utf8")]) };
}

function skip(document: YamlNode, { warnings }: ResourceContext): undefined {
  const kind = documentKind(document);
  const at = (message: string) => locateIn(document, { field: "kind", message });
  if (kind === undefined) throw new InputError(at(`is required: one of ${INPUT_KINDS.join(", ")}`));

  if (!HARMLESS_KINDS.includes(kind)) {
    const hint = didYouMean(kind, INPUT_KINDS) || `; files hold the kinds of ${GROUP}, Secrets and ConfigMaps`;
    throw new InputError(at(`${JSON.stringify(kind)} cannot be applied${hint}`));
  }
  warnings.push(at(`a ${kind} is for a cluster, and is skipped`));
  return undefined;
}

/** A problem names a field of the object, or a line of a file that the object holds. */
function locateIn(document: YamlNode, problem: Problem): Problem {
  const { file, line, field } = problem;
  if (
    !file &&
    /^(services|networks|volumes|configs|secrets)\./.test(field ?? "") &&
    nodeAt(document, ["spec", "compose"])
  ) {
    return locateIn(document, { ...problem, file: INLINE_FILE });
  }
  if (!file) return { ...problem, file: document.file, line: lineOfField(document, field ?? "") };

  const path = file === INLINE_FILE ? ["spec", "compose"] : ["spec", "files", file];
  const holder = nodeAt(document, path);
  if (!holder) return { ...problem, file: `${document.file}:${document.line}: ${file}` };

  const whole = [path.join("."), field].filter(Boolean).join(".");
  const start = holder.kind === "scalar" ? holder.blockLine : undefined;
  const inner = start !== undefined && line !== undefined ? start + line - 1 : lineOfField(holder, field ?? "");
  return { ...problem, file: document.file, line: inner ?? lineAt(document, path), field: whole };
}
