import { execFileSync, spawnSync } from "node:child_process";
import { mkdirSync, symlinkSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { formatProblem } from "../../api/problem.ts";
import { gitStatusIn } from "../../compose/ownership.ts";
import { objectsOf } from "../../operations/input.ts";
import { KnownObjects } from "../../operations/validate/known-objects.ts";
import { folderWith, resourceText } from "./folder.fixture.ts";
import { gitIgnoreRules } from "./ignore-rules.ts";
import { readInput } from "./read.ts";
import { refuseStoredFiles } from "./stored-files.ts";

const COMPOSE = "services: {web: {image: x, volumes: [./data:/data]}}";
const stack = (...sources: string[]) => resourceText("Stack", "shop", `filesFrom: [${sources.join(", ")}]`);

async function read(cwd: string, path = "stack.yaml") {
  const input = await readInput({ paths: [path], cwd, env: { DOCKER_HOST: "ssh://web-1" } });
  const [{ object }] = objectsOf(input, "Stack");
  const { found } = new KnownObjects(input, "default").files(object.spec, "spec");
  const texts = Object.fromEntries([...found].map(([key, { content }]) => [key, `${content}`.slice(0, 9)]));
  return { input, spec: object.spec, found, texts, warnings: input.warnings.map(formatProblem).join("\n") };
}

describe("filesFrom with path", () => {
  it("takes the folder beside the Stack, without resources, live data and what is listed", async () => {
    const cwd = folderWith({
      "stack.yaml": stack("{path: .}"),
      "keys.yaml": "apiVersion: v1\nkind: Secret\nmetadata: {name: ssh}\n",
      "compose.yaml": COMPOSE,
      ".env": "TAG=1",
      ".longshoreignore": "\ufeff*.tmp\r\n",
      "a.tmp": "",
      "data/app.db": "rows",
      "data/app.db-wal": "more rows",
      "pg/PG_VERSION": "17",
    });
    const { spec, found, warnings } = await read(cwd);

    expect([...found.keys()].sort()).toEqual([".env", ".longshoreignore", "compose.yaml"]);
    expect([spec.files[".env"], found.get(".env").secret, spec.emptyFolders]).toEqual([undefined, undefined, ["data"]]);
    expect(warnings).toMatch(/data\/app.db, data\/app.db-wal, pg are not sent: a database.*\n.*a.tmp.*\n.*keys.yaml/);
    expect((await read(cwd, ".")).found).toEqual(found);
  });

  it.each([0, 2 << 20])("lets later entries win, and the Stack's own files over all, beside %i bytes", async (size) => {
    const secret = "apiVersion: v1\nkind: Secret\nmetadata: {name: s}\nstringData: {b: secret, c: secret}\n";
    const sources = stack("{path: ../app, dir: x}", "{secret: {name: s}, dir: x}", "{path: ../c, dir: x}");
    const cwd = folderWith({
      "deploy/stack.yaml": `${sources}  files: {x/d: own}\n---\n${secret}`,
      ...Object.fromEntries([..."abcd"].map((name) => [`app/${name}`, "app"])),
      "app/big": "b".repeat(size),
      c: "file",
    });

    const { texts } = await read(cwd, "deploy/stack.yaml");
    expect(texts).toMatchObject({ "x/a": "app", "x/b": "secret", "x/c": "file", "x/d": "own" });
  });

  it("keeps large files out of the Stack, which a cluster then refuses", async () => {
    const cwd = folderWith({ "stack.yaml": stack("{path: .}"), "compose.yaml": COMPOSE, big: Buffer.alloc(2 << 20) });
    const { input, spec, found } = await read(cwd);

    expect([Object.keys(spec.files), found.get("big").content.length]).toEqual([["compose.yaml"], 2 << 20]);
    expect(() => refuseStoredFiles(input)).toThrow(/the Stack shop .* limit of 1 MiB for a cluster.* oci/);
  });

  it.each([
    ["{path: nowhere}", () => {}, "stack.yaml:5: spec.filesFrom[0].path: there is no file or folder nowhere"],
    ["{path: app, dir: ../up}", () => {}, '"../up/a" is not the path of a file within the folder'],
    ["{path: app, paths: {a: ../a}}", () => {}, '"../a" is not the path of a file within the folder'],
    ["{path: app}", (app) => symlinkSync("../stack.yaml.old", join(app, "out")), "out is a link that leaves app"],
    ["{path: app}", (app) => truncateSync(join(app, "a"), 2 ** 30 + 1), "past the limit of 1 GiB"],
  ])("refuses %s", async (source, prepare, message) => {
    const cwd = folderWith({ "stack.yaml": stack(source), "stack.yaml.old": "", "app/a": "" });
    prepare(join(cwd, "app"));
    await expect(read(cwd)).rejects.toThrow(message);
  });
});

describe("Git", () => {
  it("is followed as it is itself, also for files that are not there", () => {
    const top = folderWith({
      ".gitignore": "*.log\n/apps/shop/data/\n/other/tmp\n**/shop/cache\napps/*/built\n",
      "apps/shop/.gitignore": "!keep.log\n",
      "apps/shop/s[1]/.gitignore": "/here\nanywhere\n",
      "apps/shop/data/seed": "",
      "apps/shop/private": "",
    });
    const cwd = join(top, "apps/shop");
    execFileSync("sh", ["-c", "git init -q && echo private >.git/info/exclude && git add -f apps/shop/data/seed"], {
      cwd: top,
    });
    const status = gitStatusIn({ ".": gitIgnoreRules(cwd, ["data/seed", "private", "s[1]/.gitignore"]) });

    const paths = ["a.log", "keep.log", "data/x", "data/seed", "tmp", "cache/a", "built/a", "x/built", "private"];
    paths.push("s[1]/here", "s[1]/x/here", "s[1]/x/anywhere", "anywhere");
    const { stdout } = spawnSync("git", ["check-ignore", "--stdin"], {
      cwd,
      input: paths.join("\n"),
      encoding: "utf8",
    });
    expect(paths.filter((path) => status(path) === "ignored")).toEqual(stdout.trim().split("\n"));
  });

  it("keeps a plain project's ignored database at home, and lets its build output go", async () => {
    const cwd = folderWith({
      "compose.yaml": "services: {web: {image: x, env_file: app.env, volumes: ['.:/app', './gone.conf:/gone.conf']}}",
      ".gitignore": "data\ndist\n",
      ".longshoreignore": "app.env\n",
      "app.env": "A=1",
      "data/app.db": "rows",
      "dist/app.js": "built",
    });
    execFileSync("git", ["init", "-q"], { cwd });
    mkdirSync(join(cwd, "uploads/new"), { recursive: true });
    writeFileSync(join(cwd, "seed.db"), "rows");
    const { spec, texts, warnings } = await read(cwd, ".");

    expect(
      Object.keys(texts)
        .filter((key) => /\.(db|js)$/.test(key))
        .sort(),
    ).toEqual(["dist/app.js", "seed.db"]);
    expect(spec).toMatchObject({ emptyFolders: ["data", "uploads/new"], source: { unsent: ["app.env"] } });
    expect(warnings).toMatch(/data\/app.db is not sent.*there is no .\/gone.conf/s);
  });
});
