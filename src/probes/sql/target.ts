import { invalid, readSettings, type Settings } from "./settings.ts";

/** A family of databases. MariaDB speaks `mysql`. */
export type SqlDialect = "postgres" | "mysql" | "sqlserver";

/** How far to insist on TLS. `prefer` and `require` check no certificate, and `verify-ca` all of it but its name. */
export type SqlTls = "disable" | "prefer" | "require" | "verify-ca" | "verify";

/** What a connection string says. */
export interface SqlTarget {
  dialect: SqlDialect;
  host: string;
  port: number;
  user: string | undefined;
  password: string | undefined;
  database: string | undefined;
  tls: SqlTls;
  /** The file with the authorities that the server's certificate may come from. */
  rootCertificateFile: string | undefined;
  /** PostgreSQL's `search_path`. */
  searchPath: string | undefined;
  /** Whether MySQL may be asked, without TLS, for the key that the password is encrypted with. */
  mayFetchKey: boolean;
}

const DEFAULT_PORTS: Record<SqlDialect, number> = { postgres: 5432, mysql: 3306, sqlserver: 1433 };

/** Each setting's names in the common drivers, in lower case and without blanks or underscores. */
const NAMES = {
  driver: ["driver", "provider"],
  host: ["host", "server", "datasource", "address", "addr", "networkaddress", "hostaddr"],
  port: ["port"],
  user: ["user", "userid", "username", "uid"],
  password: ["password", "pwd"],
  database: ["database", "initialcatalog", "dbname", "databasename", "db"],
  tls: ["sslmode", "ssl", "tls", "usessl", "encrypt"],
  rootCertificate: ["sslrootcert", "sslca", "rootcertificate"],
  trust: ["trustservercertificate"],
  searchPath: ["searchpath", "currentschema", "schema"],
  fetchKey: ["allowpublickeyretrieval"],
  integrated: ["integratedsecurity", "trustedconnection"],
} as const;

const DRIVERS: [RegExp, SqlDialect][] = [
  [/postgres|npgsql|^pg/, "postgres"],
  [/mysql|maria/, "mysql"],
  [/sql ?server|mssql|sqlclient|msoledbsql|sqloledb|sql ?n(ative )?cli/, "sqlserver"],
];

const TLS_MODES: [RegExp, SqlTls][] = [
  [/^(disabled?|none|false|no|0|optional)$/, "disable"],
  [/^(allow|prefer(red)?)$/, "prefer"],
  [/^(required?|noverify|skipverify)$/, "require"],
  [/^verifyca$/, "verify-ca"],
  [/^(verify(full|identity)|true|yes|1|mandatory|strict)$/, "verify"],
];

/**
 * Reads a connection string: a URL, `Server=…;User Id=…`, or `host=… user=…`. Settings that only tune a driver are
 * passed over. Throws an `InputError` that quotes no part of the text, since any part may be a misplaced password.
 */
export function parseConnectionString(text: string): SqlTarget {
  const settings = readSettings(text);
  const get = (name: keyof typeof NAMES) => NAMES[name].map((key) => settings.get(key)).find(Boolean);

  if (isTrue(get("integrated")) && !get("password")) {
    throw invalid("asks for Windows authentication, which is not supported; give User Id and Password");
  }

  const server = splitServer(get("host") ?? "");
  const givenPort = server.port ?? get("port");
  const dialect = dialectOf(get("driver"), settings, givenPort);
  if (server.instance && !givenPort) {
    throw invalid("names a SQL Server instance without its port; write Server=HOST,PORT");
  }

  return {
    dialect,
    host: server.host,
    port: givenPort ? parsePort(givenPort) : DEFAULT_PORTS[dialect],
    user: get("user"),
    password: get("password"),
    database: get("database"),
    tls: tlsOf(get("tls"), isTrue(get("trust"))),
    rootCertificateFile: get("rootCertificate"),
    searchPath: get("searchPath"),
    mayFetchKey: isTrue(get("fetchKey")),
  };
}

/** Names a database without its credentials, as in `db:5432/shop`. */
export function formatTarget({ host, port, database }: SqlTarget): string {
  return `${host.includes(":") ? `[${host}]` : host}:${port}${database ? `/${database}` : ""}`;
}

const SERVER =
  /^(?:tcp:)?(?:\[(?<v6>[\da-f:.]+)\]|(?<name>[\w.-]+|\(local\)))(?<instance>\\[\w$]+)?(?:[:,] ?(?<port>\d+))?$/i;

function splitServer(server: string): { host: string; port?: string | undefined; instance?: string | undefined } {
  if (server === "") throw invalid("names no host");
  if (server.startsWith("/")) throw invalid("names a socket file; give a host and a port");
  if (/^[\da-f]*:[\da-f]*:[\da-f:.]*$/i.test(server)) return { host: server };

  const parts = SERVER.exec(server)?.groups;
  if (!parts) throw invalid("has a host that is not one name or address, with or without a port");

  const host = parts.v6 ?? parts.name ?? "";
  return { host: /^(\.|\(local\))$/i.test(host) ? "localhost" : host, port: parts.port, instance: parts.instance };
}

/** The `Server=…` form does not name its database, so its port and its choice of words have to tell. */
function dialectOf(driver: string | undefined, settings: Settings, port: string | undefined): SqlDialect {
  if (driver) {
    const named = DRIVERS.find(([pattern]) => pattern.test(driver.toLowerCase()));
    if (!named) throw invalid("is not for PostgreSQL, MySQL, MariaDB or SQL Server");
    return named[1];
  }

  if (port === "5432") return "postgres";
  if (port === "3306") return "mysql";
  if (port === "1433" || settings.has("initialcatalog")) return "sqlserver";
  if (settings.has("host") || settings.has("dbname") || settings.has("searchpath")) return "postgres";
  // SQL Server's own drivers write the port after a comma, and have neither of these settings.
  if (!settings.has("port") && !settings.has("sslmode")) return "sqlserver";
  if (settings.has("uid") || settings.has("user")) return "mysql";
  throw invalid("does not show which database it is for; add Driver=postgres, Driver=mysql or Driver=sqlserver");
}

function tlsOf(setting: string | undefined, trustsAnyCertificate: boolean): SqlTls {
  if (!setting) return "prefer";

  const mode = TLS_MODES.find(([pattern]) => pattern.test(setting.toLowerCase().replace(/[-_ ]/g, "")))?.[1];
  if (!mode) throw invalid("has an unknown TLS mode; use sslmode=disable, prefer, require, verify-ca or verify-full");
  return mode.startsWith("verify") && trustsAnyCertificate ? "require" : mode;
}

function parsePort(text: string): number {
  const port = /^\d{1,5}$/.test(text) ? Number(text) : 0;
  if (port < 1 || port > 65535) throw invalid("has a port that is not a number from 1 to 65535");
  return port;
}

function isTrue(value: string | undefined): boolean {
  return /^(true|yes|1|sspi)$/i.test(value ?? "");
}
