import { stringify } from "yaml";
import { formatField } from "../../api/problem.ts";
import { isMapping, sameJson } from "../../base/json.ts";
import type { FolderFile } from "../../compose/folder.ts";
import { contentDigest } from "../../deploy/definition/files.ts";
import { looksSecret } from "../../values/credentials.ts";
import { MASK } from "../../values/redact.ts";
import { isSecret } from "../../values/variables.ts";
import type { Revision } from "./revision.ts";

/** One thing that differs between two revisions. A side that lacks it is undefined. */
export interface Difference {
  /** As in `values.TAG`, `files.nginx.conf`, `images.nginx:1` or `spec.routes[0].domain`. */
  field: string;
  before?: string | undefined;
  after?: string | undefined;
}

/** What is compared, and what may be shown of it. */
type Fact = { identity: unknown; shown: string };

/** What changed from one revision to another. Secret values are masked; pass the text through the redactor too. */
export function diffRevisions(from: Revision, to: Revision): Difference[] {
  const [before, after] = [factsOf(from), factsOf(to)];

  return [...new Set([...before.keys(), ...after.keys()])]
    .filter((field) => !sameJson(before.get(field)?.identity, after.get(field)?.identity))
    .map((field) => ({ field, before: before.get(field)?.shown, after: after.get(field)?.shown }));
}

function factsOf({ content, digests, localIds }: Revision): Map<string, Fact> {
  const facts = new Map<string, Fact>();
  const { compose, ...definition } = content.definition;
  const add = (field: string, identity: unknown, shown = String(identity)) => facts.set(field, { identity, shown });

  for (const [path, value] of leavesOf(definition, ["spec"])) add(formatField(path), value);
  if (compose !== undefined) add("spec.compose", typeof compose === "string" ? compose : stringify(compose));

  for (const [name, { value, secret }] of content.values) {
    const declared = definition.variables?.[name];
    add(`values.${name}`, value, secret || (declared && isSecret(declared)) || looksSecret(name, value) ? MASK : value);
  }
  for (const [path, file] of content.files) {
    add(`files.${path}`, contentDigest(file), file.secret ? MASK : shownContent(file));
    if (file.mode !== 0o644) add(`fileModes.${path}`, file.mode.toString(8).padStart(4, "0"));
  }
  for (const [reference, id] of Object.entries({ ...localIds, ...digests })) add(`images.${reference}`, id);
  return facts;
}

function shownContent(file: FolderFile): string {
  if (file.stored) return `(${file.stored.size} bytes, sha256:${file.stored.digest.slice(0, 12)})`;

  const bytes = Buffer.from(file.content);
  if (bytes.includes("PRIVATE KEY-----")) return MASK;
  return bytes.includes(0) ? `(${bytes.length} bytes)` : bytes.toString();
}

function leavesOf(value: unknown, path: PropertyKey[]): [PropertyKey[], unknown][] {
  if (Array.isArray(value)) return value.flatMap((item, index) => leavesOf(item, [...path, index]));
  if (isMapping(value)) return Object.entries(value).flatMap(([key, item]) => leavesOf(item, [...path, key]));
  return value === undefined ? [] : [[path, value]];
}
