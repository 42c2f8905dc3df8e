import { posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import { nodeAt } from "../../values/yaml-node.ts";
import type { Field } from "../field.ts";
import { stemOf } from "../files.ts";
import { anyHasKey, type Format, hasKey, scalarTextAt } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { about, PART_OF, slug } from "../resources.ts";
import { Vault } from "../variables.ts";
import { emitObserver } from "./observer.ts";
import { servicesOf } from "./services.ts";
import { emitStack, type Part, type Product } from "./stack.ts";
import { chooseVersions } from "./versions.ts";

/** ReadyStackGo's products: a Stack for each of their stacks, and a MaintenanceObserver. */
export const readystackgo: Format = {
  recognises(document) {
    const hasContent = hasKey(document, "services", "stacks", "migrations");
    const ownKeys = hasKey(document, "metadata", "sharedVariables", "variables", "parameters", "maintenanceObserver");
    const isProduct = scalarTextAt(document, "metadata", "productVersion") !== undefined;
    const inItsOwnWay = anyHasKey(document, "services", "healthCheck", "dependsOn", "containerName", "env");
    const listed = nodeAt(document, ["services"])?.kind === "list";
    // A GitLab pipeline has variables and a list of services too.
    return isProduct || inItsOwnWay || (hasContent && ownKeys && !(listed && hasKey(document, "variables")));
  },

  convert(entries, job) {
    const rank = (path: string) => {
      const [document] = job.documents(path);
      return scalarTextAt(document, "metadata", "productVersion")
        ? 0
        : hasKey(nodeAt(document, ["services"]), "include")
          ? 1
          : 2;
    };
    job.each(
      chooseVersions(entries, job).toSorted((a, b) => rank(a) - rank(b)),
      (path) => importProduct(path, job),
    );
  },
};

function importProduct(path: string, job: ImportJob): void {
  const manifest = job.open(path);
  const metadata = manifest.get("metadata");
  const name = slug(metadata.get("name").text() ?? stemOf(path));
  const version = metadata.get("productVersion").text();
  manifest.skip("version");
  if (version === undefined)
    metadata.warn("has no productVersion, so it is a fragment; it was imported as a Stack by itself");

  const facts = ["productId", "author", "category", "documentation"].map((key) => [key, metadata.get(key).text()]);
  const annotations = about({ ...Object.fromEntries(facts), tags: metadata.get("tags").texts().join(", ") });
  const product: Product = {
    manifest,
    version,
    labels: { [PART_OF]: name },
    annotations,
    vault: new Vault(job, name),
    parts: partsOf(manifest, name, job),
  };

  for (const part of product.parts) emitStack(part, product, job);
  emitObserver(name, product, job);
}

function partsOf(manifest: Field, product: string, job: ImportJob): Part[] {
  const stacks = manifest.get("stacks").entries();
  const hasOwn = stacks.length === 0 || manifest.get("services").peek() !== null;
  const written = [...(hasOwn ? [["", manifest] as const] : []), ...stacks];

  const parts = written.flatMap(([key, entry]) => {
    const include = entry === manifest ? [] : entry.get("include").items();
    const sources = [...include.map((field) => openInclude(field, job)), entry].flatMap((source) =>
      withServiceIncludes(source, job),
    );
    if (sources.some((source) => servicesOf(source).length > 0 || source.get("migrations").exists)) {
      return [{ name: job.name("Stack", key ? `${product}-${key}` : product), sources }];
    }

    if (key) entry.warn("has no services, so no Stack was made for it");
    for (const source of key ? sources : []) source.plain();
    return [];
  });

  // A product that has nothing to run is still a product, which services can be added to.
  return parts.length > 0 ? parts : [{ name: job.name("Stack", product), sources: [manifest] }];
}

function withServiceIncludes(source: Field, job: ImportJob, depth = 0): Field[] {
  const services = source.get("services");
  const include = services.isMap && !services.get("include").isMap ? services.get("include").items() : [];
  if (depth > LIMITS.depth)
    services.fail(`includes nest deeper than the limit of ${LIMITS.depth}; does a file include itself?`);

  return [...include.flatMap((field) => withServiceIncludes(openInclude(field, job), job, depth + 1)), source];
}

function openInclude(field: Field, job: ImportJob): Field {
  const path =
    job.neighbour(field.file, field.need()) ?? field.fail(`there is no file ${posix.normalize(field.need())}`);
  const fragment = job.open(path);
  fragment.skip("version");
  return fragment;
}
