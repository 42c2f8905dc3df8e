import { expect, it } from "vitest";
import { layerOf } from "../../values/variables.ts";
import { resolveVariables, toGenerate } from "./precedence.ts";

const folderWith = (text: string) => new Map([[".env", { content: Buffer.from(text), mode: 0o644 }]]);
const all = (value: string, ...names: string[]) => layerOf(Object.fromEntries(names.map((name) => [name, value])));

it("lets the default, .env, the Stack, the Host and the managed ports win in that order", () => {
  const { values } = resolveVariables(
    { variables: { A: { default: "default" }, B: { default: "default" } } },
    {
      files: folderWith("B=env\nC=env"),
      stack: all("stack", "C", "D"),
      consumed: new Map(),
      host: all("host", "D", "API_PORT"),
      ports: { api: 20001 },
      names: { host: "web-1", stack: "shop", namespace: "default" },
    },
  );

  const found = ["A", "B", "C", "D", "API_PORT"].map((name) => values.get(name)?.value);
  expect(found).toEqual(["default", "env", "stack", "host", "20001"]);
});

it("generates no password that .env or the Stack has already", () => {
  const made = { generate: "password" } as const;
  const spec = { variables: { IN_FILE: made, BLANK: made, GIVEN: made, NEW: made, OTHER: {} } };

  expect(toGenerate(spec, all("x", "GIVEN"), folderWith("IN_FILE=old\nBLANK="))).toEqual(["BLANK", "NEW"]);
  expect(toGenerate({ variables: { NEW: made } }, new Map(), folderWith("URL=${NEW:?}"))).toEqual(["NEW"]);
});
