import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { formatProblem } from "../api/problem.ts";
import { recipeSpecSchema } from "../api/recipe.ts";
import { checkRecipe, checkRun, problemOf } from "./check.ts";

const specOf = (text: string) => recipeSpecSchema.parse(parse(text));

async function faultsOf(main: string, others: Record<string, string> = {}): Promise<string> {
  const all = new Map(Object.entries({ main, ...others }).map(([name, text]) => [name, specOf(text)]));
  const findings = await checkRecipe("main", specOf(main), { catalog: (key) => all.get(key) });
  return findings.map((finding) => formatProblem(problemOf(finding))).join("\n");
}

describe("checking a Recipe", () => {
  it.each([
    [
      "steps: [{run: 'echo ${tga}'}]\nvariables: {tag: {}}",
      'spec.steps[0].run: there is no variable "tga"; did you mean "tag"?',
    ],
    ["steps: [{name: a, run: x}, {run: x, needs: [b]}]", 'spec.steps[1].needs[0]: there is no step "b"'],
    ["steps: [{run: 'echo ${steps.b.output}'}]", 'spec.steps[0].run: there is no step "b"'],
    ["steps: [{name: a, run: 'echo ${steps.b.output}'}, {name: b, run: x}]", "steps wait for each other: a → b → a"],
    ["steps: [{name: a, run: x}, {name: a, run: x}]", 'spec.steps[1].name: another step is called "a"'],
    ["steps: [{run: x, when: 'host.arch =='}]", "spec.steps[0].when: is not a CEL expression"],
    ["steps: [{run: x, when: 'host.cpu == 1'}]", "it can end in name, address, os, arch, user"],
    ["steps: [{run: x, when: 'vars.a.frobnicate()'}]", "CEL has no function frobnicate"],
    ["steps: [{uses: nothing}]", 'spec.steps[0].uses: there is no Recipe "nothing"'],
    ["steps: [{uses: main}]", "Recipes use each other: main → main"],
    ["steps: [{file: {path: a, from: b}}]", 'spec.steps[0].file.from: there is no file "b"'],
    ["steps: [{run: 'print(${host.name})', shell: python3}]", "a reference needs a shell"],
    ["steps: [{run: x, in: web}]", "only a Stack's hook has services"],
    [
      "steps: []\nvariables: {a: {command: 'echo ${b}'}, b: {command: 'echo ${a}'}}",
      "computed from each other: a → b → a",
    ],
    ["steps: []\nhosts: {}\nschedule: {cron: '61 * * * *'}", "spec.schedule.cron: "],
  ])("finds the fault in %s", async (text, fault) => expect(await faultsOf(text)).toContain(fault));

  it("finds nothing in a valid one", async () => {
    const main = `
variables: {tag: {default: v1}}
steps:
  - {name: a, run: 'echo \${tag} $HOME $\${HOME} \${other:-x}', undo: {run: 'rm \${steps.a.output}'}}
  - {uses: site, with: {domain: x}, when: 'steps.a.changed && has(vars.extra)'}`;
    expect(await faultsOf(main, { site: "variables: {domain: {required: true}}\nsteps: []" })).toBe("");
  });

  it("refuses Recipes that unfold past the limits, without unfolding them", async () => {
    const chain = (length: number, uses: number) =>
      Object.fromEntries(
        Array.from({ length }, (_, index) => {
          const step = index === length - 1 ? "{run: x}" : `{uses: r${index + 1}}`;
          return [`r${index}`, `steps: [${Array(uses).fill(step)}]`];
        }),
      );
    expect(await faultsOf("steps: [{uses: r0}]", chain(12, 10))).toContain("passes the limit of 1000 steps");
    expect(await faultsOf("steps: [{uses: r0}]", chain(20, 1))).toContain("deeper than the limit of 16");
  });

  it("refuses a Rollout that picks a step or a tag that is not there", () => {
    const spec = specOf("steps: [{name: build, run: x, tags: [ci]}]");
    const findings = checkRun({ name: "main", only: ["biuld"], tags: ["ci", "release"] }, () => spec);
    expect(findings.map(({ message }) => message)).toEqual([
      'no step has the tag "release"',
      'no step is called "biuld"; did you mean "build"?',
    ]);
  });
});
