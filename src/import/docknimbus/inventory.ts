import { variablesIn } from "../../values/interpolate.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { type ImportedMetadata, PART_OF, type Specs, slug, variableName } from "../resources.ts";
import { substitute } from "../template.ts";
import { isSecretVariable, type Variables } from "../variables.ts";

const PLACEHOLDER = /\$\{([A-Za-z_]\w*)\}/g;

/** The two kinds of cluster, by their section. */
export type ClusterKind = "swarms" | "kubernetes";

/** Where an NFS volume is, as text with references. */
export interface Share {
  address: string;
  folder: string;
}

/** A manifest, and what its sections know of each other. */
export class Inventory {
  readonly manifest: Field;
  readonly job: ImportJob;
  readonly labels: ImportedMetadata["labels"];
  /** The Recipe that keeps each volume and cluster, by `<section>/<alias>`. An external one has none. */
  readonly recipes = new Map<string, string>();

  constructor(manifest: Field, job: ImportJob) {
    const name = manifest.get("name").text();
    this.manifest = manifest;
    this.job = job;
    this.labels = name === undefined ? undefined : { [PART_OF]: slug(name) };
  }

  /** A section's entries, without those that only refer to what is there. */
  own(section: string): [string, Field][] {
    return this.manifest
      .get(section)
      .entries()
      .filter(([, entry]) => !isExternal(entry));
  }

  /** The entry that a field names. */
  find(section: string, alias: string, at: Field): Field {
    const group = this.manifest.get(section);
    return group.keys().includes(alias) ? group.get(alias) : at.fail(`there is no ${alias} under ${section}`);
  }

  /** Text with its placeholders filled in now, for what no resource can read later. Those with no value stay. */
  resolve(text: string): string {
    const { job } = this;
    return text.replace(PLACEHOLDER, (whole, name) => job.given(name) ?? job.request.environment?.[name] ?? whole);
  }

  /** The same for a field, if it is there. */
  resolved(field: Field): string | undefined {
    return field.exists ? this.resolve(field.text() ?? "") : undefined;
  }

  /** The Hosts that a list of nodes names. */
  hostsOf(nodes: Field): string[] {
    const aliases = nodes.items().map((item) => [this.resolved(item) ?? "", item] as const);
    for (const [alias, item] of aliases) this.find("nodes", alias, item);
    return aliases.length > 0 ? aliases.map(([alias]) => slug(alias)) : nodes.fail("is missing");
  }

  /** The Host through which a cluster is managed. An external one's has to be labelled. */
  leaderOf(kind: ClusterKind, alias: string, at: Field): Specs["Stack"]["hosts"] {
    const cluster = this.find(kind, alias, at);
    if (!isExternal(cluster)) return { names: this.hostsOf(cluster.get("nodes")).slice(0, 1) };

    const label = kind === "swarms" ? "swarm-manager" : "k3s-server";
    cluster.warn(`is external; give the Host that leads it the label ${label}=${slug(alias)}`);
    return { selector: { matchLabels: { [label]: slug(alias) } } };
  }

  /** A node's address, or a reference to a variable that has to give it. */
  addressOf(alias: string, at: Field, variables: Variables): string {
    const node = this.find("nodes", alias, at);
    if (isExternal(node)) return required(`${alias}_ADDRESS`, `The address of ${alias}.`, variables);
    return this.text(this.resolved(node.get("ip")) ?? node.get("ip").need(), variables);
  }

  /** Where a volume is served. */
  shareOf(alias: string, at: Field, variables: Variables): Share {
    const volume = this.find("volumes", alias, at);
    if (!isExternal(volume)) {
      const address = this.addressOf(volume.get("node").need(), volume.get("node"), variables);
      return { address, folder: this.text(volume.get("folder").need(), variables) };
    }

    const address = required(`${alias}_ADDRESS`, `The NFS server of the volume ${alias}.`, variables);
    const folder = required(`${alias}_FOLDER`, `The exported folder of the volume ${alias}.`, variables);
    volume.warn(`is external; what mounts it needs values for ${[...variablesIn([address, folder])].join(" and ")}`);
    return { address, folder };
  }

  /** What has to be done before something can use these volumes and clusters, each given as `<section>/<alias>`. */
  dependsOn(...keys: string[]): { recipe: string }[] {
    return [...new Set(keys)].flatMap((key) => this.recipes.get(key) ?? []).map((recipe) => ({ recipe }));
  }

  /** Text for a Recipe. Its placeholders are variables, which the caller's environment gives as it did before. */
  text(text: string, variables: Variables): string {
    return substitute(text, PLACEHOLDER, variables, (name) => fromEnvironment(name, variables));
  }
}

/** Whether an entry only refers to something that is there already. */
export function isExternal(entry: Field): boolean {
  return entry.get("external").flag() === true;
}

/** Declares a variable that `--env` or the environment gave, and gives a reference to it. */
export function fromEnvironment(
  name: string,
  variables: Variables,
  secret = isSecretVariable(name, "unknown"),
): string {
  if (variables.isKnown(name)) return `\${${name}}`;
  return variables.refer(name, { required: true, secret: secret || undefined, fromEnv: name });
}

/** A field that is a credential whatever its name: a variable, or text that moves to a Secret under `name`. */
export function credentialOf(field: Field, name: string, variables: Variables): string {
  const [whole, given] = /^\$\{([A-Za-z_]\w*)\}$/.exec(field.text() ?? "") ?? [];
  if (whole && given) return fromEnvironment(given, variables, true);
  return variables.refer(name, field.exists ? { type: "password", default: field.need() } : { generate: "password" });
}

function required(name: string, description: string, variables: Variables): string {
  return variables.refer(variableName(name).toUpperCase(), { description, required: true });
}
