import { InputError } from "../api/problem.ts";
import { countLines, type Statement, splitStatements } from "../probes/sql/statements.ts";
import type { SqlDialect } from "../probes/sql/target.ts";
import type { SqlScript } from "./sql-files.ts";
import { splitGooseStatements } from "./sql-markers.ts";

const FLYWAY_PLACEHOLDER = /\$\{[\w:.-]+\}/;
const GOOSE_SUBSTITUTION = /^[ \t]*--\s*\+goose\s+envsub on\b/im;
const MADE_OR_DROPPED = /^(?:CREATE|DROP) TABLE (?:IF (?:NOT )?EXISTS )?([\w."`]+)/i;

/** The statements of a script that is about to run. Refuses one that would not do here what it does in its own tool. */
export function statementsToRun(script: SqlScript, dialect: SqlDialect, trackingTable: string): Statement[] {
  const statements = (script.format === "goose" ? splitGooseStatements : splitStatements)(script.text, dialect);
  if (script.format === "Flyway") refuseFlywayFeatures(script, statements);
  if (script.format === "goose") refuseGooseFeatures(script);
  refuseDumpOf(trackingTable, statements);
  return statements;
}

function refuseFlywayFeatures({ path, settings }: SqlScript, statements: readonly Statement[]): void {
  if ((settings.get("shouldExecute") ?? "true") !== "true") {
    throw new InputError({ message: "shouldExecute is not evaluated; remove the setting, or the file" });
  }
  if (settings.get("placeholderReplacement") === "false") return;

  for (const { text, line } of statements) {
    const found = FLYWAY_PLACEHOLDER.exec(text);
    if (!found) continue;

    const way = `write its value, or keep it as text with placeholderReplacement=false in ${path}.conf`;
    const at = line + countLines(text.slice(0, found.index));
    throw new InputError({ line: at, message: `Flyway's placeholder ${found[0]} is not replaced; ${way}` });
  }
}

function refuseGooseFeatures({ text }: SqlScript): void {
  const found = GOOSE_SUBSTITUTION.exec(text);
  if (!found) return;

  const line = countLines(text.slice(0, found.index)) + 1;
  throw new InputError({ line, message: "variables are not substituted; write their values, and remove ENVSUB" });
}

/** A dump of a migrated database holds its tracking table, and would put that database's rows in place of this one's. */
function refuseDumpOf(trackingTable: string, statements: readonly Statement[]): void {
  const bare = (name: string) => name.replace(/["`]/g, "").split(".").at(-1);
  const found = statements.find(({ text }) => bare(MADE_OR_DROPPED.exec(text)?.[1] ?? "") === bare(trackingTable));
  if (!found) return;

  const way = "leave it out of the dump, with pg_dump --exclude-table or mysqldump --ignore-table";
  throw new InputError({ line: found.line, message: `this replaces the tracking table ${trackingTable}; ${way}` });
}
