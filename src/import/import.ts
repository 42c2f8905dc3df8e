import { posix } from "node:path";
import { KINDS } from "../api/kinds.ts";
import { LIMITS } from "../api/limits.ts";
import { formatField, InputError, type Problem } from "../api/problem.ts";
import { didYouMean } from "../values/suggest.ts";
import type { YamlNode } from "../values/yaml-node.ts";
import { alloy } from "./alloy/blueprint.ts";
import { ansible, inventoriesAt } from "./ansible/inventory.ts";
import { bivvy } from "./bivvy/config.ts";
import { compose } from "./compose/projects.ts";
import { docknimbus } from "./docknimbus/manifest.ts";
import { filesUnder, isYaml } from "./files.ts";
import { type Format, hasKey } from "./format.ts";
import { ImportJob, type ImportRequest } from "./job.ts";
import { nefia } from "./nefia/playbook.ts";
import { nixopus } from "./nixopus/extension.ts";
import { pilum } from "./pilum/release.ts";
import { pipe } from "./pipe/pipeline.ts";
import { readystackgo } from "./readystackgo/product.ts";
import { type ProductVersion, productVersionsIn } from "./readystackgo/versions.ts";
import type { Imported } from "./resources.ts";
import { stackie } from "./stackie/stack.ts";

/** The formats, in the order in which they get to claim a file: Compose is last, as others look much like it. */
const FORMATS = new Map<string, Format>(
  Object.entries({ nixopus, alloy, bivvy, stackie, docknimbus, readystackgo, pipe, nefia, pilum, ansible, compose }),
);

const FORMAT_NAMES = [...FORMATS.keys()].sort().join(", ");

const WITH_PRODUCTS = "readystackgo";

const TELLING_NAME = /(^|\/)((docker-)?compose|pilum|stackie-stack|\.bivvy\/config)\.ya?ml$/;

/** Folders of other people's code, whose examples are no projects of the user's. */
const VENDORED = new Set(["node_modules", "vendor", "third_party", "bower_components", "site-packages"]);

/** What came of an import. */
export interface ImportResult {
  formats: string[];
  resources: Imported[];
  warnings: Problem[];
  /** Why files of a folder were left out, when others were imported. */
  failures: Problem[];
}

/** Turns a file, or whatever is recognised in a folder, into resources. Throws an InputError if nothing came of it. */
export function importPath(request: ImportRequest): ImportResult {
  const job = jobFor(request, (request.product ?? request.productVersion) !== undefined);
  const entries = findEntries(job);
  const formats: string[] = [];

  for (const [name, format] of FORMATS) {
    const before = job.resources.length;
    const paths = entries.get(name)?.filter((path) => !job.isUsed(path)) ?? [];
    if (paths.length > 0) format.convert(paths, job);
    if (job.resources.length > before) formats.push(name);
  }

  if (job.resources.length === 0) throw new InputError(whyNothing(job, entries.size > 0));
  job.reportUnused();

  const invalid = job.resources.flatMap((resource) => faultsOf(resource, request.path));
  if (invalid.length > 0) throw new InputError(invalid);
  return { formats, resources: job.resources, warnings: tidy(job.warnings), failures: tidy(job.failures) };
}

/** The products and versions that a file or folder offers. Throws an InputError if there are none. */
export function listProducts(request: ImportRequest): ProductVersion[] {
  const job = jobFor(request, true);
  const products = productVersionsIn(findEntries(job).get(WITH_PRODUCTS) ?? [], job);
  if (products.length > 0) return products;
  throw new InputError([...tidy(job.warnings), { file: request.path, message: "holds no ReadyStackGo product" }]);
}

function jobFor(request: ImportRequest, isForProducts: boolean): ImportJob {
  const from = request.from ?? (isForProducts ? WITH_PRODUCTS : undefined);
  if (isForProducts && from !== WITH_PRODUCTS) {
    throw new InputError({
      field: "--from",
      message: `only ${WITH_PRODUCTS} has products and versions to choose from`,
    });
  }
  // Importers know the file that was named by comparing paths, so `./a/` has to be `a`.
  return new ImportJob({ ...request, from, path: posix.join(request.path, ".").replace(/(?<=.)\/$/, "") });
}

function findEntries(job: ImportJob): Map<string, string[]> {
  const { path, from } = job.request;
  if (from !== undefined && !FORMATS.has(from)) {
    const message = `"${from}" is not a format${didYouMean(from, FORMATS.keys()) || "."} The formats are ${FORMAT_NAMES}`;
    throw new InputError({ field: "--from", message });
  }

  const info = job.files.info(path);
  if (!info) throw new InputError({ file: path, message: "there is no such file or folder" });
  if (!info.folder && from) return new Map([[from, [path]]]);

  const entries = from === "ansible" ? new Map() : byFormat(info.folder ? candidatesIn(path, job) : [path], job);
  if (entries.size > 0 || (from ?? "ansible") !== "ansible") return entries;

  // An inventory beside a project is no part of it, so one is looked for only when there is nothing else.
  const notYaml = job.warnings.splice(0);
  const inventories = inventoriesAt(path, job);
  job.warnings.splice(0, Infinity, ...(inventories.length > 0 ? [] : notYaml));
  return inventories.length > 0 ? new Map([["ansible", inventories]]) : entries;
}

function candidatesIn(folder: string, job: ImportJob): string[] {
  return filesUnder(job.files, folder, isNoise).filter((path) => isYaml(path) || /\.sql$/i.test(path));
}

function byFormat(paths: string[], job: ImportJob): Map<string, string[]> {
  const entries = new Map<string, string[]>();
  for (const candidate of paths) {
    const format = formatOf(candidate, job);
    if (format) entries.set(format, [...(entries.get(format) ?? []), candidate]);
  }
  return entries;
}

function isNoise(name: string): boolean {
  return VENDORED.has(name) || (name.startsWith(".") && name !== ".bivvy" && name !== ".pipe");
}

function formatOf(path: string, job: ImportJob): string | undefined {
  let document: YamlNode | undefined;
  try {
    document = /\.sql$/i.test(path) ? undefined : job.documents(path)[0];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    // A folder holds all sorts of YAML, templates too, so only a file whose name says what it is counts as a failure.
    const skipped = error.problems.map((problem) => ({ ...problem, message: `${problem.message} (not imported)` }));
    if (TELLING_NAME.test(path)) job.failures.push(...error.problems);
    else job.warnings.push(...skipped);
    return undefined;
  }
  if (hasKey(document, "apiVersion") && hasKey(document, "kind")) return undefined;

  const { from } = job.request;
  const candidates = [...FORMATS].filter(([name]) => from === undefined || name === from);
  return candidates.find(([, format]) => format.recognises(document, path, job))?.[0];
}

function whyNothing(job: ImportJob, recognised: boolean): Problem[] {
  if (job.failures.length > 0) return job.failures;

  const { path, from } = job.request;
  const unknown = from
    ? `holds no ${from} files; the formats are ${FORMAT_NAMES}`
    : `is in no known format; name one with --from: ${FORMAT_NAMES}`;
  return [...tidy(job.warnings), { file: path, message: recognised ? "holds nothing to import" : unknown }];
}

/** What the source allowed and a resource does not. It is better told here than by the cluster. */
function faultsOf(resource: Imported, file: string): Problem[] {
  const subject = `would give ${resource.kind} ${resource.metadata.name}`;
  if (Buffer.byteLength(JSON.stringify(resource)) > LIMITS.resourceBytes) {
    return [{ file, message: `${subject}, larger than the limit of 1 MiB for a resource` }];
  }
  if (resource.kind === "Secret") return [];

  const issues = KINDS[resource.kind].spec.safeParse(resource.spec).error?.issues ?? [];
  return issues.map(({ path, message }) => ({
    file,
    message: `${subject} a bad spec.${formatField(path)}: ${message}`,
  }));
}

/** Each problem once, by file and line. */
function tidy(problems: Problem[]): Problem[] {
  const unique = new Map(
    problems.map((each) => [JSON.stringify([each.file, each.line, each.field, each.message]), each]),
  );
  const byFile = (a = "", b = "") => Number(a > b) - Number(a < b);
  return [...unique.values()].sort((a, b) => byFile(a.file, b.file) || (a.line ?? 0) - (b.line ?? 0));
}
