import { type SqlClient, SqlError } from "../probes/sql/client.ts";
import { runStatement } from "../probes/sql/session.ts";
import type { Statement } from "../probes/sql/statements.ts";

/** The writes to the tracking table that surround one script. */
export interface Mark {
  /** Says that the script has begun. */
  begin(): Promise<void>;
  /** Says that it is done. */
  finish(): Promise<void>;
  /** Takes `begin` back. */
  withdraw(): Promise<void>;
  /** Whether `begin` has been committed. */
  isSet(): Promise<boolean>;
}

/** How a script failed: the database's refusal, and whether some of the script's work has stayed. */
export interface ScriptFailure {
  refusal: SqlError;
  isHalfDone: boolean;
}

const OPENS = /^(BEGIN(?! NOT)|START TRANSACTION)\b/;
const COMMITS = /^(COMMIT|END)\b/;
const OUTSIDE_TRANSACTION =
  /^((CREATE|DROP) (UNIQUE )?INDEX CONCURRENTLY|REINDEX .*CONCURRENTLY|VACUUM|(ROLLBACK|ABORT)(?!.* TO\b))\b/;

/**
 * Ways to say "not inside a transaction". PostgreSQL's: the statement, a new enum value in use, a COMMIT in a block.
 * MySQL's, when it keeps GTIDs: a write to a table without transactions beside the mark.
 */
const NEEDS_NO_TRANSACTION = new Set(["25001", "55P04", "2D000", "1785"]);

const CHANGES_NOTHING = /^(SET|USE|SHOW)\b/;
const CAN_FAIL_HALFWAY = /^(CALL|DO|BEGIN|INSERT|UPDATE|DELETE|REPLACE)\b|CONCURRENTLY/;

/** MySQL's warning that a rollback could not undo the changes to a table without transactions. */
const INCOMPLETE_ROLLBACK = "1196";

/**
 * Runs a script and its mark in one transaction, or without one if either of them insists. Whatever commits part of the
 * script, such as MySQL's DDL, commits the mark with it: so after any crash the table tells none, half or all.
 */
export async function runMarked(
  client: SqlClient,
  statements: readonly Statement[],
  mark: Mark,
  { isTransactional }: { isTransactional: boolean },
): Promise<ScriptFailure | undefined> {
  if (isTransactional && !statements.some(({ head }) => OUTSIDE_TRANSACTION.test(head))) {
    const { opening, body } = withoutOwnTransaction(statements);
    await client.query(opening);

    const failure = await attempt(client, body, mark);
    if (!failure || failure.isHalfDone || !NEEDS_NO_TRANSACTION.has(failure.refusal.code)) return failure;
  }
  return attempt(client, statements, mark);
}

async function attempt(client: SqlClient, statements: readonly Statement[], mark: Mark) {
  await mark.begin();

  let done = 0;
  try {
    for (const statement of statements) {
      await runStatement(client, statement);
      done++;
    }
    await mark.finish();
    await client.query("COMMIT");
    return undefined;
  } catch (refusal) {
    if (!(refusal instanceof SqlError)) throw refusal;
    return { refusal, isHalfDone: await rollBack(client, statements, done, mark) };
  }
}

/** Undoes what can be undone after `done` statements, and leaves the mark set exactly if something has stayed. */
async function rollBack(client: SqlClient, statements: readonly Statement[], done: number, mark: Mark) {
  await client.query("ROLLBACK");
  const warnings = client.dialect === "mysql" ? (await client.query("SHOW WARNINGS")).rows : [];
  // A dump locks the table that it fills, and the session can then reach no other.
  if (client.dialect === "mysql") await client.query("UNLOCK TABLES");

  if (!(await mark.isSet())) {
    const isIncomplete = warnings.some(([, code]) => code === INCOMPLETE_ROLLBACK);
    if (isIncomplete) await mark.begin();
    return isIncomplete;
  }

  const isUntouched =
    statements.slice(0, done).every(({ head }) => CHANGES_NOTHING.test(head)) &&
    !CAN_FAIL_HALFWAY.test(statements[done]?.head ?? "");
  if (isUntouched) await mark.withdraw();
  return !isUntouched;
}

/** A script's own single transaction is widened to hold the whole script, and the mark with it. */
function withoutOwnTransaction(statements: readonly Statement[]): { opening: string; body: readonly Statement[] } {
  const control = statements.filter(({ head }) => OPENS.test(head) || COMMITS.test(head));
  const [first, second] = control;
  if (control.length !== 2 || !first || !OPENS.test(first.head) || !COMMITS.test(second?.head ?? "")) {
    return { opening: "BEGIN", body: statements };
  }
  return { opening: first.text, body: statements.filter((statement) => !control.includes(statement)) };
}
