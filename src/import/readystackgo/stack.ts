import { posix } from "node:path";
import { variablesIn } from "../../values/interpolate.ts";
import { escapedData } from "../compose/escape.ts";
import type { Field } from "../field.ts";
import { beside } from "../files.ts";
import type { ImportJob } from "../job.ts";
import { ProjectFiles } from "../project-files.ts";
import { defined, listOrNothing, mapOf } from "../resources.ts";
import { Variables, type Vault } from "../variables.ts";
import { routeOf } from "./edge.ts";
import { stackCheckOf } from "./health.ts";
import { migrationsOf } from "./migrations.ts";
import { composeServices, servicesOf } from "./services.ts";
import { declarationsOf } from "./variables.ts";

/** One stack of a product. */
export interface Part {
  name: string;
  /** The mappings that make it up; later ones win. */
  sources: Field[];
}

/** What the stacks of a product share. */
export interface Product {
  manifest: Field;
  version: string | undefined;
  labels: Record<string, string>;
  annotations: Record<string, string> | undefined;
  /** The Secret for shared variables. */
  vault: Vault;
  parts: Part[];
}

/** The product's shared variables, by name. */
export function sharedVariables({ manifest }: Product) {
  return declarationsOf([manifest.get("sharedVariables"), manifest.get("variables"), manifest.get("parameters")]);
}

/** Emits the Stack for one part of a product. */
export function emitStack(part: Part, product: Product, job: ImportJob): void {
  const { name, sources } = part;
  const services = new Map(sources.flatMap(servicesOf));
  const variables = new Variables(job, name);
  const declared = declarationsFor(part, product);
  variables.reserve(declared.keys());

  const migrations = migrationsOf(part, declared, variables, job);
  const used = variablesIn([
    ...sources.map((source) => source.get("services").peek()),
    product.manifest.get("edge").peek(),
  ]);
  for (const key of variablesIn([
    migrations.list,
    topLevel("volumes", part, product),
    topLevel("networks", part, product),
  ]))
    used.add(key);

  for (const [key, { variable, at, shared }] of declared) {
    const wanted = (!shared || used.has(key) || product.parts.length === 1) && !migrations.ownVariables.has(key);
    if (wanted) variables.declare(key, variable, { at, vault: shared ? product.vault : undefined });
  }
  for (const key of [...used].filter((each) => !declared.has(each))) variables.accept(key);

  const compose = {
    services: Object.fromEntries(composeServices(services, variables)),
    volumes: mapOf(volumesOf(part, product)),
    networks: mapOf(networksOf(part, product)),
  };

  const files = new ProjectFiles(job, posix.dirname(sources[0]?.file ?? "."));
  for (const service of services.values()) shipMounts(service, files, job);

  const previous = product.parts[product.parts.indexOf(part) - 1];
  const routes = routeOf(product.manifest.get("edge"), services, files, job);
  const spec = {
    description: descriptionOf(part, product),
    version: product.version,
    dependsOn: previous && [{ stack: previous.name }],
    ...variables.finish(),
    compose,
    healthChecks: listOrNothing([...services].flatMap(([service, source]) => stackCheckOf(service, source) ?? [])),
    migrations: listOrNothing(migrations.list),
    routes: routes && [routes],
    ...files.finish(name),
  };
  job.emit({ kind: "Stack", metadata: { name, labels: product.labels, annotations: product.annotations }, spec });
}

/** A stack overrides the product's variables field by field. Those that it only uses may be another stack's. */
function declarationsFor(part: Part, product: Product) {
  const groupsOf = ({ sources }: Part) =>
    sources.flatMap((source) => [source.get("variables"), source.get("parameters")]);
  const own = declarationsOf(
    groupsOf(part).filter((group) => group !== product.manifest.get("variables") || product.parts.length === 1),
  );
  const shared = new Map([...declarationsOf(product.parts.flatMap(groupsOf)), ...sharedVariables(product)]);

  const merged = [...new Set([...sharedVariables(product).keys(), ...own.keys(), ...shared.keys()])].flatMap((name) => {
    const base = sharedVariables(product).get(name);
    const last = own.get(name) ?? shared.get(name);
    return last
      ? [[name, { at: last.at, variable: { ...base?.variable, ...last.variable }, shared: !own.has(name) }] as const]
      : [];
  });
  return new Map(merged);
}

function descriptionOf({ sources }: Part, { manifest }: Product): string | undefined {
  const all = [manifest, ...sources].map((source) => source.get("metadata"));
  for (const metadata of all)
    metadata.skip("name", "displayName", "icon", "category", "tags", "author", "productVersion");
  return all.map((metadata) => metadata.get("description").text()).findLast(Boolean);
}

function topLevel(key: string, { sources }: Part, { manifest }: Product): unknown[] {
  return [manifest, ...sources].map((source) => source.get(key).peek());
}

/** The definitions under `volumes` or `networks` that a stack has or uses. Using one is enough to make it. */
function definitionsOf(key: string, names: string[], { sources }: Part, { manifest }: Product) {
  const written = new Map([manifest, ...sources].flatMap((source) => source.get(key).entries()));
  const own = sources.flatMap((source) => source.get(key).keys());

  return [...new Set([...own, ...names])].map((name) => {
    const at = written.get(name);
    const settings = [
      "name",
      "driver",
      "driverOpts",
      "driver_opts",
      "external",
      "internal",
      "attachable",
      "labels",
      "ipam",
    ];
    const entries = settings.map(
      (setting) => [setting.replace("Opts", "_opts"), at?.get(setting).plain() ?? undefined] as const,
    );
    return { name, at, definition: (escapedData(mapOf(entries)) ?? {}) as Record<string, unknown> };
  });
}

function usedBy({ sources }: Part, key: string): Field[] {
  return sources.flatMap(servicesOf).map(([, service]) => service.get(key));
}

function volumesOf(part: Part, product: Product): [string, unknown][] {
  const mounts = usedBy(part, "volumes").flatMap((volumes) => volumes.items().filter((mount) => !mount.isMap));
  const named = mounts.flatMap((mount) => /^([A-Za-z0-9][\w.-]+):/.exec(mount.need())?.[1] ?? []);
  return definitionsOf("volumes", named, part, product).map(({ name, definition }) => [name, definition]);
}

function networkNames(part: Part): string[] {
  return usedBy(part, "networks").flatMap((networks) => (networks.isMap ? networks.keys() : networks.texts()));
}

/** ReadyStackGo makes an external network that is missing. Here the first stack to use it does, for the others. */
function networksOf(part: Part, product: Product): [string, unknown][] {
  return definitionsOf("networks", networkNames(part), part, product).map(({ name, at, definition }) => {
    const users = product.parts.filter((other) => networkNames(other).includes(name));
    if (definition.external !== true) return [name, definition];

    if (users.length > 1 && users[0] === part) {
      at?.warn(`the Stack ${part.name} now makes this network, and the later ones join it`);
      return [name, defined({ name, ...definition, external: undefined })];
    }
    if (users.length === 1) at?.warn(`has to exist on the host; drop external to have the Stack ${part.name} make it`);
    return [name, defined({ name: definition.name, external: true })];
  });
}

function shipMounts(service: Field, files: ProjectFiles, job: ImportJob): void {
  for (const mount of service
    .get("volumes")
    .items()
    .filter((each) => !each.isMap)) {
    const [source = ""] = mount.need().split(":");
    const path = beside(mount.file, source);
    if (!source.startsWith("./") || !job.files.info(path)) continue;

    const moved = files.keyOf(path) !== posix.normalize(source).replace(/\/$/, "");
    const obstacle = moved ? "lies in another folder than the stack" : files.copy(path);
    if (obstacle)
      mount.warn(`${source} ${obstacle}, so it stays behind; copy it into the project's folder on the host`);
  }
}
