import { KINDS, type Kind, type OwnKind } from "../api/kinds.ts";
import { InputError } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import type { LabelSelector } from "../api/selector.ts";
import { matchesSelector } from "../api/selector.ts";
import { compareNames } from "../base/order.ts";
import { hasObservedInputs } from "../model/inputs.ts";
import { ObjectCache } from "../runtime/cache.ts";
import type { AnyResource } from "../runtime/runtime.ts";
import type { ClusterEvent } from "../store/builtin.ts";
import type { ResourceStore } from "../store/store.ts";
import { didYouMean } from "../values/suggest.ts";

const OWN_KINDS = Object.keys(KINDS) as OwnKind[];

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

/** Which objects to list. No names means all, and no namespace means every one. */
export interface ListQuery {
  kinds: readonly Kind[];
  namespace: string | undefined;
  names: readonly string[];
  selector: LabelSelector;
}

/** What was found: a sorted group for each kind that has any, and a message for each name that nothing has. */
export interface Listing {
  groups: AnyResource[][];
  errors: string[];
}

/** Lists objects straight from a store, with no cache and no controller. */
export async function listObjects(
  store: ResourceStore,
  { kinds, namespace, names, selector }: ListQuery,
): Promise<Listing> {
  const listed = await Promise.all(kinds.map((kind) => store.list(kind, { namespace })));
  const isChosen = ({ metadata }: AnyResource) =>
    (names.length === 0 || names.includes(metadata.name)) && matchesSelector(selector, metadata.labels);
  const groups = listed.map((all) => all.filter(isChosen).sort(byKey)).filter((group) => group.length > 0);

  const known = listed.flat().map(({ metadata }) => metadata.name);
  const errors = names
    .filter((name) => !groups.flat().some(({ metadata }) => metadata.name === name))
    .map(
      (name) =>
        `there is no ${kinds.join(" or ")} "${name}" in ${describeNamespace(namespace)}${didYouMean(name, known)}`,
    );
  return { groups, errors };
}

/** The uids of those Stacks among `objects` whose Hosts, Secrets or ConfigMaps have changed since their status. */
export async function stacksWithNewInputs(store: ResourceStore, objects: readonly AnyResource[]): Promise<Set<string>> {
  const stacks = objects.filter((object) => object.kind === "Stack");
  const cache = new ObjectCache((error) => {
    throw error;
  });

  for (const kind of stacks.length > 0 ? (["Host", "Secret", "ConfigMap"] as const) : [])
    for (const object of await store.list(kind)) cache.put(object);
  return new Set(stacks.filter((stack) => !hasObservedInputs(cache, stack, true)).map(({ metadata }) => metadata.uid));
}

/** The Events about objects of these names, or about all, oldest first. */
export async function listEvents(
  store: ResourceStore,
  namespace: string | undefined,
  names: readonly string[],
): Promise<ClusterEvent[]> {
  return (await store.listEvents(namespace))
    .filter(({ involvedObject }) => names.length === 0 || names.includes(involvedObject.name))
    .sort((a, b) => a.lastTimestamp.localeCompare(b.lastTimestamp));
}

/** A namespace, or all of them, for a message. */
export function describeNamespace(namespace: string | undefined): string {
  return namespace ? `the namespace ${namespace}` : "any namespace";
}

/** The kinds that a word such as `stacks` or `all` stands for. */
export function kindsOf(word: string): Kind[] {
  const kinds = KIND_WORDS.get(word.toLowerCase().replace(/\.longshore\.dev$/, ""));
  if (kinds) return kinds;

  const hint =
    didYouMean(word, KIND_WORDS.keys()) || "; there is stacks, hosts, rollouts, recipes, observers and events";
  throw new InputError({ message: `"${word}" is not a kind${hint}` });
}

function byKey(a: AnyResource, b: AnyResource): number {
  return compareNames(keyOf(a), keyOf(b));
}
