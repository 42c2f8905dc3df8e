import { oneLine } from "./output.ts";

/** Rows as aligned columns, in kubectl's manner. */
export function formatTable(rows: readonly (readonly string[])[]): string {
  const cells = rows.map((row) => row.map(oneLine));
  const widths: number[] = [];
  for (const row of cells) {
    for (const [column, cell] of row.entries()) widths[column] = Math.max(widths[column] ?? 0, cell.length);
  }

  const align = (row: string[]) => row.map((cell, column) => cell.padEnd(widths[column] ?? 0)).join("   ");
  return cells.map((row) => align(row).trimEnd()).join("\n");
}

/** Rows as CSV, with no cell that a spreadsheet would run as a formula. */
export function formatCsv(rows: readonly (readonly string[])[]): string {
  const field = (cell: string) => {
    const inert = /^([\s"]*[=+\-@＝＋－＠]|[\t\r\n])/.test(cell) ? `'${cell}` : cell;

    // A spreadsheet that separates cells at semicolons does not see these quotes, so a formula could start inside them.
    const whole = inert.replace(/([,;\t\r\n][\s"]*)(?=[=+\-@])/g, "$1'");
    return /[",;\t\r\n]/.test(whole) ? `"${whole.replaceAll('"', '""')}"` : whole;
  };
  return rows.map((row) => `${row.map(field).join(",")}\r\n`).join("");
}

/** An age as kubectl writes it, such as `90s`, `5m10s` or `9d`. */
export function formatAge(milliseconds: number): string {
  const seconds = Math.max(0, Math.floor(milliseconds / 1000));
  const minutes = Math.floor(seconds / 60);
  const hours = Math.floor(minutes / 60);
  const days = Math.floor(hours / 24);
  const both = (large: string, rest: number, unit: string) => (rest === 0 ? large : `${large}${rest}${unit}`);

  if (seconds < 120) return `${seconds}s`;
  if (minutes < 10) return both(`${minutes}m`, seconds % 60, "s");
  if (hours < 3) return `${minutes}m`;
  if (hours < 8) return both(`${hours}h`, minutes % 60, "m");
  if (hours < 48) return `${hours}h`;
  if (days < 8) return both(`${days}d`, hours % 24, "h");
  return days < 730 ? `${days}d` : both(`${Math.floor(days / 365)}y`, days % 365, "d");
}
