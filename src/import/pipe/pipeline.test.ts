import { expect, it } from "vitest";
import { succeed } from "../../steps/engine/engine.fixture.ts";
import { imported } from "../import.fixture.ts";
import { runsScript } from "./scripts.ts";

it("gives a script every earlier output, and a variable that only it names", async () => {
  const script = "echo $PIPE_FIRST $PIPE_PARTS_A $PIPE_WRITE $PIPE_VAR_CUSTOM_FLAG";
  const steps = [
    { id: "first", run: "echo 1" },
    { id: "parts", run: [{ id: "a", run: "echo 2" }] },
    { id: "write", run: "echo 3" },
    { id: "last", run: "sh report", depends_on: "write" },
  ];
  const { spec } = await imported({ "p.yaml": JSON.stringify({ name: "p", steps }), report: script });

  const recipe = spec("Recipe");
  const ship = { name: "ship", file: { path: "report", content: script } };
  const [first, ...rest] = recipe.steps;
  const run = await succeed({ ...recipe, steps: [ship, first, ...rest] }, { values: { custom_flag: "on" } });
  expect(run.output("last")).toBe("1 2 3 on");
});

it.each([
  ["./deploy", true],
  ["cd a && MODE=1 scripts/deploy", true],
  ["echo $(bin/version)", true],
  ["make release", true],
  ["envsubst <a >b", true],
  ["mkdir -p out/a", false],
  ["docker build -t a/b .", false],
])("knows whether %s may read any output", (command, expected) => {
  expect(runsScript(command)).toBe(expected);
});
