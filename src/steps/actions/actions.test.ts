import { execSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync } from "node:fs";
import { createServer, type IncomingMessage } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { describe, expect, it, onTestFinished } from "vitest";
import { HOSTILE, runRecipe, scratchFolder, succeed, TestRun, type TestRunOptions } from "../engine/engine.fixture.ts";
import { replaceIn } from "./file-replace.ts";

const sh = (dir: string, script: string) => execSync(script, { cwd: dir, stdio: "pipe" }).toString().trim();

/** Every path with its kind, mode, link and content. */
const snapshot = (dir: string) =>
  sh(dir, "find . -name .git -prune -o -printf '%p %y %m %l\\n' -type f -exec cksum {} + | LC_ALL=C sort");

/** A step changes nothing in a dry run, has its effect once, and can be undone. Gives what `probe` printed meanwhile. */
async function cycle(before: string, step: object, probe: string, options: TestRunOptions & { files?: object } = {}) {
  const dir = options.dir ?? scratchFolder();
  const spec = { files: options.files, steps: [{ name: "s", ...step }] };
  const settings = { dir, ...options, values: { v: HOSTILE, ...options.values } };
  sh(dir, before || "true");
  const original = snapshot(dir);

  expect((await succeed(spec, { ...settings, dryRun: true })).phases.s).toBe("Changed");
  expect(snapshot(dir)).toBe(original);

  const first = await succeed(spec, { ...settings, reversible: true });
  const seen = sh(dir, probe);
  expect([first.phases.s, (await succeed(spec, settings)).phases.s]).toEqual(["Changed", "Ok"]);
  expect(existsSync(join(dir, "pwned"))).toBe(false);

  expect(await first.undo()).toEqual({ irreversible: [] });
  expect(snapshot(dir)).toBe(original);
  return seen;
}

async function serve(answer: (request: IncomingMessage) => Promise<[number, string | Buffer]>): Promise<string> {
  const server = createServer(async (request, response) => {
    const [status, body] = await answer(request);
    response.writeHead(status).end(body);
  });
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void server.close());
  return `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
}

describe("file", () => {
  it.each([
    [
      "writes a new file in new folders",
      "",
      { file: { path: "a/b/${v}", content: "${v}" }, mode: "0640" },
      "stat -c %a a/b/*; cat a/b/*",
      `640\n${HOSTILE}`,
    ],
    [
      "replaces content and keeps the mode",
      "echo old >f; chmod 750 f",
      { file: { path: "f", content: "new" } },
      "stat -c %a f; cat f",
      "750\nnew",
    ],
    [
      "writes through a link",
      "echo old >f; ln -s f l",
      { file: { path: "l", content: "new" } },
      "readlink l; cat f",
      "f\nnew",
    ],
    ["takes a name with a dash", "", { file: { path: "-rf", content: "" } }, "ls", "-rf"],
    ["sets a mode alone", "touch f", { file: { path: "f" }, mode: "0600" }, "stat -c %a f", "600"],
    [
      "appends to a last line without an end",
      "printf a >f",
      { file: { path: "f", append: "${v}\nc\n" } },
      "cat f",
      `a\n${HOSTILE}\nc`,
    ],
    [
      "replaces with groups",
      "printf 'a=1\\nb=2\\n' >f",
      { file: { path: "f", replace: { pattern: "^(b)=2$", with: "$1=${v}" } } },
      "cat f",
      `a=1\nb=${HOSTILE}`,
    ],
    [
      "copies a file into a folder",
      "mkdir d; echo x >f; chmod 700 f",
      { file: { path: "d", copyFrom: "f" } },
      "stat -c %a d/f",
      "700",
    ],
    [
      "copies a folder over another",
      "mkdir -p s/n d; echo 1 >s/.f; echo 2 >d/.f; touch d/own",
      { file: { path: "d", copyFrom: "s" } },
      "ls d; cat d/.f",
      "n\nown\n1",
    ],
    ["moves over a file", "echo 1 >a; echo 2 >b", { file: { path: "b", moveFrom: "a" } }, "ls; cat b", "b\n1"],
    ["links", "mkdir d; ln -s d l", { file: { path: "l", linkTo: "${v}" } }, "readlink l", HOSTILE],
    ["makes a folder", "", { file: { path: "a/b", state: "Directory" }, mode: "0700" }, "stat -c %a a/b", "700"],
    [
      "deletes a tree",
      "mkdir -p d/e; echo x >d/e/f; chmod 700 d/e",
      { file: { path: "d", state: "Absent" } },
      "ls",
      "",
    ],
  ])("%s", async (_name, before, step, probe, expected) => expect(await cycle(before, step, probe)).toBe(expected));

  it("ships a file as it is, or as a template", async () => {
    const files = { conf: "on ${host.name}" };
    expect(await cycle("", { file: { path: "f", from: "conf" } }, "cat f", { files })).toBe("on ${host.name}");
    expect(await cycle("", { file: { path: "f", from: "conf", template: true } }, "cat f", { files })).toBe("on a");
  });

  it("reads", async () => {
    const run = await succeed("steps: [{run: echo hi >f}, {name: r, file: {path: f, read: true}}]");
    expect([run.phases.r, run.output("r")]).toEqual(["Ok", "hi"]);
  });

  it("refuses to delete what an empty value leaves of a path", async () => {
    const run = await runRecipe(
      "variables: {name: {}}\nsteps: [{run: mkdir data}, {file: {path: 'data/${name}', state: Absent}}]",
    );
    expect(run.message).toContain("a value in data/${name} is empty");
    expect(existsSync(join(run.dir, "data"))).toBe(true);
  });

  it.each([
    ["CRLF", (it: string) => Buffer.from(it.replaceAll("\n", "\r\n"))],
    ["a BOM", (it: string) => Buffer.from(`\ufeff${it}`)],
    ["UTF-16", (it: string) => Buffer.from(`\ufeff${it}`, "utf16le")],
    ["Latin-1", (it: string) => Buffer.from(it, "latin1")],
  ])("edits a file with %s, and leaves it so", (_name, saved) => {
    expect(replaceIn(saved("a=1\né\n"), { pattern: "^(a)=1$", parts: [1, "=2"] })).toEqual(saved("a=2\né\n"));
  });
});

describe("download", () => {
  const sum = (content: Buffer | string) => createHash("sha256").update(content).digest("hex");
  const TREE = "mkdir -p tool-1/bin; echo v1 >tool-1/bin/tool; chmod 755 tool-1/bin/tool; ln -s bin/tool tool-1/link";

  it.each([
    ["tar.gz", "tar -czf archive tool-1"],
    ["tar.xz", "tar -cJf archive tool-1"],
    ["tar.bz2", "tar -cjf archive tool-1"],
    ["zip", "zip -qry archive.zip tool-1; mv archive.zip archive"],
  ])("unpacks a %s over what is there, and fetches it only once", async (_name, packing) => {
    const source = scratchFolder();
    sh(source, `${TREE}; ${packing}`);
    const archive = readFileSync(join(source, "archive"));
    let requests = 0;
    const url = await serve(async () => [++requests && 200, archive]);

    const download = { url, path: "opt", sha256: sum(archive), extract: true, strip: 1 };
    const probe = "cat opt/link opt/bin/own; stat -c %a opt/bin/tool";
    expect(await cycle("mkdir -p opt/bin; echo v0 >opt/bin/tool; echo own >opt/bin/own", { download }, probe)).toBe(
      "v1\nown\n755",
    );
    expect(requests).toBe(1);
  });

  it("sends headers as text", async () => {
    const url = await serve(async ({ headers }) => [200, Buffer.from(String(headers["x-token"]), "latin1")]);
    const step = { download: { url, path: "${v}", headers: { "X-Token": "${v}" } }, mode: "0755" };
    expect(await cycle("", step, "cat ./*")).toBe(HOSTILE);
  });

  it("puts nothing in place if the checksum or the status is wrong", async () => {
    const url = await serve(async (request) => [request.url === "/" ? 200 : 404, "evil"]);
    const wrong = await runRecipe({ steps: [{ download: { url, path: "f", sha256: sum("good") } }] });
    const missing = await runRecipe({ steps: [{ download: { url: `${url}/x`, path: "f" } }] });

    expect(wrong.message).toContain(`the download's sha256 is ${sum("evil")}, not ${sum("good")}`);
    expect(missing.message).toContain("404");
    expect([sh(wrong.dir, "ls -A"), sh(missing.dir, "ls -A")]).toEqual(["", ""]);
  });
});

describe("git", () => {
  const commit = (content: string) =>
    `echo ${content} >f; git add f; git -c user.name=t -c user.email=t@example.com commit -qm ${content}`;

  function repository(): string {
    const url = scratchFolder();
    sh(
      url,
      `git init -qb main; ${commit("one")}; git -c user.name=t -c user.email=t@example.com tag -am v1 v1; ${commit("two")}`,
    );
    return url;
  }

  it("checks out the default branch, a tag and a commit", async () => {
    const url = repository();
    expect(await cycle("", { git: { url, path: "${v}/app" } }, "cd ./*/app; cat f; git branch --show-current")).toBe(
      "two\nmain",
    );
    expect(await cycle("", { git: { url: `file://${url}`, path: "app", ref: "v1", depth: 1 } }, "cat app/f")).toBe(
      "one",
    );
    expect(
      await cycle(
        `git clone -q ${url} app`,
        { git: { url, path: "app", ref: sh(url, "git rev-parse --short HEAD~") } },
        "cat app/f",
      ),
    ).toBe("one");
  });

  it("follows a branch, and loses no local change or commit", async () => {
    const [url, dir] = [repository(), scratchFolder()];
    const update = () => runRecipe({ steps: [{ name: "s", git: { url, path: "app" } }] }, { dir });
    await update();
    sh(url, commit("three"));
    expect((await update()).output("s")).toBe(sh(url, "git rev-parse HEAD"));

    sh(url, commit("four"));
    sh(dir, "echo edited >app/f");
    expect((await update()).state).toBe("Failed");
    sh(join(dir, "app"), commit("mine"));
    expect((await update()).message).toContain("has commits of its own");
    expect(sh(dir, "cat app/f")).toBe("mine");
  });
});

describe("http", () => {
  it("keeps a value text in a JSON body, and picks from the reply", async () => {
    const url = await serve(async (request) => [
      201,
      `{"type": "${request.headers["content-type"]}", "got": ${await text(request)}}`,
    ]);
    const http = { url, body: '{"text": "<${v}>", "count": ${n}}' };
    const run = await succeed(
      {
        steps: [
          { name: "a", http: { ...http, jsonPath: "$.got.text" } },
          { name: "b", http: { ...http, jsonPath: "type" } },
        ],
      },
      { values: { v: HOSTILE, n: "2" } },
    );
    expect([run.phases.a, run.output("a"), run.output("b")]).toEqual(["Changed", `<${HOSTILE}>`, "application/json"]);
  });

  it("fails on another status, and changes nothing with GET", async () => {
    const url = await serve(async () => [503, "busy"]);
    expect((await runRecipe({ steps: [{ name: "s", http: { url } }] })).message).toBe(
      "step s: the status is 503, not 2xx: busy",
    );
    expect((await succeed({ steps: [{ name: "s", http: { url, status: [503] } }] })).phases.s).toBe("Ok");
  });

  it("does not send a request again whose outcome a restart has lost", async () => {
    let requests = 0;
    const url = await serve(async () => {
      requests++;
      run.restart();
      return [200, ""];
    });
    const run = new TestRun({ steps: [{ http: { url, method: "POST" } }] });

    await expect(run.go()).rejects.toThrow("killed");
    expect((await run.go()).message).toContain("whether it took effect is unknown");
    expect(requests).toBe(1);
  });
});
