import type { KindDefinition } from "../kinds.ts";
import { API_VERSION } from "../labels.ts";
import { type Schema, toJsonSchema } from "./schema.ts";

/** The first place where each shape of object was described, so that a later use can point there. */
type Described = Map<string, string>;

/** An object whose fields get a table. */
interface Section {
  path: string;
  schema: Schema;
}

/** Text as Markdown shows it literally, in a table's cell too. */
export function literalMarkdown(text: string): string {
  const parts = text.replaceAll("|", "\\|").split("`");
  return parts.map((part, index) => (index % 2 ? part : part.replace(/[<*$]/g, "\\$&"))).join("`");
}

function link(path: string, label: string): string {
  return `[${label}](#${path.toLowerCase().replace(/[^a-z0-9_-]/g, "")})`;
}

/** Names a field's type, and adds to `pending` the objects that it leads to. */
function typeName(schema: Schema, path: string, described: Described, pending: Section[]): string {
  const nameOf = (child: Schema, suffix = "") => typeName(child, path + suffix, described, pending);
  const choices = schema.anyOf ?? schema.oneOf;

  if (choices) {
    return [...new Set(choices.map((choice) => nameOf(choice)))].join(" or ");
  }
  if (schema.enum) {
    return schema.enum.map((value) => `\`${value}\``).join(", ");
  }
  if (schema.items) {
    return `list of ${nameOf(schema.items, "[]")}`;
  }
  if (schema.properties && Object.keys(schema.properties).length > 0) {
    const shape = JSON.stringify(schema.properties);
    if (!described.has(shape)) {
      described.set(shape, path);
      pending.push({ path, schema });
    }
    return link(described.get(shape) ?? path, "object");
  }
  if (typeof schema.additionalProperties === "object") {
    return `map of ${nameOf(schema.additionalProperties, ".NAME")}`;
  }
  return schema.type ?? "anything";
}

function defaultCell(field: Schema, isRequired: boolean): string {
  if (field.default === undefined || JSON.stringify(field.default) === "{}") {
    return isRequired ? "required" : "";
  }
  return `\`${typeof field.default === "string" && field.default ? field.default : JSON.stringify(field.default)}\``;
}

function sections({ path, schema }: Section, described: Described): string[] {
  const pending: Section[] = [];

  const rows = Object.entries(schema.properties ?? {}).map(([name, field]) => {
    const type = typeName(field, `${path}.${name}`, described, pending);
    const fallback = defaultCell(field, schema.required?.includes(name) ?? false);
    return `| \`${name}\` | ${type} | ${fallback} | ${literalMarkdown(field.description ?? "")} |`;
  });
  const table = ["| Field | Type | Default | Meaning |", "| --- | --- | --- | --- |", ...rows].join("\n");
  const rules = (schema["x-kubernetes-validations"] ?? []).map(({ message }) => `Rule: ${literalMarkdown(message)}.`);

  const heading = `${path.includes(".") ? "###" : "##"} \`${path}\``;
  return [heading, table, ...rules, ...pending.flatMap((section) => sections(section, described))];
}

/** The page that describes every field of a kind. */
export function referencePage(kind: string, definition: KindDefinition): string {
  const described: Described = new Map();
  const parts = { spec: definition.spec, status: definition.status };

  const blocks = [
    `# ${kind} fields`,
    definition.description,
    `\`apiVersion: ${API_VERSION}\`. In kubectl: \`${definition.plural}\`, or \`${definition.shortName}\` for short.`,
    ...(definition.immutableSpec ? ["The spec cannot be changed once the object exists."] : []),
    ...Object.entries(parts).flatMap(([path, source]) =>
      source ? sections({ path, schema: toJsonSchema(source, "draft-7") }, described) : [],
    ),
  ];
  return `${blocks.join("\n\n")}\n`;
}
