import { hostPath } from "../scope.ts";
import { oneOrListOf, recordOf } from "../shapes/collections.ts";
import { environment, extraHosts, pairsOf, textPairs } from "../shapes/pairs.ts";
import { anyText, boolean, bytes, pathOnHost, textAs, textShape } from "../shapes/scalars.ts";
import { refined, type Shape } from "../shapes/shape.ts";
import { entriesOf, isNull, textAt } from "../tree.ts";
import { buildSecrets, orText, textSet, texts, ulimitsShape } from "./forms.ts";

/** Whether a build context is a URL or another service, and not a folder. */
export function isRemoteContext(context: string): boolean {
  return context.includes("://") || /^(service:|github\.com\/|git@)/.test(context);
}

const context = textAs((value, { place }, scope) => (isRemoteContext(value) ? value : hostPath(value, place, scope)));

/** An argument that nothing gives a value is left to the Dockerfile's default. */
const args: Shape = {
  ...environment,
  print: (tree) =>
    Object.fromEntries(entriesOf(tree).flatMap(([name, value]) => (isNull(value) ? [] : [[name, textAt(value)]]))),
};

/** Pairs that must each have a value, apart from the name `exempt`. */
function pathPairs(value: Shape, exempt?: string): Shape {
  return refined(pairsOf(value), (tree, { findings }) => {
    for (const [name, entry] of entriesOf(tree)) {
      if (isNull(entry) && name !== exempt) findings.error(entry.place, `write it as ${name}=path`);
    }
    return tree;
  });
}

const ssh: Shape = {
  ...pathPairs(pathOnHost, "default"),
  print: (tree) => entriesOf(tree).map(([id, path]) => (isNull(path) ? id : `${id}=${textAt(path)}`)),
};

const longBuild = recordOf({
  additional_contexts: pathPairs(context),
  args,
  cache_from: texts,
  cache_to: texts,
  context,
  dockerfile: textShape,
  dockerfile_inline: textShape,
  entitlements: texts,
  extra_hosts: extraHosts,
  isolation: textShape,
  labels: textPairs,
  network: textShape,
  no_cache: boolean,
  no_cache_filter: oneOrListOf(textShape),
  platforms: texts,
  privileged: boolean,
  provenance: anyText,
  pull: boolean,
  sbom: anyText,
  secrets: buildSecrets,
  shm_size: bytes,
  ssh,
  tags: textSet,
  target: textShape,
  ulimits: ulimitsShape,
});

/** `build`. Its default context and Dockerfile are set once all files are merged. */
export const build = orText(longBuild, (path) => ({ context: path }));
