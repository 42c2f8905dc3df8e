import { SECTIONS, VARIABLE_CONTENT } from "./keys/project.ts";
import type { FileObject, Project, Service } from "./model.ts";
import type { LoadScope } from "./scope.ts";
import { printAs } from "./shapes/shape.ts";
import { at, entriesOf, isNull, mapping, placeAt, type Tree, textAt } from "./tree.ts";

/** The sections of what services share. */
export const RESOURCE_SECTIONS = ["networks", "volumes", "configs", "secrets"] as const;

/** The name of a section of what services share. */
export type ResourceSection = (typeof RESOURCE_SECTIONS)[number];

/** A service's use of a top-level entry, and the path to it within the service. */
export interface Use {
  section: ResourceSection | "models";
  key: string;
  path: (string | number)[];
}

const SOURCES = { configs: ["file", "environment", "content"], secrets: ["file", "environment"] };

/** The networks, volumes, configs, secrets and models that a service names. */
export function usesOf(service: Service): Use[] {
  const keyed = (section: "networks" | "models") =>
    Object.keys(service[section] ?? {}).map((key) => ({ section, key, path: [section, key] }));
  const listed = (section: ResourceSection, entries: { source?: string }[] | undefined, path: string[] = [section]) =>
    (entries ?? []).flatMap(({ source }, index) => (source ? [{ section, key: source, path: [...path, index] }] : []));

  return [
    ...keyed("networks"),
    ...keyed("models"),
    ...listed(
      "volumes",
      service.volumes?.map((mount) => (mount.type === "volume" ? mount : {})),
    ),
    ...listed("configs", service.configs),
    ...listed("secrets", service.secrets),
    ...listed("secrets", service.build?.secrets, ["build", "secrets"]),
  ];
}

/** Checks every network, volume, config and secret, and prints those that the services use. */
export function printUsedResources(
  project: Tree,
  name: string,
  services: readonly Service[],
  scope: LoadScope,
): Pick<Project, ResourceSection> {
  const uses = services.flatMap((service) => [service, ...(service.pre_start ?? [])]).flatMap(usesOf);

  const sections = RESOURCE_SECTIONS.flatMap((section) => {
    const used = new Set(uses.filter((use) => use.section === section).map(({ key }) => key));
    const declared = new Map(entriesOf(at(project, section)));
    if (section === "networks" && !declared.has("default")) declared.set("default", mapping([], project));

    const blank = [...declared].filter(([key, entry]) => used.has(key) && textAt(entry, "name") === "");
    for (const [, entry] of blank) scope.findings.undeployable(placeAt(entry, "name"), "is blank");

    const printed = [...declared].map(
      ([key, entry]) => [key, printResource(section, key, entry, name, scope)] as const,
    );
    const kept = printed.filter(([key]) => used.has(key));
    return kept.length > 0 ? [[section, Object.fromEntries(kept)]] : [];
  });
  return Object.fromEntries(sections);
}

function printResource(
  section: ResourceSection,
  key: string,
  entry: Tree,
  project: string,
  scope: LoadScope,
): FileObject {
  const written = isNull(entry) ? mapping([], entry) : entry;
  const printed = printAs(SECTIONS[section], written, scope.findings) as Partial<FileObject>;

  if (section === "volumes" && printed.external) refuseSettings(written, scope);
  if (section === "configs" || section === "secrets") checkSource(SOURCES[section], written, scope);

  const content = textAt(written, VARIABLE_CONTENT);
  if (content !== undefined && section === "secrets") scope.findings.secrets.add(content);
  const name = textAt(written, "name") ?? (printed.external ? key : `${project}_${key}`);
  return { name, ...printed, ...(content !== undefined && { content }) };
}

function refuseSettings(volume: Tree, { findings }: LoadScope): void {
  for (const [key] of entriesOf(volume)) {
    if (key !== "name" && key !== "external" && !key.startsWith("x-")) {
      findings.error(placeAt(volume, key), `an external volume is not made here, so it takes no ${key}`);
    }
  }
}

function checkSource(keys: readonly string[], object: Tree, { findings }: LoadScope): void {
  const given = keys.filter((key) => at(object, key));
  if (given.length > 1) findings.error(object.place, `set only one of ${given.join(" and ")}`);
  if (given.length === 0 && textAt(object, "external") !== "true")
    findings.error(object.place, `set one of ${keys.join(", ")}, or external: true`);
}
