import { expect, it } from "vitest";
import { type FileTree, imported } from "../import.fixture.ts";

async function recipeOf(config: string, others: FileTree = {}) {
  const { spec, ...rest } = await imported({ ".bivvy/config.yml": config, ...others });
  return { ...rest, ...spec("Recipe") };
}

it.each([
  ["check: {type: presence, target: a b/c}", { skipIf: "test -e 'a b/c'" }],
  ["check: {type: presence, target: rustup, kind: binary}", { skipIf: "command -v rustup" }],
  ["completed_check: {type: command_succeeds, command: make -q}", { skipIf: "make -q" }],
  [
    "check: {type: any, checks: [{type: execution, command: a; b}, {type: file_exists, path: c}]}",
    { skipIf: "( a; b ) || test -e c" },
  ],
  ["check: {type: execution, command: ls, validation: truthy}", { skipIf: 'output=$( ls ) && test -n "$output"' }],
  ["check: {type: change, target: yarn.lock}", { cache: { watch: ["yarn.lock"] } }],
  ["watches: [a], completed_check: {type: file_exists, path: b}", { cache: { watch: ["a"], check: "test -e b" } }],
  ["rerun_window: 2d", { cache: { for: "48h" } }],
  ["force: true, check: {type: presence, target: a}", {}],
  [
    "retry: 2, allow_failure: true, requires: [rust]",
    { retry: { attempts: 3 }, continueOnError: true, requires: ["cargo"] },
  ],
])("translates %s", async (fields, expected) => {
  const { steps, warnings } = await recipeOf(`steps: {a: {command: make, ${fields}}}`);
  expect(steps).toEqual([{ name: "a", run: "make", ...expected }]);
  expect(warnings).toEqual([]);
});

it("keeps a workflow that is not the default out of a plain run, and gives each its dependencies", async () => {
  const { steps, environments } = await recipeOf(`
    steps:
      drop: {command: drop, depends_on: [tools]}
      build: {command: build, depends_on: [tools]}
      tools: {command: tools}
    workflows: {reset: {steps: [drop, build]}, default: {steps: [build]}}`);

  expect(steps.map(({ name, tags }) => `${name}: ${tags}`)).toEqual([
    "tools: default,reset",
    "drop: reset",
    "build: default,reset",
  ]);
  expect(environments).toEqual({ development: { tags: ["default"] } });
});

it("follows step files, workflow files and the project's own templates", async () => {
  const { steps } = await recipeOf(
    "steps: {hello: {template: greet, inputs: {whom: you}}, deps: {template: yarn-install}}",
    {
      ".bivvy/templates/steps/greet.yml":
        "name: greet\ninputs: {how: {default: hi}, whom: {}}\nstep: {command: 'echo ${how} ${whom}'}",
      ".bivvy/steps/lint.yml": "command: lint",
      ".bivvy/workflows/ship.yml": "steps: {tag: {command: tag, depends_on: [lint]}}\nworkflow: {steps: [tag]}",
    },
  );
  expect(steps.map(({ run, tags = [] }) => [run, ...tags])).toEqual([
    ["lint", "ship"],
    ["tag", "ship"],
    ["echo hi you"],
    ["yarn install"],
  ]);
});

it("takes other names from the environment, and leaves a script's own to it", async () => {
  const { steps, variables } = await recipeOf(
    "steps: {a: {command: 'for f in x; do echo ${f} ${HOME} ${STAGE} ${project_name}; done'}}",
  );
  expect(steps[0]?.run).toContain("echo $${f} $${HOME} ${STAGE} ${project_name}");
  expect(variables).toEqual({ STAGE: { fromEnv: "STAGE" }, project_name: { default: "project" } });
});

it("says what it cannot fetch or does not know, and makes the step fail", async () => {
  const { steps, warnings } = await recipeOf(
    "extends: [{url: 'https://example.com/base.yml'}]\nsteps: {a: {template: exotic}}",
  );
  expect(steps[0]?.run).toMatch(/exit 1$/);
  expect(warnings).toEqual([
    expect.stringMatching(/^.bivvy\/config.yml:1: extends\[0\]: /),
    expect.stringContaining(":2: steps.a.template: the template exotic"),
  ]);
});

it("fetches secrets by their commands, masks secret_env, and checks the project's own requirements", async () => {
  const { steps, variables, defaults, secret, warnings } = await recipeOf(`
    settings: {env: {HEADER: abcdef}, secret_env: [HEADER], parallel: false}
    secrets: {url: {command: vault read url}}
    requirements: {search: {check: {type: service_reachable, command: curl search}, install_hint: Start it}}
    steps: {a: {command: 'seed \${url}', requires: [search, node]}}`);

  expect(variables).toEqual({ url: { command: "vault read url", once: true, secret: true } });
  expect([defaults?.env, secret()]).toEqual([{ HEADER: "${HEADER}" }, { HEADER: "abcdef" }]);
  expect(steps).toMatchObject([{ run: "curl search" }, { run: "seed ${url}", requires: ["node"] }]);
  expect(warnings).toEqual([]);
});
