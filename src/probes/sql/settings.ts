import { InputError } from "../../api/problem.ts";

/** The settings of a connection string. Names are in lower case, without blanks, dashes or underscores. */
export type Settings = Map<string, string>;

const MAX_LENGTH = 8192;

const URL_START = /^(?:jdbc:)?(?<scheme>[a-z][a-z\d]*)(?:\+\w+)?:\/\//i;

/** `name=value` up to a semicolon. A value in quotes or braces holds its closing mark by doubling it. */
const SEMICOLON_PAIR =
  /([^=;]+)=\s*(?:"((?:[^"]|"")*)"\s*|'((?:[^']|'')*)'\s*|\{((?:[^}]|\}\})*)\}\s*|([^;"'{\s][^;]*|))(?:;[\s;]*|$)/y;

/** libpq's `name=value` up to a blank. A backslash escapes the next character. */
const BLANK_PAIR = /(\w+)\s*=\s*(?:'((?:[^'\\]|\\.)*)'|((?:[^\s'\\]|\\.)+))(?:\s+|$)/sy;

/** Splits a connection string of any form into its settings. A URL's scheme becomes `driver`. */
export function readSettings(connectionString: string): Settings {
  if (connectionString.length > MAX_LENGTH) throw invalid(`is longer than ${MAX_LENGTH} characters`);

  const text = connectionString.trim();
  if (text === "") throw invalid("is empty");
  if (text.includes("\0")) throw invalid("holds a NUL character");

  const start = URL_START.exec(text);
  if (start) return readUrl(start.groups?.scheme ?? "", text.slice(start[0].length));

  const libpq = readBlankPairs(text);
  const isLibpq = libpq && libpq.size > 1 && !/^[^\s]*;/.test(text);
  return isLibpq ? libpq : readSemicolonPairs(text);
}

/** The error for a connection string with this fault. */
export function invalid(fault: string): InputError {
  return new InputError({ message: `the connection string ${fault}` });
}

/**
 * Passwords reach URLs by plain substitution, so few are percent-encoded. The credentials therefore end at the last `@`
 * that a host follows, and may hold `/`, `?`, `#` and `@` as they are.
 */
function readUrl(scheme: string, rest: string): Settings {
  const at = endOfCredentials(rest);
  const [user, password] = splitOnce(rest.slice(0, Math.max(at, 0)), ":");
  const [location, query] = splitOnce(rest.slice(at + 1), "?");
  const [address, properties] = splitOnce(location, ";");
  const [host, database] = splitOnce(address, "/");

  const settings: Settings = properties ? readSemicolonPairs(properties) : new Map();
  for (const pair of query.split("&")) {
    const [name, value] = splitOnce(pair, "=");
    settings.set(normalName(name), decode(value));
  }

  for (const [name, value] of Object.entries({ driver: scheme, user, password, host, database })) {
    if (value !== "") settings.set(name, decode(value));
  }
  return settings;
}

function endOfCredentials(rest: string): number {
  // With no credentials in front, an @ belongs to a parameter, as in ?user=me@example.com.
  if (/^[\w.[\]-]+(:\d+)?(\/[^?@]*)?[?;][\w ]+=/.test(rest)) return -1;
  return rest.lastIndexOf("@");
}

function readSemicolonPairs(text: string): Settings {
  const pairs = matchWhole(SEMICOLON_PAIR, text);
  if (!pairs) throw invalid("is neither a URL such as postgres://USER:PASSWORD@HOST/DATABASE nor NAME=VALUE; pairs");

  return new Map(
    pairs.map(([, name = "", double, single, braced, bare = ""]) => {
      const quoted = double?.replaceAll('""', '"') ?? single?.replaceAll("''", "'") ?? braced?.replaceAll("}}", "}");
      return [normalName(name), quoted ?? bare.trim()];
    }),
  );
}

function readBlankPairs(text: string): Settings | undefined {
  const pairs = matchWhole(BLANK_PAIR, text);
  const unescaped = (value = "") => value.replace(/\\(.)/gs, "$1");
  return pairs && new Map(pairs.map(([, name = "", quoted, bare]) => [normalName(name), unescaped(quoted ?? bare)]));
}

/** The successive matches of a sticky pattern, if they cover the whole text. */
function matchWhole(pattern: RegExp, text: string): RegExpExecArray[] | undefined {
  const matches = [...text.matchAll(new RegExp(pattern, `${pattern.flags}g`))];
  const covered = matches.reduce((length, match) => length + match[0].length, 0);
  return covered === text.length ? matches : undefined;
}

function normalName(name: string): string {
  return name.toLowerCase().replace(/[\s_-]/g, "");
}

function splitOnce(text: string, separator: string): [string, string] {
  const at = text.indexOf(separator);
  return at < 0 ? [text, ""] : [text.slice(0, at), text.slice(at + 1)];
}

/** Text that is not valid percent-encoding was never encoded, and stands for itself. */
function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}
