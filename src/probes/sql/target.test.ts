import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../api/problem.ts";
import { formatTarget, parseConnectionString, type SqlTarget } from "./target.ts";

function summary(text) {
  const target = parseConnectionString(text);
  return [target.dialect, formatTarget(target), target.user, target.password, target.tls].join(" ");
}

it.each([
  ["postgres://app:pw@db/shop", "postgres db:5432/shop app pw prefer"],
  ["\uFEFF postgresql://app:p%40ss@db:6543/shop?sslmode=verify-full\r\n", "postgres db:6543/shop app p@ss verify"],
  ["postgresql+psycopg2://app:a/b?c#d@e%@[::1]:5433/shop", "postgres [::1]:5433/shop app a/b?c#d@e% prefer"],
  ["jdbc:postgresql://db/shop?user=me@corp&password=pw&ssl=false", "postgres db:5432/shop me@corp pw disable"],
  ["mariadb://root:pw@db/shop?ssl-mode=REQUIRED", "mysql db:3306/shop root pw require"],
  ["sqlserver://sa:pw@db?database=shop&encrypt=true", "sqlserver db:1433/shop sa pw verify"],
  ["jdbc:sqlserver://db:1444;databaseName=shop;user=sa;password={a;b}", "sqlserver db:1444/shop sa a;b prefer"],
  ["Server=db;Database=shop;User Id=sa;Password=pw;", "sqlserver db:1433/shop sa pw prefer"],
  ["Server=db; Database=shop; User=sa; Password=a b=c", "sqlserver db:1433/shop sa a b=c prefer"],
  ["Data Source=tcp:db\\SQL,1444;Initial Catalog=shop;UID=sa;PWD='a;''b'", "sqlserver db:1444/shop sa a;'b prefer"],
  [
    "Server=.;User Id=sa;Password=pw;Encrypt=True;TrustServerCertificate=True",
    "sqlserver localhost:1433 sa pw require",
  ],
  ["Host=db;Port=6543;Database=shop;Username=app;Password=pw;SSL Mode=Disable", "postgres db:6543/shop app pw disable"],
  ["Server=db;Port=5432;Database=shop;User Id=app;Password=pw", "postgres db:5432/shop app pw prefer"],
  ["Server=db;Port=3307;Database=shop;Uid=root;Pwd=pw;Pooling=true", "mysql db:3307/shop root pw prefer"],
  ["Driver={MariaDB ODBC 3.1 Driver};Server=db;User Id=root;Password=pw", "mysql db:3306 root pw prefer"],
  ["host=db dbname=shop user=app password='a \\'b;' sslmode=require", "postgres db:5432/shop app a 'b; require"],
])("reads %j", (text, expected) => {
  expect(summary(text)).toBe(expected);
});

it.each([
  ["", "is empty"],
  ["hunter2", "is neither a URL"],
  ["mongodb://app:hunter2@db/shop", "is not for PostgreSQL, MySQL, MariaDB or SQL Server"],
  ["postgres://app:hunter2@/shop", "names no host"],
  ["postgres://app:hunter2@db:99999/shop", "has a port that is not"],
  ["postgres://app:hunter2/shop", "has a host that is not"],
  ["postgres://app:hunter2@one,two/shop", "has a host that is not one name"],
  ["postgres:///shop?host=/run/postgresql", "names a socket file"],
  ["postgres://db/shop?sslmode=hunter2", "has an unknown TLS mode"],
  ["Server=db\\SQLEXPRESS;User Id=sa;Password=hunter2", "write Server=HOST,PORT"],
  ["Server=db;Integrated Security=SSPI", "asks for Windows authentication"],
  ["Server=db;Port=7000;User Id=app;Password=hunter2", "add Driver=postgres"],
  ['Server=db;Password="hunter2', "is neither a URL"],
  [`Server=db;Password=${"hunter2".repeat(2000)}`, "is longer than 8192 characters"],
])("refuses case %# and quotes none of it", (text, message) => {
  expect(() => parseConnectionString(text)).toThrow(message);
  expect(() => parseConnectionString(text)).not.toThrow("hunter2");
});

it("asks MySQL for its key without TLS only when told to", () => {
  const url = "jdbc:mysql://db/shop?user=app&useSSL=false";
  expect(parseConnectionString(url).mayFetchKey).toBe(false);
  expect(parseConnectionString(`${url}&allowPublicKeyRetrieval=true`).mayFetchKey).toBe(true);
});

describe("with any input", () => {
  const marks = fc.constantFrom(..."ab1 ;=:@/?#%&'\"{}\\,+ü", "__proto__", "Server=", "host=");
  const text = fc.string({ unit: marks, minLength: 1, maxLength: 12 });
  const options = { seed: 6, numRuns: 500 };

  it.each([
    ["a URL", (value) => `mysql://app:${encodeURIComponent(value)}@db/shop`],
    ["double quotes", (value) => `Server=db;Password="${value.replaceAll('"', '""')}";Database=shop`],
    ["single quotes", (value) => `Server=db;Database=shop;Password='${value.replaceAll("'", "''")}'`],
    ["braces", (value) => `Server=db;Password={${value.replaceAll("}", "}}")}};Database=shop`],
    ["libpq's form", (value) => `host=db password='${value.replace(/['\\]/g, "\\$&")}' dbname=shop`],
  ])("a password in %s arrives as it is", (_, write) => {
    const property = fc.property(text, (password) => {
      expect(parseConnectionString(write(password))).toMatchObject({ host: "db", database: "shop", password });
    });
    fc.assert(property, options);
  });

  it("a password pasted into a URL never changes the host", () => {
    const property = fc.property(text, (password) => {
      const target = parseConnectionString(`postgres://app:x${password}@db/shop`);
      expect(target).toMatchObject({ host: "db", database: "shop", user: "app" });
    });
    fc.assert(property, options);
  });

  it("the outcome is a usable target or an InputError", () => {
    const starts = fc.constantFrom("", "postgres://", "sqlserver://db", "Server=db", "host=db ");
    const property = fc.property(starts, text, text, (...parts) => {
      let target: SqlTarget;
      try {
        target = parseConnectionString(parts.join(""));
      } catch (error) {
        return error instanceof InputError;
      }
      return /^[\w.:-]+$/.test(target.host) && target.port >= 1 && target.port <= 65535;
    });
    fc.assert(property, { ...options, numRuns: 3000 });
  });
});
