import { execFileSync } from "node:child_process";
import { chmodSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { formatProblem } from "../../api/problem.ts";
import { objectsOf } from "../../operations/input.ts";
import { KnownObjects } from "../../operations/validate/known-objects.ts";
import { loadStack } from "../../operations/validate/stack-project.ts";
import { storeBuildContexts } from "./build-contexts.ts";
import { folderWith } from "./folder.fixture.ts";
import type { InputOptions } from "./options.ts";
import { readInput } from "./read.ts";

const LOCAL = { DOCKER_HOST: "unix:///var/run/docker.sock" };
const REMOTE = { DOCKER_HOST: "ssh://web-1" };
const web = (keys: string, rest = "") => ({ "compose.yaml": `services: {web: {image: x, ${keys}}}\n${rest}` });

async function read(cwd: string, options: Partial<InputOptions> = {}) {
  const input = await readInput({ paths: ["."], cwd, env: LOCAL, ...options });
  const [stack] = objectsOf(input, "Stack");
  if (!stack) throw new Error("no Stack was read");

  const known = new KnownObjects(input, "default");
  const files = [...known.files(stack.object.spec, "spec").found.keys()]
    .filter((name) => name !== "compose.yaml")
    .sort();
  return { input, stack, known, files, spec: stack.object.spec, warnings: input.warnings.map(formatProblem) };
}

describe("a plain Compose project", () => {
  it("becomes a Stack that loads to the same project, with no credential in it", async () => {
    const cwd = folderWith({
      ...web(
        "env_file: [../common.env, env/app.env], environment: [TAG, DB_PASSWORD], secrets: [s]",
        "name: my_shop\nsecrets: {s: {file: s.txt}}",
      ),
      "compose.override.yaml": "services: {web: {user: $WHO}}",
      ".env": "TAG=file\nWHO=file\nDB_PASSWORD=hunter-1\nUNUSED=1",
      "env/app.env": "API_TOKEN=hunter-2",
      "../common.env": "ZONE=eu",
      "s.txt": "hunter-3",
    });
    const { stack, known, spec } = await read(cwd, { env: { ...LOCAL, TAG: "shell", OTHER: "1" }, set: ["WHO=set"] });

    expect(stack.object.metadata.name).toBe("my-shop");
    expect(spec).toMatchObject({ projectName: "my_shop", source: { dir: cwd } });
    expect(spec.values).toEqual({ TAG: "shell", WHO: "set" });
    expect(JSON.stringify(spec)).not.toContain("hunter");
    expect(loadStack(stack.object, undefined, known, false).loaded.project).toEqual(stack.loaded?.project);
  });

  it("takes --env-file in place of .env, and merges named files in order", async () => {
    const cwd = folderWith({
      ...web("user: $A$B"),
      "b.yaml": "services: {web: {image: y}}",
      ".env": "A=1\nB=1",
      other: "B=2",
    });
    const { stack } = await read(cwd, { paths: ["compose.yaml", "b.yaml"], envFiles: ["other"] });
    expect(stack.loaded?.project.services.web).toMatchObject({ image: "y", user: "2" });
  });

  it("is read from standard input", async () => {
    const stdin = Readable.from([Buffer.from("services:\n  web: {imag: x}")]);
    await expect(read(folderWith({ a: "" }), { paths: ["-"], stdin })).rejects.toThrow("<stdin>:2: services.web.imag");
  });

  it("warns of a --set that nothing uses", async () => {
    const { warnings } = await read(folderWith(web("user: $USER_ID")), { set: ["USER_ID=1", "USERID=1"] });
    expect(warnings).toEqual(['compose.yaml: --set USERID: the project does not use it; did you mean "USER_ID"?']);
  });
});

describe("mounted files", () => {
  const files = {
    "a.conf": "a",
    "site/i.html": "i",
    "data/rows": "r",
    "db.sqlite": "d",
    unused: "u",
    "../beside": "b",
  };
  const mounts = web(
    "volumes: [./a.conf:/a, $PWD/site:/s:ro, ./data:/d, ./db.sqlite:/q, ./new:/n, ../beside:/b, /etc:/e]",
  );

  it("are all sent to another machine, with their modes", async () => {
    const cwd = folderWith({ ...files, ...mounts, "site/logo": Buffer.from([0, 255]) });
    chmodSync(join(cwd, "a.conf"), 0o755);
    const sent = await read(cwd, { env: REMOTE });

    expect(sent.files).toEqual(["a.conf", "data/rows", "db.sqlite", "site/i.html", "site/logo"]);
    expect(sent.spec).toMatchObject({ fileModes: { "a.conf": "0755" }, binaryFiles: { "site/logo": "AP8=" } });
    expect(sent.warnings).toEqual([expect.stringContaining("volumes[5]: ../beside lies outside the project's folder")]);
  });

  it("go into a Secret when they hold a credential, whatever their name", async () => {
    const cwd = folderWith({ ...web("volumes: [./certs:/c:ro]"), "certs/my key.pem": "hunter-1" });
    const sent = await read(cwd, { env: REMOTE });

    expect(sent.files).toEqual(["certs/my key.pem"]);
    expect(JSON.stringify(sent.spec)).not.toContain("hunter");
  });

  it("leave out, on this machine, what containers may write", async () => {
    expect((await read(folderWith({ ...files, ...mounts }))).files).toEqual(["a.conf", "site/i.html"]);
  });

  it("travel outside the Stack when they are large", async () => {
    const cwd = folderWith({ ...web("volumes: [./site:/s:ro]"), "site/big": Buffer.alloc(2 << 20) });
    expect((await read(cwd)).files).toEqual([]);

    const { files, spec } = await read(cwd, { env: REMOTE });
    expect([files, spec.binaryFiles, spec.filesFrom]).toEqual([
      ["site/big"],
      undefined,
      [{ stored: expect.any(String) }],
    ]);
  });

  it("follow no link out of the folder, or round in a circle", async () => {
    const cwd = folderWith({ ...files, ...web("volumes: [./site:/s]") });
    for (const [name, target] of Object.entries({ inside: "../a.conf", outside: "../../beside", circle: "." })) {
      symlinkSync(target, join(cwd, "site", name));
    }

    const sent = await read(cwd, { env: REMOTE });
    expect(sent.files).toEqual(["site/i.html", "site/inside"]);
    expect(sent.warnings).toHaveLength(2);
  });

  it("must exist when they are a secret's", async () => {
    const cwd = folderWith(web("secrets: [s]", "secrets: {s: {file: s.txt}}"));
    await expect(read(cwd)).rejects.toThrow("secrets.s.file: there is no file ./s.txt");
  });
});

describe("a build context", () => {
  const files = {
    ...web("build: app"),
    "app/Dockerfile": "FROM x",
    "app/.dockerignore": "*\n!src",
    "app/src/a": "a",
    "app/junk/b": "b",
  };

  it("is stored as an archive of what .dockerignore lets through", async () => {
    const cwd = folderWith(files);
    const { input, spec } = await read(cwd, { env: REMOTE });
    await storeBuildContexts(input.buildContexts, cwd);

    const archive = join(cwd, "contexts", `${spec.source?.buildContexts?.app}.tar`);
    expect(
      String(execFileSync("tar", ["-tf", archive]))
        .trim()
        .split("\n"),
    ).toEqual([".dockerignore", "Dockerfile", "src", "src/a"]);
    expect(String(execFileSync("tar", ["-xOf", archive, "src/a"]))).toBe("a");
  });

  it("gets another digest only when what is in it changes", async () => {
    const cwd = folderWith(files);
    const digest = async () => (await read(cwd)).spec.source?.buildContexts?.app;
    const first = await digest();

    writeFileSync(join(cwd, "app/junk/b"), "changed");
    utimesSync(join(cwd, "app/src/a"), 1, 1);
    expect(await digest()).toBe(first);

    writeFileSync(join(cwd, "app/src/a"), "b");
    expect(await digest()).not.toBe(first);
  });

  it("is not taken for the project's folder because it has the project's name", async () => {
    const cwd = folderWith({ ...web("build: ../api", "name: api"), "../api/Dockerfile": "FROM x" });
    const { input, spec } = await read(cwd, { env: REMOTE });

    expect(input.buildContexts).toMatchObject([{ dir: join(cwd, "../api") }]);
    expect(spec.source?.buildContexts).toEqual({ ".": input.buildContexts[0]?.digest });
  });

  it("must have its Dockerfile", async () => {
    await expect(read(folderWith(web("build: .")))).rejects.toThrow(
      "services.web.build.dockerfile: there is no Dockerfile",
    );
  });
});
