import { summaryOf } from "../../api/conditions.ts";
import type { Column } from "../../api/kinds.ts";
import { KINDS } from "../../api/kinds.ts";
import { isMapping } from "../../base/json.ts";
import type { StatusAge } from "../../operator/check-times.ts";
import type { AnyResource } from "../../runtime/runtime.ts";
import type { ClusterEvent } from "../../store/builtin.ts";
import { formatAge } from "./table.ts";

const AGE: Column = { name: "Age", type: "date", jsonPath: ".metadata.creationTimestamp" };

const CHECKED: Column = { name: "Checked", type: "string", jsonPath: "" };

const CONTENT_COLUMNS: Record<"Secret" | "ConfigMap", Column[]> = {
  Secret: [{ name: "Type", type: "string", jsonPath: ".type" }, AGE],
  ConfigMap: [AGE],
};

/** What a table of objects shows beside the usual. */
export interface TableOptions {
  showsKind: boolean;
  showsNamespace: boolean;
  isWide: boolean;
  /** How old each status is that no process keeps up to date, by uid. */
  ages: ReadonlyMap<string, StatusAge>;
}

/** Objects of one kind as the rows of a table, with the columns that kubectl shows. */
export function objectTable(
  objects: AnyResource[],
  { showsKind, showsNamespace, isWide, ages }: TableOptions,
): string[][] {
  const kind = objects[0]?.kind ?? "Secret";
  const all = kind === "Secret" || kind === "ConfigMap" ? CONTENT_COLUMNS[kind] : KINDS[kind].columns;
  const columns = all.filter(({ priority }) => isWide || !priority);
  if (objects.some(({ metadata }) => ages.has(metadata.uid)))
    columns.splice(
      columns.findIndex(({ name }) => name === "Status"),
      0,
      CHECKED,
    );
  const prefix = showsKind ? `${kind.toLowerCase()}/` : "";

  const header = ["NAMESPACE", "NAME", ...columns.map(({ name }) => name.toUpperCase())];
  const rows = objects.map((object) => {
    const { namespace, name } = object.metadata;
    return [
      namespace,
      prefix + name,
      ...columns.map((column) => shownCell(withTableFields(object), column, ages.get(object.metadata.uid))),
    ];
  });
  return [header, ...rows].map((row) => row.slice(showsNamespace ? 0 : 1));
}

function shownCell(object: AnyResource, column: Column, age: StatusAge | undefined): string {
  const cell = cellOf(object, column);
  if (column === CHECKED)
    return age ? (age.milliseconds === undefined ? "never" : `${formatAge(age.milliseconds)} ago`) : "now";

  const claimsHealth =
    (column.name === "Ready" && /^true$/i.test(cell)) || (column.name === "Health" && cell === "Healthy");
  if (claimsHealth && age?.isOutdated) return "Unknown";
  return column.name === "Status" ? summaryOf(cell) : cell;
}

/** Fills in what tables read, for a status that an earlier release wrote. */
function withTableFields(object: AnyResource): AnyResource {
  if (!("status" in object) || object.kind === "Placement" || !object.status || object.status.summary) return object;

  const summary = object.status.conditions?.find(({ type }) => type === "Ready")?.message;
  if (object.kind !== "Stack" || object.status.running)
    return { ...object, status: { ...object.status, summary } } as AnyResource;

  const { revision, currentRevision, readyHosts = "" } = object.status;
  const running =
    currentRevision === revision
      ? { revision, version: object.spec.version, hosts: readyHosts }
      : { revision: currentRevision, hosts: "" };
  return { ...object, status: { ...object.status, summary, running, wanted: revision?.toString() } };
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
