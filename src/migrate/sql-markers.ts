import { InputError } from "../api/problem.ts";
import { countLines, type Statement, splitStatements } from "../probes/sql/statements.ts";
import type { SqlDialect } from "../probes/sql/target.ts";

/** One direction of a file. The other lines are blank, so that line numbers stay those of the file. */
export interface Section {
  text: string;
  isTransactional: boolean;
}

/** A file of dbmate or goose, taken apart. */
export interface MarkedFile {
  format: "dbmate" | "goose";
  up: Section;
  down: Section | undefined;
}

const DIRECTIONS = {
  dbmate: /^[ \t]*--\s*migrate:(up|down)(?:\s.*)?$/,
  goose: /^[ \t]*--\s*\+goose\s+(up|down)\s*$/i,
};

const DBMATE_NO_TRANSACTION = /^[ \t]*--\s*migrate:\w+[ \t].*\btransaction:false\b/m;
const GOOSE_NO_TRANSACTION = /^[ \t]*--\s*\+goose\s+no transaction\s*$/im;
const GOOSE_BLOCK_EDGE = /^(?=[ \t]*--[ \t]*\+goose[ \t]+statement(?:begin|end)[ \t]*$)/im;
const GOOSE_BLOCK = /^[ \t]*--[ \t]*\+goose[ \t]+statementbegin/i;

/** Takes a file apart at its up and down markers. Undefined if it has no up marker. */
export function readMarkers(text: string): MarkedFile | undefined {
  const lines = text.split("\n");
  for (const format of ["dbmate", "goose"] as const) {
    let direction: string | undefined;
    const directions = lines.map((line) => {
      direction = DIRECTIONS[format].exec(line)?.[1]?.toLowerCase() ?? direction;
      return direction;
    });
    if (!directions.includes("up")) continue;

    refuseStatementsIn(lines.filter((_, index) => directions[index] === undefined).join("\n"));
    const section = (wanted: string): Section => {
      const own = lines.map((line, index) => (directions[index] === wanted ? line : "")).join("\n");
      const isRefused = format === "goose" ? GOOSE_NO_TRANSACTION.test(text) : DBMATE_NO_TRANSACTION.test(own);
      return { text: own, isTransactional: !isRefused };
    };
    return { format, up: section("up"), down: directions.includes("down") ? section("down") : undefined };
  }
  return undefined;
}

function refuseStatementsIn(preamble: string): void {
  const [first] = splitStatements(preamble, "postgres");
  if (first) throw new InputError({ line: first.line, message: "this statement comes before the up marker" });
}

/** Splits a section of goose's, in which `StatementBegin` and `StatementEnd` also end a statement. */
export function splitGooseStatements(text: string, dialect: SqlDialect): Statement[] {
  let line = 1;
  return text.split(GOOSE_BLOCK_EDGE).flatMap((part) => {
    const statements = splitStatements(part, dialect, line);
    line += countLines(part);

    // A routine of MySQL's needs no BEGIN, and then only the markers show where its `END IF` belongs.
    const [first, ...rest] = statements;
    const isOne = dialect === "mysql" && GOOSE_BLOCK.test(part) && rest.some(({ head }) => /^END\b/.test(head));
    const last = rest.at(-1);
    if (!first || !last || !isOne) return statements;
    return [{ ...first, text: part.slice(part.indexOf(first.text), part.lastIndexOf(last.text) + last.text.length) }];
  });
}
