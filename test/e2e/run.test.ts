import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cli, startCli } from "../lab/cli.ts";
import { freePort, tempDir } from "../lab/scratch.ts";
import { eventually } from "../lab/wait.ts";

const document = (kind: string, name: string, spec: string) =>
  `---\napiVersion: longshore.dev/v1alpha1\nkind: ${kind}\nmetadata: {name: ${name}}\nspec:${spec.replaceAll("\n", "\n  ")}\n`;

/** A checkout with a Recipe in it, and no Docker. */
function checkout(spec: string, more = "", files: Record<string, string> = {}) {
  const cwd = tempDir({ "recipe.yaml": document("Recipe", "release", spec) + more, ...files });
  const state = ["--state", tempDir()];
  return {
    cwd,
    run: (...args: string[]) =>
      cli(["run", "-f", "recipe.yaml", ...args, ...state], { cwd, env: { API_TOKEN: "t0ken-of-the-shell" } }),
    start: () => startCli(["run", "-f", "recipe.yaml", ...state], { cwd }),
    elsewhere: (...args: string[]) => cli([...args, ...state], { cwd: tempDir() }),
    read: (name: string) => readFileSync(join(cwd, name), "utf8"),
    state: state[1],
  };
}

const TRAPPING =
  "\nsteps: [{run: 'trap \"echo ended >>log; exit 1\" TERM; echo begun >log; sleep 600 & wait'}, {run: echo next >>log}]";

const matrixOf = (size: number) => `[${Array.from({ length: size }, (_, index) => `{name: t${index}}`)}]`;

describe("longshore run in a checkout", () => {
  const RELEASE = `
variables:
  tag: {required: true}
  token: {secret: true, fromEnv: API_TOKEN}
steps:
  - {name: build, run: 'echo build >>log; echo app:\${tag}'}
  - {name: notes, tags: [docs], file: {path: out/notes, from: notes, template: true}}
  - {name: ship, run: 'echo using \${token}; cat mended; echo \${steps.build.output} >>log'}`;

  it("shows the failing step's output, and resumes there with the Recipe that it began with", async () => {
    const project = checkout(RELEASE, "", { "notes.txt": "notes for ${tag}" });
    const failed = await project.run("--set", "tag=v1", "--file", "notes=notes.txt");
    expect([failed.code, failed.stdout]).toEqual([
      1,
      "local: failed: step ship: exit code 1: cat: mended: No such file or directory\n",
    ]);
    expect(failed.stderr).toContain("local: build: changed");
    expect(failed.stderr).toContain("  | using ***\n  | cat: mended");

    writeFileSync(join(project.cwd, "mended"), "");
    writeFileSync(join(project.cwd, "recipe.yaml"), "");
    const [, name] = /rollout resume (\S+)/.exec(failed.stderr);
    expect(await project.elsewhere("rollout", "resume", name, "--wait")).toMatchObject({ code: 0 });
    expect([project.read("log"), project.read("out/notes")]).toEqual(["build\napp:v1\n", "notes for v1"]);
  });

  it("prints a dry run, and stores nothing", async () => {
    const project = checkout(RELEASE, "", { "notes.txt": "" });
    const { code, stdout } = await project.run("--set", "tag=v 1", "--file", "notes=notes.txt", "--dry-run");
    expect([code, stdout]).toEqual([
      0,
      `local: 3 would change
  build: would change
      echo build >>log; echo app:'v 1'
  notes: would change (create the file)
      write out/notes
  ship: would change (depends on an output that only a real run gives)
      echo using ***; cat mended; echo '<output of build>' >>log
`,
    ]);
    expect(readdirSync(project.cwd).sort()).toEqual(["notes.txt", "recipe.yaml"]);
    expect((await project.elsewhere("get", "rollouts")).stdout).toBe("");
  });

  it("runs the steps that are picked, and prints JSON", async () => {
    const { stdout } = await checkout(RELEASE).run("--set", "tag=v1", "--only", "build", "-o", "json");
    const steps = [
      { name: "build", phase: "Changed", exitCode: 0, output: "app:v1" },
      { phase: "Skipped" },
      { phase: "Skipped" },
    ];
    expect(JSON.parse(stdout)).toMatchObject({
      phase: "Completed",
      targets: [{ name: "local", environment: "development", steps }],
    });
  });

  it("checks every target's values before any step", async () => {
    const project = checkout(`
variables: {port: {type: port, required: true}}
matrix: [{name: a, values: {port: "80"}}, {name: b, values: {port: http}}, {name: c}]
rollout: {strategy: Canary}
steps: [{run: touch ran}]`);
    const { code, stderr } = await project.run("--set", "prot=80");
    expect(stderr).toContain('--set prot: the Recipe does not name this variable; did you mean "port"?');
    expect(stderr).toContain('local/b: variables.port: "http" is not a port');
    expect(stderr).toContain("local/c: variables.port: is required");
    expect([code, existsSync(join(project.cwd, "ran"))]).toEqual([2, false]);
  });

  it("keeps 19 targets of four steps at the barrier, each step's targets all at once", async () => {
    const step = (number: number) =>
      `{run: 'echo ${number} >>log; until [ $(grep -c ${number} log) -ge 19 ]; do sleep 0.2; done; [ $LONGSHORE_TARGET != local/t7 ] || sleep 0.5; echo ${number} >>log'}`;
    const rollout = document("Rollout", "all", `\nbarrier: true\nrecipe: {name: release, matrix: ${matrixOf(19)}}`);
    const project = checkout(`\nsteps: [${[1, 2, 3, 4].map(step)}]`, rollout);

    expect((await project.run()).code).toBe(0);
    expect(project.read("log")).toBe([1, 2, 3, 4].map((number) => `${number}\n`.repeat(38)).join(""));
  });

  it("stops all at the barrier when one fails, unless the threshold allows it", async () => {
    const spec = (policy: string) => `
matrix: ${matrixOf(3)}
rollout: {barrier: true, ${policy}}
steps: [{run: '[ $LONGSHORE_TARGET != local/t1 ]'}, {run: echo shipped >>log}]`;
    const [strict, lenient] = [checkout(spec("concurrency: 1")), checkout(spec("failureThreshold: 1"))];

    expect((await strict.run()).stdout).toContain("local/t0: not finished: stopped between two steps");
    expect(existsSync(join(strict.cwd, "log"))).toBe(false);
    expect([(await lenient.run()).code, lenient.read("log")]).toEqual([1, "shipped\nshipped\n"]);
  });

  it("goes batch by batch, and takes back earlier batches and what ran once for all", async () => {
    const project = checkout(`
variables: {password: {generate: password}}
matrix: ${matrixOf(3)}
rollout: {batches: [1], onFailure: Revert}
steps:
  - {once: true, run: echo once >>log, undo: {run: echo undo-once >>log}}
  - {run: 'echo $LONGSHORE_TARGET >>log', undo: {run: 'echo undo-$LONGSHORE_TARGET >>log'}}
  - {name: gate, run: 'echo \${password} | tee -a passwords; [ $LONGSHORE_TARGET != local/t1 ]'}`);

    expect((await project.run()).stderr).toContain(
      "Reverted: local/t1: step gate: exit code 1: ***; elsewhere no undo for gate",
    );
    expect(project.read("log")).toBe("once\nlocal/t0\nlocal/t1\nundo-local/t1\nundo-local/t0\nundo-once\n");

    await project.run("--only", "gate");
    expect(project.read("passwords")).toMatch(/^(\w{32}\n)\1{3}$/);
  });

  it("cancels a command that a killed process has left running", async () => {
    const project = checkout(TRAPPING);
    const running = await project.start();
    await eventually(async () =>
      (await project.elsewhere("get", "records", "-o", "json")).stdout.includes('"host": "local"\n'),
    );
    await eventually(() => project.read("log") !== "");
    await running.kill("SIGKILL");

    const [name] = /release-run-\w+/.exec((await project.elsewhere("get", "rollouts")).stdout);
    await project.elsewhere("rollout", "cancel", name, "--wait");
    expect(project.read("log")).toBe("begun\nended\n");
  });

  it("ends the running command on Ctrl-C", async () => {
    const project = checkout(TRAPPING);
    const running = await project.start();
    await eventually(() => project.read("log") !== "");

    const { code, stderr } = await running.kill("SIGINT");
    expect([code, project.read("log")]).toEqual([1, "begun\nended\n"]);
    expect(stderr).toContain("Cancelled");
  });

  it("fails at once if no host is in reach", async () => {
    const key = "---\napiVersion: v1\nkind: Secret\nmetadata: {name: login}\nstringData: {password: unused-here}\n";
    const host = document(
      "Host",
      "gone",
      ` {endpoint: "ssh://me@127.0.0.1:${await freePort()}", secretRef: {name: login}}`,
    );
    const { code, stdout } = await checkout("\nsteps: [{run: 'true'}]", key + host).run("--host", "gone");
    expect([code, stdout]).toEqual([1, expect.stringMatching(/^gone: skipped: unreachable: .*refused/)]);
  });
});

describe("longshore validate", () => {
  it("gives the line of each fault in a Recipe", async () => {
    const faults = `
steps:
  - uses: no-such-recipe
  - run: echo \${nope}
  - {run: x, needs: [missing]}
  - {name: a, run: x, needs: [b]}
  - {name: b, run: x}
  - run: x
    when: host.arch ==`;
    const cwd = tempDir({
      "a.yaml": document("Recipe", "a", faults),
      "b.yaml": document("Recipe", "b", "\nsteps:\n  - pakage: {names: [x]}"),
    });
    const [a, b] = await Promise.all(["a.yaml", "b.yaml"].map((file) => cli(["validate", "-f", file], { cwd })));

    expect([a.code, b.code]).toEqual([2, 2]);
    expect(a.stderr).toContain('a.yaml:7: spec.steps[0].uses: there is no Recipe "no-such-recipe"');
    expect(a.stderr).toContain('a.yaml:8: spec.steps[1].run: there is no variable "nope"');
    expect(a.stderr).toContain('a.yaml:9: spec.steps[2].needs[0]: there is no step "missing"');
    expect(a.stderr).toContain("a.yaml:10: spec.steps[3]: steps wait for each other: a → b → a");
    expect(a.stderr).toContain("a.yaml:13: spec.steps[5].when: is not a CEL expression");
    expect(b.stderr).toMatch(/b.yaml:7: spec.steps\[0\].*pakage.*did you mean "package"/);
  });
});

describe("longshore recipes", () => {
  it("lists the library, and shows one", async () => {
    expect((await cli(["recipes"])).stdout).toMatch(/^install-docker +\w/m);
    expect((await cli(["recipes", "install-docker"])).stdout).toContain("kind: Recipe");
    expect(await cli(["recipes", "instal-docker"])).toMatchObject({
      code: 2,
      stderr: expect.stringContaining('"install-docker"'),
    });
  });
});
