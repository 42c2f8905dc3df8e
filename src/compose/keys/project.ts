import { hostPath, type LoadScope } from "../scope.ts";
import { dictionaryOf, itemsOf, type Keys, listOf, oneOrListOf, recordOf } from "../shapes/collections.ts";
import { NAMES, options, textPairs } from "../shapes/pairs.ts";
import { boolean, composePath, integer, only, pathOnHost, pathToRead, textShape } from "../shapes/scalars.ts";
import { kept, mergeAs, nullable, refined, type Shape, withShortForm } from "../shapes/shape.ts";
import { at, leaf, list, type Tree, textAt, withEntry } from "../tree.ts";
import { orText, texts } from "./forms.ts";
import { job, serviceShape } from "./service.ts";

/** A network, volume, config or secret, whose `external` may be the older `{name: ...}`. */
function resource(keys: Keys, defaults?: Record<string, unknown>): Shape {
  return withShortForm(
    recordOf({ name: textShape, external: boolean, labels: textPairs, ...keys }, { defaults }),
    (tree, { findings }) => {
      const external = at(tree, "external");
      if (tree.kind !== "mapping" || external?.kind !== "mapping") return undefined;

      const name = at(external, "name");
      if (name && at(tree, "name") && textAt(name) !== textAt(tree, "name"))
        findings.error(name.place, "differs from name; keep only name");
      else if (name) findings.warn(name.place, "is deprecated; write name, and external: true");
      return withEntry(withEntry(tree, "external", leaf(true, external)), "name", name ?? at(tree, "name"));
    },
  );
}

const pool = recordOf({
  subnet: textShape,
  ip_range: textShape,
  gateway: textShape,
  aux_addresses: dictionaryOf(textShape),
});

/** A later file's pools stand, each merged with the earlier pool of the same subnet. */
const pools: Shape = {
  ...listOf(pool),
  merge(base, over) {
    const earlier = (later: Tree) => itemsOf(base).find((item) => textAt(item, "subnet") === textAt(later, "subnet"));
    return list(
      itemsOf(over).map((later) => mergeAs(pool, earlier(later), later)),
      over,
    );
  },
};

const network = resource(
  {
    attachable: boolean,
    driver: textShape,
    driver_opts: options,
    enable_ipv4: kept(boolean),
    enable_ipv6: kept(boolean),
    internal: boolean,
    ipam: recordOf({ driver: textShape, config: pools, options: dictionaryOf(textShape) }),
  },
  { ipam: {} },
);

/** A local volume that binds a folder may name it by a relative path. */
function withAbsoluteDevice(tree: Tree, scope: LoadScope): Tree {
  const settings = at(tree, "driver_opts");
  const device = at(settings, "device");
  const binds = textAt(tree, "driver") === "local" && textAt(settings, "o") === "bind";
  if (!binds || !device || tree.kind !== "mapping" || settings?.kind !== "mapping") return tree;

  const path = leaf(hostPath(textAt(device) ?? "", device.place, scope), device);
  return withEntry(tree, "driver_opts", withEntry(settings, "device", path));
}

const volume = refined(resource({ driver: textShape, driver_opts: options }), withAbsoluteDevice);

/** The key under which a config or secret carries the value of its variable until the project is assembled. */
export const VARIABLE_CONTENT = "x-#content";

/** The variable is looked up here, as an included file has variables of its own. */
function fileObject(keys: Keys): Shape {
  return refined(
    resource({ file: pathOnHost, environment: textShape, template_driver: textShape, ...keys }),
    (tree, scope) => {
      const variable = textAt(tree, "environment");
      if (variable === undefined || tree.kind !== "mapping") return tree;
      return withEntry(
        tree,
        VARIABLE_CONTENT,
        leaf(scope.lookup(variable) ?? null, { place: tree.place, tag: "!override" }),
      );
    },
  );
}

const model = recordOf(
  { name: textShape, model: textShape, context_size: only(["number"], integer), runtime_flags: texts },
  { required: ["model"] },
);

/** The sections of a project, each a mapping by name, and the shape of their entries. */
export const SECTIONS = {
  services: serviceShape,
  jobs: job,
  networks: nullable(network),
  volumes: nullable(volume),
  configs: fileObject({ content: textShape }),
  secrets: fileObject({ driver: textShape, driver_opts: options }),
  models: model,
};

/** One entry of `include`. */
export const inclusion = orText(
  recordOf({ path: oneOrListOf(composePath), env_file: oneOrListOf(pathToRead), project_directory: pathToRead }),
  (path) => ({ path }),
);

/** A service's `extends`. */
export const extension = orText(recordOf({ service: textShape, file: composePath }), (name) => ({ service: name }));

/** A whole Compose file. */
export const composeFile = recordOf(
  {
    ...Object.fromEntries(Object.entries(SECTIONS).map(([key, entry]) => [key, dictionaryOf(entry, NAMES)])),
    include: listOf(inclusion),
    name: textShape,
    version: textShape,
  },
  { printsExtensions: true },
);
