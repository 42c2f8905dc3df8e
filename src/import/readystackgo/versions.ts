import { InputError } from "../../api/problem.ts";
import { didYouMean } from "../../values/suggest.ts";
import { nodeAt, type YamlNode } from "../../values/yaml-node.ts";
import { stemOf } from "../files.ts";
import { scalarTextAt } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { slug } from "../resources.ts";

/** One version of a product, as a source offers it. */
export interface ProductVersion {
  name: string;
  /** What its versions have in common, also across a change of name. */
  id: string;
  version: string;
  file: string;
}

const NUMERIC = new Intl.Collator("en", { numeric: true });

/** The products among some files, each one's newest version first. */
export function productVersionsIn(paths: readonly string[], job: ImportJob): ProductVersion[] {
  const all = paths.flatMap((file) => {
    const fact = (key: string) => scalarTextAt(job.documents(file)[0], "metadata", key);
    const [name, version] = [slug(fact("name") ?? stemOf(file)), fact("productVersion")];
    return version === undefined ? [] : [{ name, id: fact("productId"), version, file }];
  });

  // Versions from before a product was given an id belong to it by their name.
  const idOf = (name: string) => all.find((each) => each.name === name && each.id)?.id ?? name;
  return all
    .map((each) => ({ ...each, id: each.id ?? idOf(each.name) }))
    .sort((a, b) => NUMERIC.compare(a.id, b.id) || compareVersions(b.version, a.version));
}

/** The files to import: one version of each product that is asked for, and fragments unless one is. */
export function chooseVersions(paths: readonly string[], job: ImportJob): string[] {
  const { product, productVersion } = job.request;
  const all = productVersionsIn(paths, job);
  const ids = all.filter(({ id, name }) => product === undefined || id === product || name === slug(product));
  const named = all.filter(({ id }) => ids.some((each) => each.id === id));
  if (product !== undefined && named.length === 0) {
    const names = new Set(all.map(({ name }) => name));
    const message = `there is no product "${product}"${didYouMean(product, names) || "."} --list shows them`;
    throw new InputError({ field: "--product", message });
  }

  const newest = (id: string) => named.find((each) => each.id === id)?.version;
  const chosen = named.filter(({ id, version }) => version === (productVersion ?? newest(id)));
  if (productVersion !== undefined && chosen.length === 0) {
    const versions = [...new Set(named.map(({ version }) => version))].join(", ") || "none";
    throw new InputError({
      field: "--product-version",
      message: `there is no ${productVersion}; there is ${versions}`,
    });
  }

  for (const { file } of all.filter((each) => !chosen.includes(each))) passOver(file, job);
  for (const { id, version, file } of productVersion === undefined ? chosen : []) {
    const count = new Set(all.filter((each) => each.id === id).map((each) => each.version)).size;
    if (count > 1) job.warn(file, `${version} is the newest of ${count} versions; pick another with --product-version`);
  }
  return product === undefined && productVersion === undefined ? [...paths] : chosen.map(({ file }) => file);
}

/** Keeps a manifest and what it includes from being imported by themselves. A chosen one can still include them. */
function passOver(path: string, job: ImportJob): void {
  if (job.isUsed(path)) return;
  job.use(path);

  for (const name of includesOf(readable(path, job))) {
    const included = job.neighbour(path, name);
    if (included) passOver(included, job);
  }
}

/** A fault in a version that nobody asked for is no reason to fail. */
function readable(path: string, job: ImportJob): YamlNode | undefined {
  try {
    return job.documents(path)[0];
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function includesOf(document: YamlNode | undefined): string[] {
  const stacks = nodeAt(document, ["stacks"]);
  return [document, ...(stacks?.kind === "map" ? stacks.entries.values() : [])]
    .flatMap((source) => [nodeAt(source, ["include"]), nodeAt(source, ["services", "include"])])
    .flatMap((node) => (node?.kind === "list" ? node.items : [node]))
    .flatMap((node) => scalarTextAt(node) ?? []);
}

/** By their numbers, with a pre-release such as 2.0.0-rc.1 before its release. */
function compareVersions(a: string, b: string): number {
  const partsOf = (version: string) => /^v?([^-+]*)(-[^+]*)?/i.exec(version) ?? [];
  const [[, release = "", early = ""], [, otherRelease = "", otherEarly = ""]] = [partsOf(a), partsOf(b)];
  return (
    NUMERIC.compare(release, otherRelease) || Number(!early) - Number(!otherEarly) || NUMERIC.compare(early, otherEarly)
  );
}
