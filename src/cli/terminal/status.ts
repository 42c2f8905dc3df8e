import { count, listSome } from "../../base/phrases.ts";
import type { StatusRow } from "../../operations/fleet/status.ts";
import { formatLastSeen } from "./answers.ts";

/** The columns of `status`. */
export const STATUS_HEADER = ["STACK", "HOST", "VERSION", "REVISION", "HEALTH", "MODE", "LAST SEEN", "MESSAGE"];

/** A table with more rows than this has one for all hosts that are alike. */
const MOST_UNGROUPED = 20;

/** Rows as a table's cells, in their order. */
export function statusCells(rows: readonly StatusRow[], now = Date.now()): string[][] {
  const groups = new Map<string, [StatusRow, ...StatusRow[]]>();
  for (const row of rows) {
    const key = rows.length > MOST_UNGROUPED ? likenessOf(row) : `${row.stack} ${row.host}`;
    const group = groups.get(key);
    if (group) group.push(row);
    else groups.set(key, [row]);
  }
  return [...groups.values()].map((group) => cellsOf(group, now));
}

/** Equal for rows that differ only in their host and when it was seen. */
export function likenessOf(row: StatusRow): string {
  const { stack, version, revision, wantedRevision, health, mode } = row;
  return JSON.stringify([stack, version, revision, wantedRevision, health, mode, sharedMessage(row)]);
}

/** Each unreachable host's message has its own address. */
function sharedMessage({ message }: StatusRow): string {
  return message.replace(/^(Unreachable: the (?:\w+ )?connection) to \S+/, "$1");
}

function cellsOf(group: readonly [StatusRow, ...StatusRow[]], now: number): string[] {
  const [first] = group;
  const { stack, version, revision, wantedRevision, health, mode } = first;
  const hosts = group.map(({ host }) => host);
  const [longestUnseen] = group.map(({ lastSeen }) => lastSeen ?? "").sort();
  const wanted = wantedRevision === null || wantedRevision === revision ? "" : ` (wants ${wantedRevision})`;

  return [
    stack,
    group.length > 1 ? `${count(group.length, "host")}: ${listSome(hosts)}` : first.host,
    version ?? "-",
    `${revision ?? "-"}${wanted}`,
    health,
    mode,
    formatLastSeen(longestUnseen || null, now),
    group.length > 1 ? sharedMessage(first) : first.message,
  ];
}
