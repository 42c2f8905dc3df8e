import { expect, it } from "vitest";
import { read, succeed } from "../../steps/engine/engine.fixture.ts";
import { imported } from "../import.fixture.ts";

async function replacing(pattern: string, replacement: string) {
  const init = [{ replace_in_file: { path: "${paths.data}/a", pattern, replacement } }];
  const { spec, warnings } = await imported({
    "s.yml": JSON.stringify({ s: { blocks: { "stackie.redis": { init } } } }),
  });
  return { run: spec("Stack").hooks?.init?.[0]?.run?.replace("/data/a", "a"), warnings };
}

it.each([
  ["port=(\\d+)", "port=${serves.PORT} # was $1", "port=80", "port=6379 # was 80"],
  ["(?:a|b)(?P<n>\\w+)\\s*=\\D", "${n}-${1}-$0&$$", "bxy =z", "xy-xy-bxy =z&$"],
  ["[\\d.\\-\\]]+", "_", "d1.-]2d", "d_d"],
  ["(?i)^host: [^\\s\\n]+", "a\nb", "HOST: s.x y", "a\nb y"],
  ["a\\|b\\.\\/c{2}", "\\", "a|b./cc a", "\\ a"],
])("replaces %s", async (pattern, replacement, before, after) => {
  const { run, warnings } = await replacing(pattern, replacement);
  expect(warnings).toEqual([]);
  expect(read(await succeed({ steps: [{ file: { path: "a", content: before } }, { run }] }), "a")).toBe(after);
});

it.each(["<a>.*?</a>", "a(?=b)", "a\\nb", "(?s)a.b", "\\p{L}", "[\\D]"])("does not guess at %s", async (pattern) => {
  const { run, warnings } = await replacing(pattern, "");
  expect(run).toContain("exit 1");
  expect(warnings).toEqual([expect.stringContaining("the step fails until you write its command")]);
});
