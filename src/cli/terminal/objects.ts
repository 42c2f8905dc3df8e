import type { Column } from "../../api/kinds.ts";
import { KINDS } from "../../api/kinds.ts";
import { isMapping } from "../../base/json.ts";
import type { AnyResource } from "../../runtime/runtime.ts";
import type { ClusterEvent } from "../../store/builtin.ts";
import { formatAge } from "./table.ts";

const AGE: Column = { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" };

const CONTENT_COLUMNS: Record<"Secret" | "ConfigMap", Column[]> = {
  Secret: [{ name: "Type", type: "string", jsonPath: ".type" }, AGE],
  ConfigMap: [AGE],
};

/** Objects of one kind as the rows of a table, with the columns that kubectl shows. */
export function objectTable(objects: AnyResource[], showsKind: boolean, showsNamespace: boolean): string[][] {
  const kind = objects[0]?.kind ?? "Secret";
  const columns = kind === "Secret" || kind === "ConfigMap" ? CONTENT_COLUMNS[kind] : KINDS[kind].columns;
  const prefix = showsKind ? `${kind.toLowerCase()}/` : "";

  const header = ["NAMESPACE", "NAME", ...columns.map(({ name }) => name.toUpperCase())];
  const rows = objects.map((object) => {
    const { namespace, name } = object.metadata;
    return [namespace, prefix + name, ...columns.map((column) => cellOf(object, column))];
  });
  return [header, ...rows].map((row) => row.slice(showsNamespace ? 0 : 1));
}

/** A column's value. Its path has fields, indexes, and filters of the form `[?(@.type=="Ready")]`. */
function cellOf(object: AnyResource, { jsonPath, type }: Column): string {
  let value: unknown = object;

  for (const [, field, index, key, wanted] of jsonPath.matchAll(/\.(\w+)|\[(\d+)\]|\[\?\(@\.(\w+)=="(\w+)"\)\]/g)) {
    if (field) value = isMapping(value) ? value[field] : undefined;
    else if (!Array.isArray(value)) value = undefined;
    else value = index ? value[Number(index)] : value.find((item) => isMapping(item) && item[key ?? ""] === wanted);
  }

  if (value === undefined) return "";
  return type === "date" ? formatAge(Date.now() - Date.parse(String(value))) : String(value);
}

/** Events as the rows of a table. */
export function eventTable(events: readonly ClusterEvent[], showsNamespace: boolean): string[][] {
  const rows = events.map(({ lastTimestamp, type, reason, involvedObject: object, message }) => {
    const age = formatAge(Date.now() - Date.parse(lastTimestamp));
    return [object.namespace, age, type, reason, `${object.kind.toLowerCase()}/${object.name}`, message];
  });
  const header = ["NAMESPACE", "LAST SEEN", "TYPE", "REASON", "OBJECT", "MESSAGE"];
  return [header, ...rows].map((row) => row.slice(showsNamespace ? 0 : 1));
}
