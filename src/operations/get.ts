import { type Column, KINDS, type Kind, type OwnKind } from "../api/kinds.ts";
import { InputError } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import { matchesSelector, parseSelector } from "../api/selector.ts";
import { isMapping } from "../base/json.ts";
import { EXIT } from "../cli/exit.ts";
import { openStore, type StoreOptions } from "../cli/session/location.ts";
import { complain, print, printData, say } from "../cli/terminal/output.ts";
import { byName, formatAge, formatTable } from "../cli/terminal/table.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import type { ResourceStore } from "../store/store.ts";
import { didYouMean } from "../values/suggest.ts";

interface GetOptions extends StoreOptions {
  selector?: string;
  allNamespaces?: boolean;
  output?: "json" | "yaml" | "name";
}

const OWN_KINDS = Object.keys(KINDS) as OwnKind[];
const AGE: Column = { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" };
const CONTENT_COLUMNS: Record<"Secret" | "ConfigMap", Column[]> = {
  Secret: [{ name: "Type", type: "string", jsonPath: ".type" }, AGE],
  ConfigMap: [AGE],
};

/** The kinds that each word stands for. */
export const KIND_WORDS = new Map<string, Kind[]>([
  ...OWN_KINDS.flatMap((kind) => words(kind, KINDS[kind].shortName)),
  ...words("MaintenanceObserver", "observer", "observers"),
  ...words("Secret"),
  ...words("ConfigMap", "cm"),
  ...["all", "longshore"].map((word): [string, Kind[]] => [word, OWN_KINDS.filter((kind) => !KINDS[kind].internal)]),
]);

function words(kind: Kind, ...more: (string | undefined)[]): [string, Kind[]][] {
  const all = [kind.toLowerCase(), `${kind.toLowerCase()}s`, ...more];
  return all.flatMap((word): [string, Kind[]][] => (word ? [[word, [kind]]] : []));
}

/** `longshore get`: lists objects as kubectl does. It only reads, and starts no controller. */
export async function get([subject = "", ...rest]: string[], options: GetOptions): Promise<number> {
  const [word = "", ...named] = subject.split("/");
  const names = [...named, ...rest];
  const isEvents = /^(ev|events?)$/i.test(word);
  const kinds = isEvents ? [] : [...new Set(word.split(",").flatMap(kindsOf))];
  const selector = parseSelector(options.selector ?? "");

  const { store, namespace: own } = await openStore(options);
  const namespace = options.allNamespaces ? undefined : own;
  if (isEvents) return printEvents(store, namespace, names, options);

  const listed = await Promise.all(kinds.map((kind) => store.list(kind, { namespace })));
  const isChosen = ({ metadata }: AnyResource) =>
    (names.length === 0 || names.includes(metadata.name)) && matchesSelector(selector, metadata.labels);
  const groups = listed.map((all) => all.filter(isChosen).sort(byKey)).filter((group) => group.length > 0);
  const objects = groups.flat();

  const missing = names.filter((name) => !objects.some(({ metadata }) => metadata.name === name));
  for (const name of missing) {
    const known = listed.flat().map(({ metadata }) => metadata.name);
    complain(`there is no ${kinds.join(" or ")} "${name}" in ${placeOf(namespace)}${didYouMean(name, known)}`);
  }
  if (missing.length > 0 && objects.length === 0) return EXIT.failed;

  if (options.output === "name") {
    for (const { kind, metadata } of objects) print(`${kind.toLowerCase()}/${metadata.name}`);
  } else if (options.output) {
    const isOne = names.length === 1 && objects.length === 1;
    await printData(isOne ? objects[0] : { apiVersion: "v1", kind: "List", items: objects }, options.output);
  } else if (objects.length === 0) {
    say(`No resources found in ${placeOf(namespace)}.`);
  } else {
    print(groups.map((group) => formatTable(tableOf(group, kinds.length > 1, !namespace))).join("\n\n"));
  }
  return missing.length > 0 ? EXIT.failed : EXIT.done;
}

function kindsOf(word: string): Kind[] {
  const kinds = KIND_WORDS.get(word.toLowerCase().replace(/\.longshore\.dev$/, ""));
  if (kinds) return kinds;

  const hint =
    didYouMean(word, KIND_WORDS.keys()) || "; there is stacks, hosts, rollouts, recipes, observers and events";
  throw new InputError({ message: `"${word}" is not a kind${hint}` });
}

function placeOf(namespace: string | undefined): string {
  return namespace ? `the namespace ${namespace}` : "any namespace";
}

function byKey(a: AnyResource, b: AnyResource): number {
  return byName(keyOf(a), keyOf(b));
}

function tableOf(objects: AnyResource[], showsKind: boolean, showsNamespace: boolean): string[][] {
  const kind = objects[0]?.kind ?? "Secret";
  const columns = kind === "Secret" || kind === "ConfigMap" ? CONTENT_COLUMNS[kind] : KINDS[kind].columns;
  const prefix = showsKind ? `${kind.toLowerCase()}/` : "";

  const header = ["NAMESPACE", "NAME", ...columns.map(({ name }) => name.toUpperCase())];
  const rows = objects.map((object) => {
    const { namespace, name } = object.metadata;
    return [namespace, prefix + name, ...columns.map((column) => cellOf(object, column))];
  });
  return [header, ...rows].map((row) => row.slice(showsNamespace ? 0 : 1));
}

/** A column's value. Its path has fields, indexes, and filters of the form `[?(@.type=="Ready")]`. */
function cellOf(object: AnyResource, { jsonPath, type }: Column): string {
  let value: unknown = object;

  for (const [, field, index, key, wanted] of jsonPath.matchAll(/\.(\w+)|\[(\d+)\]|\[\?\(@\.(\w+)=="(\w+)"\)\]/g)) {
    if (field) value = isMapping(value) ? value[field] : undefined;
    else if (!Array.isArray(value)) value = undefined;
    else value = index ? value[Number(index)] : value.find((item) => isMapping(item) && item[key ?? ""] === wanted);
  }

  if (value === undefined) return "";
  return type === "date" ? formatAge(Date.now() - Date.parse(String(value))) : String(value);
}

async function printEvents(store: ResourceStore, namespace: string | undefined, names: string[], options: GetOptions) {
  const all = await store.listEvents(namespace);
  const events = all
    .filter(({ involvedObject }) => names.length === 0 || names.includes(involvedObject.name))
    .sort((a, b) => a.lastTimestamp.localeCompare(b.lastTimestamp));

  if (options.output === "json" || options.output === "yaml") {
    await printData({ apiVersion: "v1", kind: "List", items: events }, options.output);
  } else if (events.length === 0) {
    say(`No events found in ${placeOf(namespace)}.`);
  } else {
    const rows = events.map(({ lastTimestamp, type, reason, involvedObject: object, message }) => {
      const age = formatAge(Date.now() - Date.parse(lastTimestamp));
      return [object.namespace, age, type, reason, `${object.kind.toLowerCase()}/${object.name}`, message];
    });
    const header = ["NAMESPACE", "LAST SEEN", "TYPE", "REASON", "OBJECT", "MESSAGE"];
    print(formatTable([header, ...rows].map((row) => row.slice(namespace ? 1 : 0))));
  }
  return EXIT.done;
}
