import type { Variable } from "../../api/variables.ts";
import type { Field } from "../field.ts";
import { defined, listOrNothing } from "../resources.ts";

/** A variable, and the last place that said something about it. */
export interface DeclaredVariable {
  variable: Variable;
  at: Field;
}

const TYPES = new Map<string, Variable["type"]>([
  ...(["number", "integer", "boolean", "port", "select", "password", "url", "email", "path"] as const).map(
    (type) => [type, type] as const,
  ),
  ...["string", "multiline", "text"].map((type) => [type, undefined] as const),
]);

/** The variables of mappings and of lists of parameters. A later one overrides single fields of an earlier. */
export function declarationsOf(groups: Field[]): Map<string, DeclaredVariable> {
  const declared = new Map<string, DeclaredVariable>();

  for (const group of groups) {
    const entries = group.isList
      ? group.items().map((item) => [item.get("key", "name").need(), item] as const)
      : group.entries();
    for (const [name, at] of entries) {
      declared.set(name, { variable: { ...declared.get(name)?.variable, ...variableOf(at) }, at });
    }
  }
  return declared;
}

function variableOf(field: Field): Variable {
  if (!field.isMap) return defined({ default: field.text() });

  field.skip("group", "order", "placeholder");
  const [label, description] = ["label", "description"].map((key) => field.get(key).text());
  const options = field
    .get("options")
    .items()
    .map((option) => {
      if (option.isMap) option.skip("label", "description");
      return (option.isMap ? option.get("value") : option).text() ?? "";
    });

  return defined({
    type: typeOf(field.get("type")),
    description: description ?? label,
    default: field.get("default").text(),
    required: field.get("required").flag() || undefined,
    secret: field.get("secret").flag() || undefined,
    options: listOrNothing(options),
    pattern: field.get("pattern").text(),
    patternError: field.get("patternError").text(),
    min: field.get("min").number(),
    max: field.get("max").number(),
  });
}

function typeOf(field: Field): Variable["type"] {
  const type = field.text()?.toLowerCase() ?? "string";
  if (type.endsWith("connectionstring")) return "connectionString";

  if (!TYPES.has(type)) field.warn(`${field.text()} is not a known type; the value is taken as text`);
  return TYPES.get(type);
}
