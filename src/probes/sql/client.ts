import type { Duplex } from "node:stream";
import type { SqlDialect, SqlTarget } from "./target.ts";

/** Opens a byte stream to a database's host and port. */
export type Dial = (host: string, port: number, signal: AbortSignal) => Promise<Duplex>;

/** What a statement gave. Every value is text, booleans as `true` and `false`; NULL is `null`. */
export interface SqlResult {
  columns: string[];
  rows: (string | null)[][];
}

/** One session with a database. */
export interface SqlClient {
  readonly dialect: SqlDialect;
  /** Runs one statement. Parameters are written `$1` in PostgreSQL, `?` in MySQL and `@p1` in SQL Server. */
  query(statement: string, parameters?: readonly string[]): Promise<SqlResult>;
  /** Runs PostgreSQL's `COPY … FROM stdin` with its data. A refusal's `line` counts within the data. */
  copyIn?(statement: string, data: string): Promise<void>;
  /** Ends the session, which rolls back an open transaction and releases its locks. It never fails. */
  close(): Promise<void>;
}

/** How each driver is started. It makes no connection of its own, and reads nothing from the environment. */
export type Driver = (target: SqlTarget, open: (host: string, port: number) => Promise<Duplex>) => Promise<SqlClient>;

/** The database understood a request and refused it. Any other error leaves the outcome unknown. */
export class SqlError extends Error {
  /** PostgreSQL's SQLSTATE, or the error number of the others. */
  readonly code: string;
  /** The line of the statement that the database points at, from 1. */
  readonly line: number | undefined;

  constructor(message: string, code: string, line?: number) {
    super(message);
    this.code = code;
    this.line = line;
  }
}

/** Turns a value that a driver has decoded back into text. */
export function toText(value: unknown): string | null {
  if (value === null || value === undefined) return null;
  return value instanceof Date ? value.toISOString() : String(value);
}
