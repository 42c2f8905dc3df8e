import { splitStatements } from "../../probes/sql/statements.ts";
import type { SqlDialect } from "../../probes/sql/target.ts";
import type { Inserted, Pieces } from "./scope.ts";
import { TemplateError } from "./template.ts";

/** A statement with its values in place, and its first words. */
export interface FilledStatement {
  text: string;
  head: string;
  line: number;
}

const HOLE = /\0(\d+)\0/g;
const COMMENT = String.raw`--[^\n]*|/\*[^]*?\*/`;
const ESCAPING = (quote: string) => String.raw`${quote}(?:[^${quote}\\]|\\[^]|${quote}${quote})*${quote}`;

/** Comments, quoted stretches, and holes outside both. */
const STRETCHES: Record<SqlDialect, RegExp> = {
  postgres: new RegExp(
    String.raw`${COMMENT}|(?<![\w$])[eE]${ESCAPING("'")}|'[^']*'|"[^"]*"|(\$(?:[A-Za-z_]\w*)?\$)[^]*?\1|\0\d+\0`,
    "g",
  ),
  mysql: new RegExp(
    String.raw`--\s[^\n]*|#[^\n]*|/\*[^]*?\*/|${ESCAPING("'")}|${ESCAPING('"')}|\x60[^\x60]*\x60|\0\d+\0`,
    "g",
  ),
  sqlserver: new RegExp(String.raw`${COMMENT}|'[^']*'|"[^"]*"|\[(?:[^\]]|\]\])*\]|\0\d+\0`, "g"),
};

/** Splits a script, and only then puts each value in, quoted for where it stands. No value can end a statement. */
export function statementsOf(pieces: Pieces, dialect: SqlDialect): FilledStatement[] {
  if (pieces.some((piece) => (typeof piece === "string" ? piece : piece.text).includes("\0"))) {
    throw new TemplateError("SQL cannot hold a NUL character");
  }

  const script = pieces.map((piece, index) => (typeof piece === "string" ? piece : `\0${index}\0`)).join("");
  const valueAt = (index: string) => pieces[Number(index)] as Inserted;
  const statements = splitStatements(script, dialect);
  if (statements.some(({ input }) => input?.text.includes("\0"))) {
    throw new TemplateError("a value cannot stand in the data of COPY; use INSERT");
  }
  return statements.map((each) => ({ ...each, text: fill(each.text, dialect, valueAt) }));
}

function fill(text: string, dialect: SqlDialect, valueAt: (index: string) => Inserted): string {
  return text.replace(STRETCHES[dialect], (stretch) => {
    const each = (write: (value: Inserted) => string) => stretch.replace(HOLE, (_, index) => write(valueAt(index)));
    const opener = stretch.charAt(/^e'/i.test(stretch) ? 1 : 0);

    if (!stretch.includes("\0")) return stretch;
    if (opener === "\0") return each((value) => literalOf(value, dialect));
    if (opener === "$") return fillBody(stretch, valueAt);
    if ("-#/".includes(opener)) return each(() => "");

    const hasEscapes = dialect === "mysql" ? opener !== "`" : /^e/i.test(stretch);
    if (hasEscapes && /(?<!\\)(\\\\)*\\\0\d/.test(stretch))
      throw new TemplateError("a backslash cannot escape a value");
    return each(({ text }) => escapeIn(text, opener === "[" ? "]" : opener, hasEscapes));
  });
}

/** A dollar-quoted stretch is the body of a routine or of DO, and so is SQL itself. */
function fillBody(stretch: string, valueAt: (index: string) => Inserted): string {
  const tag = stretch.slice(0, stretch.indexOf("$", 1) + 1);
  const body = fill(stretch.slice(tag.length, -tag.length), "postgres", valueAt);

  let unused = tag;
  for (let number = 1; (body + unused).indexOf(unused) < body.length; number++) unused = `$body${number}$`;
  return unused + body + unused;
}

function literalOf({ text, items, isNumber }: Inserted, dialect: SqlDialect): string {
  if (items) return items.map((item) => literalOf({ text: item }, dialect)).join(", ");
  if (isNumber && /^\d+(\.\d+)?$/.test(text)) return text;
  return `${dialect === "sqlserver" ? "N" : ""}'${escapeIn(text, "'", dialect === "mysql")}'`;
}

function escapeIn(text: string, quote: string, hasEscapes: boolean): string {
  return (hasEscapes ? text.replaceAll("\\", "\\\\") : text).replaceAll(quote, quote + quote);
}
