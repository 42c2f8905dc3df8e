import { Readable } from "node:stream";
import { parse, parseAllDocuments, stringify } from "yaml";
import { API_VERSION } from "../../src/api/labels.ts";
import { readInput } from "../../src/cli/input/read.ts";
import { checkInput } from "../../src/operations/validate/check.ts";

/** The least that each kind needs around a fragment. A field is left out when the fragment has one of its rivals. */
const SURROUNDINGS: Record<string, { field: string; value: unknown; rivals?: string[] }[]> = {
  Host: [{ field: "endpoint", value: "ssh://web-1" }],
  Stack: [],
  Rollout: [{ field: "stack", value: { name: "shop", to: 1 }, rivals: ["recipe"] }],
  Recipe: [{ field: "steps", value: [{ name: "first", run: "true" }] }],
  MaintenanceObserver: [
    { field: "stacks", value: { names: ["shop"] } },
    { field: "host", value: { name: "web-1" } },
    { field: "http", value: { url: "http://web-1/" }, rivals: ["file", "sqlQuery", "sqlExtendedProperty", "schedule"] },
  ],
};

const PLACE = /^# (\w+) spec((?:\.\w+)*)/;

function read(documents: object[]) {
  const text = documents
    .map((document, index) => {
      const apiVersion = Reflect.get(document, "kind") in SURROUNDINGS ? API_VERSION : "v1";
      return stringify({ apiVersion, metadata: { name: `example-${index}` }, ...document });
    })
    .join("---\n");
  return readInput({ paths: ["-"], stdin: Readable.from([Buffer.from(text)]), env: {} });
}

function around(fragment: unknown, kind: string, path: string[]): object {
  const spec = path.reduceRight((inner, key) => ({ [key]: inner }), fragment) as object;
  const needed = SURROUNDINGS[kind]?.filter(({ rivals = [] }) => !rivals.some((rival) => rival in spec)) ?? [];
  return { kind, spec: { ...Object.fromEntries(needed.map(({ field, value }) => [field, value])), ...spec } };
}

/** A `path` names the reader's disk, so its files are taken to come later, as a ConfigMap's may. */
function withoutPaths(document) {
  const filesFrom = document.spec?.filesFrom?.map(({ path, ...rest }) =>
    path ? { ...rest, configMap: { name: "on-disk" } } : rest,
  );
  return filesFrom ? { ...document, spec: { ...document.spec, filesFrom } } : document;
}

/**
 * Throws unless a YAML block of the manual is valid. It holds resources, or a Compose file, which are checked as
 * `longshore validate` checks them; or it starts with its place, as in `# Stack spec.rollout`, and meets the schema.
 */
export async function checkExample(text: string): Promise<void> {
  const [, kind, path] = PLACE.exec(text) ?? [];
  if (kind) {
    await read([around(parse(text, { merge: true }), kind, path?.split(".").slice(1) ?? [])]);
    return;
  }

  const documents = parseAllDocuments(text, { merge: true }).map((document) => {
    if (document.errors[0]) throw document.errors[0];
    return document.toJS();
  });

  if (documents.every((document) => document?.kind)) {
    await checkInput(await read(documents.map(withoutPaths)));
  } else if (documents[0]?.services) {
    await checkInput(await read([{ kind: "Stack", spec: { compose: text } }]));
  } else {
    throw new Error('Name the place of a fragment on its first line, as in "# Stack spec", or fence it as yml');
  }
}
