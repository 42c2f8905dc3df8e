import { LIMITS } from "../../api/limits.ts";
import type { Problem } from "../../api/problem.ts";
import { inSet } from "../../api/selector.ts";
import { excessOfTargets } from "../../model/selection.ts";
import type { InputDraft, InputObject } from "../input.ts";
import type { KnownObjects } from "./known-objects.ts";

/**
 * The Stacks, Recipes and runs of one namespace that would have more targets than a Rollout takes. A stored one counts
 * if the input adds Hosts.
 */
export function checkTargetCounts(given: readonly InputObject[], known: KnownObjects): Problem[] {
  const hosts = [...known.all("Host").values()].filter(({ spec }) => spec.lifecycle !== "Decommissioned");
  const lastHost = given.findLast(({ object }) => object.kind === "Host");
  const runs = given.flatMap(({ object }) => (object.kind === "Rollout" && object.spec.recipe ? [object] : []));

  return [...known.all("Stack").values(), ...known.all("Recipe").values(), ...runs].flatMap((object) => {
    const { set, perHost } = targetsOf(object, known);
    if (!set || hosts.length * perHost <= LIMITS.targets) return [];

    const message = excessOfTargets(hosts.filter((host) => inSet(set, host)).length * perHost);
    const source = given.find((entry) => entry.object === object);
    if (!message) return [];
    if (source) return source.locate({ field: "spec.hosts", message });
    return lastHost?.locate({ message: `${object.kind} ${object.metadata.name}: ${message}` }) ?? [];
  });
}

function targetsOf(object: InputDraft<"Stack"> | InputDraft<"Recipe"> | InputDraft<"Rollout">, known: KnownObjects) {
  if (object.kind === "Stack") return { set: object.spec.hosts, perHost: 1 };
  if (object.kind === "Recipe") return { set: object.spec.hosts, perHost: object.spec.matrix?.length || 1 };

  const { hosts, recipe: run } = object.spec;
  const recipe = known.all("Recipe").get(run?.name ?? "")?.spec;
  return { set: hosts ?? recipe?.hosts, perHost: (run?.matrix ?? recipe?.matrix)?.length || 1 };
}
