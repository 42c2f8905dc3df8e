import { existsSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it, vi } from "vitest";
import { Barrier } from "./barrier.ts";
import { expiryOf } from "./cache.ts";
import { awaiting, HOSTILE, has, read, runRecipe, scratchFolder, succeed, TestRun, until } from "./engine.fixture.ts";
import { StepJournal } from "./journal.ts";

function isAlive(pid: string): boolean {
  const stat = `/proc/${pid.trim()}/stat`;
  return existsSync(stat) && !/\) Z /.test(readFileSync(stat, "utf8"));
}

describe("the order of steps", () => {
  it("runs independent steps together, and one that names another after it", async () => {
    const run = await succeed(`
steps:
  - {name: last, needs: [], run: 'echo \${steps.a.output}\${steps.b.output}'}
  - {name: a, needs: [], run: 'touch a; ${awaiting("b")}; echo " 1 "'}
  - {name: b, needs: [], run: 'touch b; ${awaiting("a")}; echo 2'}`);
    expect(run.output("last")).toBe("12");
  });

  it("stops at a failure, unless the step may fail", async () => {
    const run = await runRecipe(`
steps:
  - {name: soft, run: 'exit 3', continueOnError: true}
  - {name: react, run: 'echo \${steps.soft.exitCode}', when: '!steps.soft.ok && steps.soft.exitCode == 3'}
  - {name: hard, run: "echo out; echo why >&2; false; touch after"}
  - {name: never, run: 'true'}`);
    expect(run.phases).toEqual({ soft: "Failed", react: "Changed", hard: "Failed" });
    expect(run.message).toBe("step hard: exit code 1: why");
    expect(has(run, "after")).toBe(false);
  });

  it("picks by tag, with the steps whose output those take", async () => {
    const steps =
      "[{name: a, run: echo 1}, {name: b, run: 'true'}, {name: c, tags: [x], run: 'echo ${steps.a.output}'}]";
    const run = await succeed(`steps: ${steps}`, { target: { tags: ["x"] } });
    expect(run.phases).toEqual({ a: "Changed", b: "Skipped", c: "Changed" });
  });

  it("fails the run when a check does", async () => {
    const run = await runRecipe(
      "steps: [{run: 'true'}]\nvalidate: [{run: 'true'}, {name: conf, file: {path: f, content: x}}]",
    );
    expect(run.message).toBe("step conf: is not as wanted; it would take: create the file");
    expect(run.phases["validate-1"]).toBe("Ok");
    expect(has(run, "f")).toBe(false);
  });

  it("keeps a batch in step at a barrier, within its concurrency", async () => {
    const barrier = new Barrier(2);
    const begun: number[] = [];
    let [running, most] = [0, 0];
    const names = ["a", "b", "c", "d"];
    for (const name of names) barrier.join(name);

    const runs = names.map(async (name, length) => {
      for (let position = 0; position <= length; position++) {
        await barrier.run(name, position, async () => {
          begun.push(position);
          most = Math.max(most, ++running);
          for (let turn = 0; turn < length * 3; turn++) await Promise.resolve();
          running--;
        });
      }
      barrier.leave(name);
    });
    await Promise.all(runs);
    expect([begun.join(""), most]).toEqual(["0000111223", 2]);
  });
});

describe("variables and environments", () => {
  it("computes variables from each other, and types them for conditions", async () => {
    const run = await succeed(`
variables:
  b: {command: 'echo $((\${a} + 1))', type: integer}
  a: {command: echo 1}
  given: {command: exit 1, default: kept}
  on: {type: boolean, default: "false"}
  list: {type: list, default: "x, y"}
steps:
  - name: s
    run: echo \${b} \${given} $LONGSHORE_HOST
    when: vars.b > 1 && !vars.on && "y" in vars.list && host.labels.zone == "eu" && size(hosts) == 2 && !has(vars.z)`);
    expect(run.output("s")).toBe("2 kept a");
  });

  it("finds every bad value before the first step, in used Recipes too", async () => {
    const recipes = { site: "variables: {port: {type: port}}\nsteps: [{run: 'true'}]" };
    const run = await runRecipe(
      "steps: [{run: touch ran}, {run: 'echo ${nope}'}, {uses: site, with: {port: '${p}'}}]",
      {
        recipes,
        values: { p: "99999" },
      },
    );
    expect(run.message).toMatch(/step step-2: \$\{nope\} has no value.*variables.port: "99999" is not a port/);
    expect(has(run, "ran")).toBe(false);
  });

  it("finds a missing file before the first step", async () => {
    const run = await runRecipe("steps: [{run: touch ran}, {file: {path: f, from: upload}}]");
    expect([run.message, has(run, "ran")]).toEqual([expect.stringContaining('there is no file "upload"'), false]);
  });

  it("detects an environment, with its values, overrides and what it provides", async () => {
    vi.stubEnv("ON_RUNNER", "yes");
    const spec = `
values: {db: dev}
environments:
  a: {detect: [{env: ON_RUNNER, value: "no"}, {file: /no/such/file}]}
  ci: {detect: [{env: ON_RUNNER}], values: {db: test}, provides: [no-such-tool]}
steps:
  - {name: first, run: touch ran, exceptEnvironments: [ci]}
  - name: s
    requires: [no-such-tool]
    run: echo \${db} $A $B [$ON_RUNNER]
    env: {A: a, B: b}
    environments: {ci: {env: {B: c}, unsetEnv: [ON_RUNNER]}}
    perArch: {x86_64: {env: {A: z}}, aarch64: {env: {A: z}}}`;

    const detected = await succeed(spec);
    expect([detected.output("s"), detected.phases.first]).toEqual(["test z c []", "Skipped"]);

    const stated = await runRecipe(spec, { target: { environment: "production" } });
    expect(stated.message).toBe("requires no-such-tool, which is not on the PATH");
    expect(has(stated, "ran")).toBe(false);
  });

  it("skips a host of another platform", async () => {
    expect(await runRecipe("platforms: [plan9]\nsteps: [{run: 'false'}]")).toMatchObject({ state: "Skipped" });
  });

  it("gives a used Recipe its own values and the step's place, and takes its last output", async () => {
    const inner = `
variables: {text: {}, other: {default: usual}}
steps: [{name: a, run: 'printf %s \${text} >"$NAME"'}, {name: b, run: 'echo \${other} \${outer:-unseen}', readOnly: true}]
onRemove: [{run: 'rm "$NAME"'}]`;
    const place = "dir: sub, env: {NAME: f}";
    const run = await succeed(
      `steps:
  - {file: {path: sub, state: Directory}}
  - {name: u, uses: inner, with: {text: '\${outer}', other: ''}, ${place}}
  - {name: after, run: 'echo \${steps.u.output} \${steps.u.changed}; cp sub/f f'}
  - {uses: inner, remove: true, ${place}}`,
      { recipes: { inner }, values: { outer: HOSTILE } },
    );
    expect([run.output("after"), read(run, "f"), has(run, "sub/f")]).toEqual(["usual unseen true", HOSTILE, false]);
  });

  it("runs a step once for all targets, and shares its output", async () => {
    const run = new TestRun(
      "steps: [{name: a, once: true, run: 'echo x >>log; echo token'}, {run: 'echo ${steps.a.output} >>got'}]",
    );
    const others = ["b", "c"].map((name) => run.go({ name, journal: new StepJournal(async () => {}) }));
    await Promise.all([run.go(), ...others]);
    expect([read(run, "log"), read(run, "got")]).toEqual(["x\n", "token\n".repeat(3)]);
  });
});

describe("whether a step is due", () => {
  it("ranks skipIf over alwaysRun over creates", async () => {
    const run = await succeed(`
steps:
  - {name: make, run: touch f, creates: f, mode: "0600"}
  - {name: there, run: 'false', creates: f}
  - {name: always, run: stat -c %a f, creates: f, alwaysRun: true}
  - {name: skipped, run: 'false', skipIf: test -e f, alwaysRun: true}`);
    expect(run.phases).toEqual({ make: "Changed", there: "Skipped", always: "Changed", skipped: "Skipped" });
    expect(run.output("always")).toBe("600");
  });

  it("caches a result, with its output, until the step or a watched file changes", async () => {
    const dir = scratchFolder();
    const spec = `
steps:
  - {name: a, run: 'mkdir -p src/deep; touch made; echo \${v}', cache: {watch: ['src/**/*.c'], check: test -e made}}
  - {name: b, run: 'echo \${steps.a.output}'}`;
    const again = async (v: string, before?: string) => {
      if (before) await succeed({ steps: [{ run: before }] }, { dir });
      const run = await succeed(spec, { dir, values: { v } });
      return `${run.phases.a} ${run.output("b")}`;
    };

    expect([await again("1"), await again("1"), await again("2")]).toEqual(["Changed 1", "Skipped 1", "Changed 2"]);
    expect(await again("2", "echo >src/deep/a.h")).toBe("Skipped 2");
    for (const change of ["echo >src/deep/a.c", "echo >src/b.c", "rm made"])
      expect(await again("2", change)).toBe("Changed 2");
  });

  it("lets a cached result expire", async () => {
    const at = Date.parse("2026-07-01T17:00:00Z");
    expect(await expiryOf({ for: "1h" }, at)).toBe(at + 3_600_000);
    expect(await expiryOf({ until: "18:00 Europe/Berlin" }, at)).toBe(Date.parse("2026-07-02T16:00:00Z"));

    const [dir, spec] = [scratchFolder(), "steps: [{name: a, run: 'true', cache: {for: 0s}}]"];
    await succeed(spec, { dir });
    expect((await succeed(spec, { dir })).phases.a).toBe("Changed");
  });
});

describe("a command", () => {
  it("is tried again as often as retry says", async () => {
    const step = (attempts: number) => ({
      run: "echo >>n; [ $(wc -l <n) = 3 ]",
      retry: { attempts, delay: "1ms", backoff: 2 },
    });
    expect((await runRecipe({ steps: [step(2)] })).state).toBe("Failed");
    expect(read(await succeed({ steps: [step(5)] }), "n")).toBe("\n\n\n");
  });

  it("is ended at its timeout with all that it started, even if it ignores TERM", async () => {
    const run = await runRecipe(
      "steps: [{name: s, timeout: 2s, run: 'trap \"\" TERM; sleep 600 & echo $! >pid; echo said; wait'}]",
    );
    expect(run.message).toBe("step s: timed out after 2s: said");
    await until(() => !isAlive(read(run, "pid")));
  });

  it("may signal its own process group", async () => {
    const run = await runRecipe({ steps: [{ name: "s", run: "trap '' TERM; kill 0; echo still here" }] });
    expect([run.state, run.output("s")]).toEqual(["Succeeded", "still here"]);
  });

  it("is ended by a cancel", async () => {
    const cancel = new AbortController();
    const run = new TestRun("steps: [{name: s, continueOnError: true, run: 'echo $$ >p; mv p pid; sleep 600'}]", {
      cancel: cancel.signal,
    });
    const going = run.go();
    await until(() => has(run, "pid"));
    cancel.abort();
    expect((await going).message).toBe("step s: cancelled");
    expect(isAlive(read(run, "pid"))).toBe(false);
  });

  it("may leave a process behind that holds its output and goes on printing", async () => {
    const run = await succeed({
      steps: [{ name: "s", run: `(${awaiting("go")}; echo late; touch alive) & echo started >/dev/stdout` }],
    });
    writeFileSync(join(run.dir, "go"), "");
    await until(() => has(run, "alive"));
    expect(run.output("s")).toBe("started");
  });

  it("keeps only the end of a long output, and refuses it to another step", async () => {
    const loud = { name: "a", run: "yes | head -c 3000000; echo end" };
    const run = await succeed({ steps: [loud] });
    expect(run.output("a")).toMatch(/y\nend$/);
    expect(JSON.stringify(run.stored).length).toBeLessThan(30_000);
    expect((await runRecipe({ steps: [loud, { run: "echo ${steps.a.output}" }] })).message).toContain(
      "limit of 64 KiB",
    );
  });

  it("takes a list of arguments, and another interpreter", async () => {
    const run = await succeed(
      {
        variables: { list: { type: "list", default: "a b, c" } },
        steps: [
          { name: "list", exec: ["printf", "[%s]", "${list}", "${v}"] },
          { name: "node", shell: process.execPath, run: "console.log(process.env.V)", env: { V: "${v}" } },
        ],
      },
      { values: { v: HOSTILE } },
    );
    expect([run.output("list"), run.output("node"), has(run, "pwned")]).toEqual([
      `[a b][c][${HOSTILE}]`,
      HOSTILE,
      false,
    ]);
  });
});

describe("a dry run", () => {
  it("shows each command with its values, masks secrets, and changes nothing", async () => {
    const run = await succeed(
      `steps:
  - {name: look, run: echo seen, readOnly: true}
  - {name: build, run: 'make \${steps.look.output} \${password}'}
  - {name: ship, run: 'ship \${steps.build.output}', when: 'steps.build.output == "x"'}
  - {name: conf, file: {path: conf, content: x}}
  - {name: edit, file: {path: conf, replace: {pattern: x, with: y}}}
  - {name: hidden, run: echo classified, sensitive: true}
validate: [{run: 'false'}]`,
      { dryRun: true, secrets: { password: "it's secret" } },
    );
    expect(run.journal.entries.map(({ command }) => command)).toEqual([
      "echo seen",
      "make seen ***",
      "ship '<output of build>'",
      "write conf",
      "edit conf",
      "(sensitive)",
      undefined,
    ]);
    expect([run.message, readdirSync(run.dir)]).toEqual(["5 would change, 1 ok, 1 skipped", []]);
  });
});
