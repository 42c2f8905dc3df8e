import { posix } from "node:path";
import { listItems } from "../../values/variables.ts";
import { type Field, splitPair } from "../field.ts";
import { type Format, hasKey, scalarTextAt } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { mapOf, Names, type Specs, slug } from "../resources.ts";
import { unfinished } from "../shell.ts";
import { isCredential, Variables } from "../variables.ts";
import { lookUp, RELEASES, REQUIRED } from "./library.ts";
import { importRecipe, type OwnRecipe } from "./recipe.ts";
import { libraryValue, type PilumService, settingAt } from "./service.ts";

type Entry = NonNullable<NonNullable<Specs["Rollout"]["recipe"]>["matrix"]>[number] & { recipe: string };

/** Pilum's recipe files, a Recipe each, and its service files, together one Rollout. */
export const pilum: Format = {
  recognises(document, path) {
    const type = scalarTextAt(document, "type");
    const knownType = type !== undefined && (lookUp(RELEASES, type) !== undefined || hasKey(document, "build"));
    const named = /^pilum\.ya?ml$/.test(posix.basename(path));
    return hasKey(document, "name") && (named || knownType || scalarTextAt(document, "provider") !== undefined);
  },

  convert(paths, job) {
    const isRecipe = (path: string) => hasKey(job.documents(path)[0], "steps");
    const recipes: OwnRecipe[] = [];
    job.each(paths.filter(isRecipe), (path) => recipes.push(importRecipe(path, job)));

    const entries: Entry[] = [];
    job.each(
      paths.filter((path) => !isRecipe(path)),
      (path) => entries.push(...entriesOf(path, recipes, job)),
    );
    if (entries.length > 0) emitRollout(entries, job);
  },
};

function entriesOf(path: string, recipes: OwnRecipe[], job: ImportJob): Entry[] {
  const source = job.open(path);
  const name = source.get("name").need();
  const root = job.isFile(job.request.path) ? posix.dirname(job.request.path) : job.request.path;
  const dir = posix.relative(root, posix.dirname(path)) || ".";
  const recipe = recipeFor(source, recipes, job);
  source.skip("description");
  source.get("depends_on").drop("all services go through each step together; release what must come first by itself");

  const regions = source.get("regions").texts();
  const services = (regions.length > 0 ? regions : [settingAt(source, "region")]).map((region) => ({
    source,
    dir,
    region,
  }));
  return services.map((service) => {
    const values = mapOf(
      [...recipe.variables].map(([variable, field]) => [variable, valueFor(service, variable, field, job)]),
    );
    const missing = recipe.required.find((variable) => !values?.[variable] && job.given(variable) === undefined);
    if (missing) {
      const field = recipe.variables.get(missing) ?? missing;
      source.fail(`${field} is missing, and ${recipe.name} needs it; add it, or import with --set ${missing}=…`);
    }
    return { name: slug(regions.length > 1 ? `${name}-${service.region}` : name), recipe: recipe.name, values };
  });
}

function recipeFor(source: Field, recipes: OwnRecipe[], job: ImportJob): OwnRecipe {
  const [written, provider, kind] = ["type", "provider", "service"].map((key) => settingAt(source, key));
  const type = slug(written ?? (kind ? `${provider}-${kind}` : provider) ?? source.get("provider").fail("is missing"));

  const own = recipes.find(({ types }) => types[0] === type) ?? recipes.find(({ types }) => types.includes(type));
  if (own) return own;

  const release = lookUp(RELEASES, type);
  if (release) {
    const variables = new Map(release.variables.map((name) => [name, undefined]));
    return { name: release.recipe, types: [], variables, required: REQUIRED.get(release.recipe) ?? [] };
  }

  // The Recipe gives the Rollout something to name, and the user a place to write the steps.
  const name = job.name("Recipe", type);
  const steps = [{ name: "deploy", ...unfinished(source.get("type", "provider"), `Pilum's recipe ${type}`) }];
  job.emit({ kind: "Recipe", metadata: { name }, spec: { steps } });

  const variables = new Map(["name", "dir", "project", "region"].map((variable) => [variable, undefined]));
  const unwritten = { name, types: [type], variables, required: [] };
  recipes.push(unwritten);
  return unwritten;
}

function valueFor(
  service: PilumService,
  variable: string,
  field: string | undefined,
  job: ImportJob,
): string | undefined {
  // The Rollout's own values win over an entry's, so these need no copy here.
  if (job.given(variable) !== undefined) return undefined;

  const value = field && field !== "region" ? settingAt(service.source, field) : libraryValue(service, variable);
  return value && (variable === "env" || variable === "run_env") ? withoutCredentials(value, service) : value;
}

/** A matrix entry has no Secret of its own, and a Rollout is no place for a password. */
function withoutCredentials(list: string, { source }: PilumService): string | undefined {
  const items = listItems(list);
  const hidden = items.map(splitPair).filter(([name, value]) => isCredential(name, value));
  if (hidden.length === 0) return list;

  const names = hidden.map(([name]) => name);
  const advice = "export them where the build runs, or keep them in the provider's store and name them under secrets";
  source.get("env_vars", "build").warn(`${names.join(", ")} look like credentials and were left out; ${advice}`);
  return JSON.stringify(items.filter((item) => !names.includes(splitPair(item)[0])));
}

function emitRollout(entries: Entry[], job: ImportJob): void {
  const tag = job.given("tag");
  const name = job.name("Rollout", tag ? `release-${tag}` : "release");
  const variables = new Variables(job, name);
  for (const given of job.givenNames()) variables.accept(given);

  const names = new Names();
  const usual = entries[0]?.recipe ?? "";
  const matrix = entries.map((entry) => ({
    ...entry,
    name: names.take(entry.name),
    recipe: entry.recipe === usual ? undefined : entry.recipe,
  }));

  const { values, valuesFrom } = variables.finish();
  job.emit({
    kind: "Rollout",
    metadata: { name },
    spec: { barrier: true, recipe: { name: usual, values, valuesFrom, matrix } },
  });
}
