import { GROUP } from "../../api/labels.ts";
import type { Rollout } from "../../api/rollout.ts";

/** Annotations on the Rollout of a Recipe. */
export const RUN_ANNOTATIONS = {
  /** It runs `onRemove`. */
  removal: `${GROUP}/removal`,
  /** It is to start no further step, and to end. */
  superseded: `${GROUP}/superseded`,
  /** The folder that steps on the Host `local` start in. */
  dir: `${GROUP}/dir`,
  /** A Secret with Recipes for it alone, which take precedence over those of the namespace. */
  recipes: `${GROUP}/recipes`,
} as const;

/** The key, in the Secret that `RUN_ANNOTATIONS.recipes` names, of a JSON mapping from names to specs. */
export const RECIPES_KEY = "recipes.v1.json";

/** The value of one of these annotations. */
export function runAnnotationOf({ metadata }: Rollout, name: keyof typeof RUN_ANNOTATIONS): string | undefined {
  return metadata.annotations?.[RUN_ANNOTATIONS[name]];
}

/** Whether a Rollout runs its Recipe's `onRemove`. */
export function isRemovalRollout(rollout: Rollout): boolean {
  return runAnnotationOf(rollout, "removal") !== undefined;
}

/** The uid of the Recipe that made a Rollout, unless a person did. */
export function ownerRecipeUid({ metadata }: Rollout): string | undefined {
  return metadata.ownerReferences?.find(({ kind }) => kind === "Recipe")?.uid;
}
