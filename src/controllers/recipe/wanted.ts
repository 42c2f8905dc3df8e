import type { Host } from "../../api/host.ts";
import { InputError, TerminalError } from "../../api/problem.ts";
import type { Recipe } from "../../api/recipe.ts";
import { formatCycle, topologicalSort } from "../../base/graph.ts";
import { canonicalJson } from "../../base/json.ts";
import { sha256 } from "../../deploy/definition/digest.ts";
import type { Context } from "../../fleet/context.ts";
import { isRetiring, selectedHosts } from "../../model/selection.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { gatherRecipes } from "../../steps/catalog.ts";
import { checkRecipe, refuseErrors } from "../../steps/check.ts";
import { catalogIn, type LoadedRecipes, readBundles, refuseFaults } from "./inputs.ts";
import { addressOf, fleetOf, valuesOfHost } from "./machines.ts";

/** A host that a Recipe selects. */
export interface Member {
  name: string;
  /** Identifies all that the steps would do there. */
  fingerprint: string;
  /** Why nothing can run there now. `Faulty` takes a person to mend. */
  obstacle?: { state: "Connecting" | "Unreachable" | "Maintenance" | "Faulty"; message: string } | undefined;
}

/** What a sound Recipe asks for. */
export interface Wanted {
  bundles: LoadedRecipes;
  members: Member[];
}

/** The fields that say where and when, and whose change makes no step do anything else. */
const INCIDENTAL = [
  "description",
  "hosts",
  "schedule",
  "dependsOn",
  "rollout",
  "suspend",
  "onRemove",
  "files",
  "binaryFiles",
  "valuesFrom",
  "filesFrom",
];

/** Checking is the costly part of a look, and its answer lasts until something that it read has changed. */
const sound = new WeakMap<Runtime, Map<string, string>>();

/** Reads a Recipe with all that it uses, and checks it. A fault is a TerminalError. */
export async function wantedBy(context: Context, recipe: Recipe): Promise<Wanted> {
  const { runtime } = context;
  const { metadata, spec } = recipe;
  const { namespace, name } = metadata;

  const specs = gatherRecipes(catalogIn(runtime, namespace), [
    name,
    ...(spec.matrix ?? []).flatMap((it) => it.recipe ?? []),
  ]);
  const isKept = spec.hosts !== undefined && !spec.rollout?.dryRun;
  const bundles = await readBundles(runtime, namespace, specs, { owner: name, isKept });
  const hosts = spec.hosts
    ? selectedHosts(runtime.cache, namespace, spec.hosts).filter((host) => !isRetiring(host))
    : [];

  const text = canonicalJson([...bundles].map(([key, bundle]) => describe(key, bundle, isKept)));
  const fleet = /\$\{hosts|"when":"(?:[^"\\]|\\.)*\bhosts\b/.test(text) && fleetOf(hosts);
  const definition = sha256(JSON.stringify([metadata.uid, text, fleet, spec.rollout?.dryRun === true]));

  const words = new Set(text.match(/\w+/g));
  const given = new Set(bundles.get(name)?.values.keys());
  const members: Member[] = [];
  for (const host of hosts) members.push(await memberOf(context, host, { definition, words, given }));

  const isClosed = members.length > 0 && members.every(({ obstacle }) => obstacle?.state !== "Faulty");
  await check(runtime, recipe, bundles, isClosed ? [...given] : undefined, definition);
  return { bundles, members };
}

function describe(
  key: string,
  { spec, values, files }: NonNullable<ReturnType<LoadedRecipes["get"]>>,
  isKept: boolean,
) {
  const essential = Object.entries(spec).filter(([field]) => !INCIDENTAL.includes(field));
  const lasting = [...values].filter(([name]) => isKept || !spec.variables?.[name]?.generate);
  const contents = [...files].map(([path, { content, mode }]) => [
    path,
    [mode, Buffer.from(content).toString("latin1")],
  ]);
  return [key, Object.fromEntries(essential), Object.fromEntries(lasting), Object.fromEntries(contents)];
}

/** Only those of a Host's values and labels count that the steps could name. `given` learns the names of all. */
async function memberOf(
  { runtime, hosts }: Context,
  host: Host,
  { definition, words, given }: { definition: string; words: ReadonlySet<string>; given: Set<string> },
): Promise<Member> {
  const { name, uid, labels } = host.metadata;

  try {
    const values = await valuesOfHost(runtime, host);
    for (const key of values.keys()) given.add(key);

    const used = Object.fromEntries([...values].filter(([key]) => words.has(key)));
    const facts = [words.has("labels") && labels, words.has("address") && addressOf(host)];
    const fingerprint = sha256(canonicalJson([definition, uid, used, facts])).slice(0, 20);
    if (host.spec.lifecycle === "Maintenance")
      return { name, fingerprint, obstacle: { state: "Maintenance", message: "in Maintenance" } };

    const reach = hosts.reach(host);
    const message = reach.state === "Unreachable" ? `out of reach: ${reach.message}` : "connecting";
    return { name, fingerprint, obstacle: reach.state === "Reachable" ? undefined : { state: reach.state, message } };
  } catch (error) {
    if (!(error instanceof TerminalError)) throw error;
    return { name, fingerprint: "", obstacle: { state: "Faulty", message: error.message } };
  }
}

async function check(
  runtime: Runtime,
  recipe: Recipe,
  bundles: LoadedRecipes,
  given: string[] | undefined,
  definition: string,
) {
  const { name, namespace, generation } = recipe.metadata;
  refuseWaitingCycle(runtime, namespace, name);

  const known = sound.get(runtime) ?? new Map<string, string>();
  const removals = [...bundles.values()].map(({ spec }) => spec.onRemove);
  const state = sha256(JSON.stringify([definition, generation, given, removals]));
  if (known.get(`${namespace}/${name}`) === state) return;

  const { spec } = recipe;
  const files = [...(bundles.get(name)?.files.keys() ?? [])];
  refuseErrors(await checkRecipe(name, spec, { catalog: catalogIn(runtime, namespace), given, open: !given, files }));
  if (spec.hosts) await refuseFaults(bundles);
  sound.set(runtime, known.set(`${namespace}/${name}`, state));
}

function refuseWaitingCycle({ cache }: Runtime, namespace: string, name: string): void {
  const waitsFor = (key: string) => {
    const [kind, own = ""] = key.split(" ");
    const needs = cache.get(kind === "Stack" ? "Stack" : "Recipe", namespace, own)?.spec.dependsOn ?? [];
    return needs.map(({ stack, recipe }) => (stack ? `Stack ${stack}` : `Recipe ${recipe}`));
  };

  const { cycle } = topologicalSort([`Recipe ${name}`], waitsFor);
  if (cycle)
    throw new InputError({ field: "spec.dependsOn", message: `these wait for each other: ${formatCycle(cycle)}` });
}
