import { describe, expect, it } from "vitest";
import { migrationSchema } from "../../api/migration.ts";
import { loadProject } from "../../compose/load.ts";
import { containerKey, loadOutline } from "../../migrate/container-definition.ts";
import { readSqlFolder } from "../../migrate/sql-folder.ts";
import { layerOf, mergeLayers } from "../../values/variables.ts";
import { checkMigrations } from "./check-migrations.ts";

const compose = {
  services: {
    db: { image: "postgres", depends_on: ["disk"] },
    disk: { image: "busybox" },
    api: { image: "api:1", command: "serve --password '${PASSWORD:-}'" },
    tool: { build: "." },
  },
};
const folderOf = (files) =>
  new Map(Object.entries(files).map(([path, text]) => [path, { content: Buffer.from(text), mode: 0o644 }]));
const inputOf = ({ files = {}, values = {}, secrets = {} } = {}) => ({
  compose,
  folder: folderOf(files),
  defaultName: "shop",
  projectDir: () => "/srv/shop",
  values: mergeLayers([layerOf(values), layerOf(secrets, true)]),
});

function check(migrations, options = undefined) {
  const input = inputOf(options);
  const parsed = migrations.map((migration, index) => migrationSchema.parse({ name: `m${index}`, ...migration }));
  return checkMigrations(parsed, input, loadProject(input).project);
}

describe("checking migrations", () => {
  const container = { image: "flyway:10" };
  const sql = { url: "postgres://app@db/shop" };

  it("gives the images to pin, and does not ask for a migration's own values", () => {
    const own = { container: { ...container, environment: { URL: "${ADMIN_URL:?}" } } };
    const { images, variables } = check([own, { container: { service: "tool" } }]);
    expect(images).toEqual(["flyway:10"]);
    expect(variables).toContain("ADMIN_URL");
  });

  it.each([
    [[{ container, needs: ["dbb"] }], 'spec.migrations[0].needs[0]: the project has no service "dbb"'],
    [[{ container, needs: ["db"], stopServices: ["disk"] }], "stopServices[0]: disk cannot be stopped"],
    [[{ container }, { container, name: "m0" }], "spec.migrations[1].name: another migration is called m0 too"],
    [[{ container: { ...container, comand: "up" } }], "comand"],
    [[{ container: { build: "." } }], "container.build: a migration builds no image"],
    [[{ sql }], "sql.dir: the project has no file such as migrations/001_name_up.sql"],
    [[{ sql: { url: "Server=db,1433;User Id=sa" } }], "sql.url: SQL migrations are for PostgreSQL, MySQL and MariaDB"],
    [[{ sql: { ...sql, dir: "./odd/" } }], "odd/users.sql: name it NUMBER_name_up.sql"],
  ])("refuses case %#", (migrations, message) => {
    expect(() => check(migrations, { files: { "odd/users.sql": "" } })).toThrow(message);
  });
});

describe("a container migration's key", () => {
  function keyOf(container, options = undefined, identity = {}) {
    const written = { input: inputOf(options), container, field: "container" };
    return containerKey(written, loadOutline(written).service, {
      name: "schema",
      image: "sha256:1",
      version: "1.0",
      ...identity,
    });
  }
  const migrate = { image: "flyway", command: "migrate --to ${TARGET} --url ${URL}" };

  it("stays what hosts have stored", () => {
    expect(keyOf({ image: "flyway", command: "migrate" })).toBe("9fd6b7fea89762af");
  });

  it("changes with the name, the image, the command and the version, and not with the environment", () => {
    const keys = [{}, { name: "seed" }, { image: "sha256:2" }, { version: "1.1" }].map((change) =>
      keyOf(migrate, undefined, change),
    );
    expect(new Set([...keys, keyOf(migrate, { values: { TARGET: "7" } })]).size).toBe(5);
    expect(keyOf({ ...migrate, environment: { DEBUG: "1" } })).toBe(keys[0]);
  });

  it.each([
    ["a Secret", migrate, (password) => ({ secrets: { URL: password } })],
    ["a URL among plain values", migrate, (password) => ({ values: { URL: `mysql://app:${encodeURI(password)}@db` } })],
    [
      "a default",
      { ...migrate, command: "migrate -password=${PW:-dev}" },
      (PW) => ({ values: PW === "first" ? {} : { PW: "x" } }),
    ],
    ["the command of the service that it starts from", { service: "api" }, (PASSWORD) => ({ secrets: { PASSWORD } })],
  ])("outlasts the rotation of a password in %s", (_, container, options) => {
    const keys = ["first", "migrate", "with  blanks", 'with "quotes"'].map((password) =>
      keyOf(container, options(password)),
    );
    expect(new Set(keys).size).toBe(1);
  });
});

describe("a password that is written out in a command", () => {
  it.each(["migrate postgres://app:PW@db/shop", "flyway -password=PW migrate"])("is no part of the key: %s", (text) => {
    const keyWith = (password) => {
      const container = { image: "flyway", command: text.replace("PW", password) };
      const written = { input: inputOf(), container, field: "container" };
      return containerKey(written, loadOutline(written).service, { name: "a", image: "b", version: "1" });
    };
    expect(keyWith("postgres")).toBe(keyWith("r0t@ted"));
  });
});

it("refuses a target below the baseline, which would run the files between them a second time", () => {
  const sql = { url: "postgres://a@db/b", baseline: "004" };
  const files = { "migrations/001_a_up.sql": "SELECT 1" };
  expect(() => check([{ sql: { ...sql, target: "002" } }], { files })).toThrow("002 lies below the baseline 004");
  expect(check([{ sql: { ...sql, target: "4" } }], { files }).images).toEqual([]);
});

it("refuses a target for Prisma's folders whose numbers are not in their order", () => {
  const sql = { url: "postgres://a@db/b" };
  const files = { "migrations/9_a/migration.sql": "", "migrations/10_b/migration.sql": "" };
  expect(check([{ sql }], { files }).images).toEqual([]);
  expect(() => check([{ sql: { ...sql, target: "9" } }], { files })).toThrow("10_b/migration.sql runs before a lower");
});

describe("a SQL file", () => {
  const text = "INSERT INTO towns VALUES ('Köln');\nSELECT 1;\n";
  const read = (content) => readSqlFolder(folderOf({ "db/1_up.sql": content }), "db")[0];

  it.each([
    ["a byte-order mark", `\uFEFF${text}`],
    ["Windows line ends", text.replaceAll("\n", "\r\n")],
    ["UTF-16", Buffer.from(`\uFEFF${text}`, "utf16le")],
  ])("is the same with %s", (_, content) => {
    expect(read(content)).toMatchObject({ text, checksum: read(text).checksum });
  });

  it("is refused in a code page, which would be guessed into the data", () => {
    expect(() => read(Buffer.from(text, "latin1"))).toThrow("db/1_up.sql:1: is not UTF-8 or UTF-16; save it as UTF-8");
  });
});
