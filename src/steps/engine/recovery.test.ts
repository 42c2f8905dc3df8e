import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { cleanUpRun } from "./cleanup.ts";
import { awaiting, has, read, runRecipe, succeed, TestRun, until } from "./engine.fixture.ts";

const jobFolder = (run: TestRun) => `/var/tmp/longshore-${userInfo().username}/${run.run.settings.id}`;

describe("nothing runs twice by accident", () => {
  it("collects a step's result after a restart, even if nothing had been stored", async () => {
    const run = new TestRun(`
steps:
  - {name: conf, file: {path: conf, content: x}}
  - {name: a, run: 'echo a >>log; ${awaiting("go")}; echo result'}
  - {name: b, run: 'echo \${steps.a.output} \${steps.conf.changed}'}`);
    const killed = run.go().catch(String);
    await until(() => has(run, "log"));
    run.stored = {};
    run.restart();
    expect(await killed).toContain("killed");

    writeFileSync(join(run.dir, "go"), "");
    await run.go();
    expect([read(run, "log"), run.output("b")]).toEqual(["a\n", "result true"]);
  });

  it("does not take a half-made file for a step that is done", async () => {
    const run = new TestRun(`steps: [{name: a, creates: f, run: 'touch f; ${awaiting("go")}; exit 4'}]`);
    const killed = run.go().catch(String);
    await until(() => has(run, "f"));
    run.restart();
    await killed;

    writeFileSync(join(run.dir, "go"), "");
    expect((await run.go()).message).toBe("step a: exit code 4");
  });

  it("resumes from the failed step with earlier outputs, and repeats only what is sensitive", async () => {
    const inner = "steps: [{run: echo inner >>log}, {run: test -e fixed}]";
    const run = await runRecipe(
      `steps:
  - {name: a, run: 'echo a >>log; echo \${password}'}
  - {name: token, sensitive: true, run: 'echo token >>log; echo t0ps3cret-value'}
  - {name: u, uses: inner}
  - {name: end, run: 'echo \${steps.a.output} \${steps.token.output} | tee got'}`,
      { recipes: { inner }, secrets: { password: "hunter2-hunter2" } },
    );
    expect(run.message).toBe("step u/step-2: exit code 1");

    writeFileSync(join(run.dir, "fixed"), "");
    run.restart();
    expect((await run.go({ attempt: 2 })).state).toBe("Succeeded");
    expect([read(run, "log"), read(run, "got")]).toEqual([
      "a\ntoken\ninner\ntoken\n",
      "hunter2-hunter2 t0ps3cret-value\n",
    ]);
    expect(JSON.stringify(run.stored)).not.toContain("t0ps3cret");
    expect(JSON.stringify(run.stored.notes)).not.toContain("hunter2");
  });

  it("fails a step whose output is no longer stored, and runs it again only on a resume", async () => {
    const run = await runRecipe(`
steps:
  - {name: a, run: 'echo a >>log; echo folder'}
  - {name: gate, run: test -e fixed}
  - {name: b, run: 'echo /srv/\${steps.a.output}'}`);
    writeFileSync(join(run.dir, "fixed"), "");
    run.stored.kept = undefined;
    run.restart();

    expect((await run.go({ attempt: 2 })).message).toContain("step a: it has run, but its output is no longer stored");
    expect([read(run, "log"), run.phases.b]).toEqual(["a\n", undefined]);

    await run.go({ attempt: 3 });
    expect([read(run, "log"), run.output("b")]).toEqual(["a\na\n", "/srv/folder"]);
  });

  it("leaves nothing of a sensitive step on the host, and nothing at all after its cleanup", async () => {
    const run = await succeed("steps: [{sensitive: true, run: echo t0ps3cret}]");
    expect(readdirSync(jobFolder(run)).filter((name) => /stdout|stderr|script/.test(name))).toEqual([]);

    await cleanUpRun(run.run, [run.journal]);
    expect(existsSync(jobFolder(run))).toBe(false);
  });
});

describe("undoing", () => {
  it("goes through the changed steps in reverse, and names those without a way back", async () => {
    const run = await runRecipe(
      `steps:
  - {name: a, run: echo one, undo: {run: 'echo undo \${steps.a.output} >>log'}, cache: {}}
  - {name: skipped, run: 'true', when: 'false', undo: {run: echo wrong >>log}}
  - {name: irreversible, run: 'true'}
  - {name: b, run: 'true', undo: {file: {path: log, append: undo two}}}
  - {run: 'false', undo: {run: echo wrong >>log}}`,
      { reversible: true },
    );
    run.restart();
    expect(await run.undo()).toEqual({ irreversible: ["irreversible"] });
    expect(read(run, "log")).toBe("undo two\nundo one\n");
    expect(readdirSync(join(run.dir, ".state/longshore-steps"))).toEqual([]);
  });

  it("stores no sensitive output with a way back", async () => {
    const run = await succeed(
      `steps:
  - {name: a, sensitive: true, run: echo t0ps3cret, undo: {run: 'echo \${steps.a.output} >revoked'}}
  - {file: {path: f, content: "\${steps.a.output}"}, env: {TOKEN: "\${steps.a.output}"}}`,
      { reversible: true },
    );
    expect(JSON.stringify(run.stored)).not.toContain("t0ps3cret");

    await run.undo();
    expect([read(run, "revoked"), has(run, "f")]).toEqual(["t0ps3cret\n", false]);
  });

  it("stops at an undo that fails", async () => {
    const steps =
      "[{run: 'true', undo: {run: touch first}}, {name: b, run: 'true', undo: {run: 'echo no >&2; exit 1'}}]";
    const run = await succeed(`steps: ${steps}`, { reversible: true });
    expect((await run.undo()).failure).toBe("undoing b: exit code 1: no");
    expect(has(run, "first")).toBe(false);
  });
});
