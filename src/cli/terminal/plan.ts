import { count } from "../../base/phrases.ts";
import type { Change } from "../../deploy/deployer.ts";
import type { UpPlan } from "../../operations/plan.ts";
import type { HostPreview } from "../../operations/preview-stack.ts";
import { formatDifferences } from "./differences.ts";
import { colorsFor, oneLine } from "./output.ts";
import { formatTable } from "./table.ts";

const SIGNS: Record<Change["action"] | "delete", string> = {
  create: "+",
  pull: "+",
  build: "+",
  recreate: "~",
  start: "~",
  stop: "~",
  update: "~",
  remove: "-",
  delete: "-",
  report: "!",
};

/** A plan as lines for people. Hosts that would see the same changes share one entry. */
export function formatPlan({ objects, stacks }: UpPlan): string[] {
  const stored = objects.flatMap(({ kind, name, action }) =>
    action === "keep" ? [] : [tinted(`${SIGNS[action]} ${kind.toLowerCase()}/${name}`)],
  );
  const sections = [stored, ...stacks.map(formatStack)].filter((lines) => lines.length > 0);
  return sections.length > 0 ? sections.flatMap((lines) => ["", ...lines]).slice(1) : ["No changes."];
}

function formatStack({
  name,
  revision,
  isNew,
  differences,
  hosts,
  vacated,
  notes,
}: UpPlan["stacks"][number]): string[] {
  const alike = new Map<string, string[]>();
  for (const host of hosts) {
    const text = formatHost(host).join("\n");
    alike.set(text, [...(alike.get(text) ?? []), host.name]);
  }

  const body = [
    ...formatDifferences(differences),
    ...[...alike].flatMap(([text, names]) => [`On ${names.join(", ")}:`, ...indented(text.split("\n"))]),
    ...(hosts.length === 0 ? [tinted("! spec.hosts selects no Active Host")] : []),
    ...(vacated.length > 0 ? [tinted(`- leave ${vacated.join(", ")}, keeping the data`)] : []),
    ...notes.map((note) => `Note: ${note}.`),
  ];
  return [
    `Stack ${name}: ${isNew ? "new " : ""}revision ${revision}, ${count(hosts.length, "host")}`,
    ...indented(body),
  ];
}

function formatHost({ changes, migrations, sql, problem }: HostPreview): string[] {
  if (problem) return [tinted(`! ${oneLine(problem)}`)];

  const rows = [
    ...changes.map(({ action, kind, name, cause, gap }) => [
      `${SIGNS[action]} ${kind} ${name}`,
      `${action === "report" ? "" : `${action}: `}${cause}${gap ? ` (down for a moment: ${gap})` : ""}`,
    ]),
    ...migrations.flatMap((name) => migrationRows(sql?.find((it) => it.name === name) ?? { name })),
  ];
  return rows.length > 0 ? formatTable(rows).split("\n").map(tinted) : ["no changes"];
}

function migrationRows({ name, files = [], note }: NonNullable<HostPreview["sql"]>[number]): string[][] {
  const recorded = files.filter(({ action }) => action === "record");
  const run = files.filter(({ action }) => action !== "record");
  return [
    [`+ migration ${name}`, note ? `run: ${oneLine(note)}` : "run"],
    ...recorded.slice(0, 1).map(({ cause }) => [`~   ${count(recorded.length, "file")}`, `record: ${cause}`]),
    ...run.map(({ path, action }) => [`${action === "apply" ? "+" : "-"}   ${path}`, action]),
  ];
}

function indented(lines: string[]): string[] {
  return lines.map((line) => `  ${line}`);
}

function tinted(line: string): string {
  const { green, yellow, red } = colorsFor(process.stdout);
  return (line.startsWith("+") ? green : line.startsWith("~") ? yellow : red)(line);
}
