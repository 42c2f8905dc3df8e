import { InputError } from "../../api/problem.ts";
import type { SqlDialect } from "./target.ts";

/** One statement of a script. */
export interface Statement {
  /** As written, from its first word to just before its delimiter. */
  text: string;
  /** The line of the script on which it starts, from 1. */
  line: number;
  /** Its first words in upper case, without comments or quoted text: enough to tell what kind it is. */
  head: string;
  /** The lines of data that follow `COPY … FROM stdin`, and the line of the script on which they start. */
  input?: { text: string; line: number };
}

/** What opens a stretch in which a delimiter means nothing, and a sticky pattern for all of that stretch. */
type Enclosure = { opens: RegExp; whole: RegExp; what: string };

const ENCLOSURES: Record<"postgres" | "mysql", Enclosure[]> = {
  postgres: [
    { opens: /e'/iy, whole: /e'[^'\\]*(?:(?:\\.|'')[^'\\]*)*'/isy, what: "string" },
    { opens: /'/y, whole: /'[^']*'/y, what: "string" },
    { opens: /"/y, whole: /"[^"]*"/y, what: "quoted name" },
    { opens: /\$(?:[\p{L}_][\p{L}\w]*)?\$/uy, whole: /(\$[^$]*\$).*?\1/sy, what: "dollar-quoted string" },
  ],
  mysql: [
    { opens: /'/y, whole: /'[^'\\]*(?:\\.[^'\\]*)*'/sy, what: "string" },
    { opens: /"/y, whole: /"[^"\\]*(?:\\.[^"\\]*)*"/sy, what: "string" },
    { opens: /`/y, whole: /`[^`]*`/y, what: "quoted name" },
    // The server runs what such a comment holds.
    { opens: /\/\*M?!/y, whole: /\/\*.*?\*\//sy, what: "comment" },
  ],
};

const LINE_COMMENTS = {
  // pg_dump wraps its output in two psql commands that mean nothing to the server.
  postgres: /(?:--|\\(?:un)?restrict\b)[^\n]*/y,
  // mariadb-dump starts with a command for its client, in a comment that no server runs.
  mysql: /(?:#|--(?=\s|$))[^\n]*|\/\*M?!999999\\-[^*]*\*\//y,
};

const WORDS = { postgres: /[\p{L}_][\p{L}\w$]*/uy, mysql: /[\p{L}_@][\p{L}\w]*/uy };

/** Statements whose bodies hold semicolons between BEGIN and END. */
const ROUTINES = {
  postgres: /^CREATE (OR REPLACE )?(FUNCTION|PROCEDURE)\b/,
  mysql: /^(CREATE (OR REPLACE )?(DEFINER (\S+ ){0,3}?)?(AGGREGATE )?(PROCEDURE|FUNCTION|TRIGGER|EVENT)|BEGIN NOT)\b/,
};

const COPY_DATA_END = /(?<=\n)\\\.[ \t]*(?=\r?\n|$)/g;

const HEAD_WORDS = 10;

/**
 * Splits a script as the database's own client would: at semicolons outside strings, comments and routine bodies, at
 * MySQL's `DELIMITER`, and for SQL Server at `GO` lines. Throws an `InputError` with the line of what is left open.
 */
export function splitStatements(script: string, dialect: SqlDialect, firstLine = 1): Statement[] {
  return dialect === "sqlserver" ? splitBatches(script, firstLine) : new Splitter(script, dialect, firstLine).split();
}

function splitBatches(script: string, firstLine: number): Statement[] {
  let line = firstLine;
  return script.split(/^[ \t]*GO[ \t]*\r?$/im).flatMap((batch) => {
    const text = batch.trim();
    const start = line + countLines(batch.slice(0, batch.indexOf(text)));
    line += countLines(batch);
    return text ? [{ text, line: start, head: text.toUpperCase().split(/\s+/, HEAD_WORDS).join(" ") }] : [];
  });
}

/** How many line ends the text holds. */
export function countLines(text: string): number {
  return text.split("\n").length - 1;
}

class Splitter {
  readonly #script: string;
  readonly #dialect: "postgres" | "mysql";
  #at = 0;
  #line: number;
  #delimiter = ";";

  constructor(script: string, dialect: "postgres" | "mysql", firstLine: number) {
    this.#line = firstLine;
    this.#script = script;
    this.#dialect = dialect;
  }

  split(): Statement[] {
    const statements: Statement[] = [];
    while (this.#skipBlanks()) {
      if (this.#takeDelimiterCommand()) continue;

      const statement = this.#takeStatement();
      if (statement.text) statements.push(statement);
    }
    return statements;
  }

  #takeStatement(): Statement {
    const start = this.#at;
    const line = this.#line;
    const nesting = new Nesting(ROUTINES[this.#dialect]);
    let end = start;

    while (this.#skipBlanks()) {
      const mayEnd = nesting.depth <= 0 || this.#delimiter !== ";";
      if (mayEnd && this.#script.startsWith(this.#delimiter, this.#at)) {
        this.#at += this.#delimiter.length;
        break;
      }
      nesting.see(this.#takeToken());
      end = this.#at;
    }
    const statement = { text: this.#script.slice(start, end), line, head: nesting.head.join(" ") };
    return this.#dialect === "postgres" && nesting.readsInput ? { ...statement, input: this.#takeInput() } : statement;
  }

  /** As in psql, the data starts on the next line, and ends at a line of `\.`. */
  #takeInput(): { text: string; line: number } {
    if (!this.#take(/[ \t]*(?:--[^\n]*)?\r?\n/y)) this.#refuse("the data of COPY has to start on the next line");

    COPY_DATA_END.lastIndex = this.#at;
    const end = COPY_DATA_END.exec(this.#script) ?? this.#refuse("the data of COPY never ends with a line of \\.");
    const input = { text: this.#script.slice(this.#at, end.index), line: this.#line };
    this.#advance(input.text + end[0]);
    return input;
  }

  #takeToken(): string {
    const enclosure = ENCLOSURES[this.#dialect].find(({ opens }) => this.#peek(opens));
    if (enclosure) return this.#take(enclosure.whole) ?? this.#refuse(`the ${enclosure.what} is never closed`);

    if (this.#dialect === "postgres" && this.#script[this.#at] === "\\") {
      this.#refuse("a line that starts with a backslash is for psql, which the database does not understand");
    }
    return this.#take(WORDS[this.#dialect]) ?? this.#take(/./sy) ?? "";
  }

  #takeDelimiterCommand(): boolean {
    const command = this.#dialect === "mysql" && this.#take(/delimiter[ \t]+\S+/iy);
    if (command) this.#delimiter = command.replace(/^\S+\s+/, "");
    return Boolean(command);
  }

  /** Moves past blanks and comments, and tells whether anything is left. */
  #skipBlanks(): boolean {
    while (this.#take(/\s+/y) || this.#take(LINE_COMMENTS[this.#dialect]) || this.#takeBlockComment());
    return this.#at < this.#script.length;
  }

  #takeBlockComment(): boolean {
    const nests = this.#dialect === "postgres";
    if (!this.#peek(nests ? /\/\*/y : /\/\*(?!M?!)/y)) return false;

    const marks = nests ? /\/\*|\*\//g : /\*\//g;
    marks.lastIndex = this.#at + 2;
    for (let depth = 1; depth > 0; ) {
      const mark = marks.exec(this.#script) ?? this.#refuse("the comment is never closed");
      depth += mark[0] === "/*" ? 1 : -1;
    }
    this.#advance(this.#script.slice(this.#at, marks.lastIndex));
    return true;
  }

  #peek(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.#at;
    return pattern.exec(this.#script)?.[0];
  }

  #take(pattern: RegExp): string | undefined {
    const text = this.#peek(pattern);
    if (text) this.#advance(text);
    return text;
  }

  #advance(text: string): void {
    this.#at += text.length;
    if (text.includes("\n")) this.#line += countLines(text);
  }

  #refuse(message: string): never {
    throw new InputError({ line: this.#line, message });
  }
}

/** Follows one statement's tokens, to know whether a semicolon lies inside parentheses or a routine's body. */
class Nesting {
  readonly head: string[] = [];
  /** Whether it is a `COPY … FROM stdin`. */
  readsInput = false;
  readonly #routine: RegExp;
  #isRoutine = false;
  #parentheses = 0;
  #blocks = 0;
  #previous = "";

  constructor(routine: RegExp) {
    this.#routine = routine;
  }

  get depth(): number {
    return this.#parentheses + this.#blocks;
  }

  see(token: string): void {
    if (token === "(") this.#parentheses++;
    if (token === ")") this.#parentheses--;

    const word = /^\w+$/.test(token) ? token.toUpperCase() : "";
    if (word && this.head.length < HEAD_WORDS) this.#extendHead(word);
    if (this.#isRoutine && this.#parentheses === 0 && this.#previous !== ".") this.#countBlocks(word);
    if (word === "STDIN" && this.#previous === "FROM" && this.depth === 0) this.readsInput = this.head[0] === "COPY";
    this.#previous = word || token;
  }

  #extendHead(word: string): void {
    this.head.push(word);
    if (this.#isRoutine || !this.#routine.test(this.head.join(" "))) return;

    this.#isRoutine = true;
    if (this.head[0] === "BEGIN") this.#blocks++;
  }

  #countBlocks(word: string): void {
    if (this.#previous === "END") {
      // That END closed something that was never counted.
      if (/^(IF|LOOP|WHILE|REPEAT|FOR)$/.test(word)) this.#blocks++;
      if (word === "CASE") return;
    }
    if (word === "BEGIN" || word === "CASE") this.#blocks++;
    if (word === "END") this.#blocks--;
  }
}
