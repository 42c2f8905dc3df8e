import { describe, expect, it } from "vitest";
import type { Variable } from "../api/variables.ts";
import { checkVariables, generateValues, layerOf, listItems, requireVariables } from "./variables.ts";

const faults = (variable: Variable, value: string) => checkVariables({ V: variable }, [layerOf({ V: value })]).invalid;

describe("variables", () => {
  it.each<[Variable, string, string]>([
    [{ type: "number", min: 1, max: 2 }, "1.5", "2.5"],
    [{ type: "integer" }, "-3", "3.0"],
    [{ type: "boolean" }, "True", "yes"],
    [{ type: "port" }, "65535", "0"],
    [{ type: "select", options: ["a", "b"] }, "b", "c"],
    [{ type: "list", options: ["a", "b"] }, "a, b", "a, c"],
    [{ type: "url" }, "https://example.com/a", "example.com"],
    [{ type: "email" }, "a@example.com", "a@"],
    [{ type: "path" }, "/a b", "/a\nb"],
    [{ pattern: "^(a+)+$" }, "aaa", `${"a".repeat(60)}!`],
  ])("%j takes %j and not %j", (variable, good, bad) => {
    expect(faults(variable, good)).toEqual([]);
    expect(faults(variable, bad)).toMatchObject([{ field: "spec.variables.V" }]);
  });

  it("lets later layers win, over the default", () => {
    const declared = { A: { default: "0" }, B: { default: "0" }, C: { default: "0", type: "password" as const } };
    expect(
      Object.fromEntries(requireVariables(declared, [layerOf({ A: "1", B: "1" }, true), layerOf({ B: "2" })])),
    ).toEqual({
      A: { value: "1", secret: true },
      B: { value: "2", secret: false },
      C: { value: "0", secret: true },
    });
  });

  it("reports all faults together, and shows no secret", () => {
    const declared: Record<string, Variable> = {
      PIN: { type: "integer", secret: true },
      PORT: { type: "port" },
      TAG: { required: true },
    };
    expect(() => requireVariables(declared, [layerOf({ PIN: "hunter2", PORT: "http" })])).toThrow(
      [
        "spec.variables.PIN: the value is not a whole number",
        'spec.variables.PORT: "http" is not a port from 1 to 65535',
        "spec.variables.TAG: is required and has no value; give it one in values or valuesFrom",
      ].join("\n"),
    );
  });

  it("generates a value once", () => {
    const first = generateValues({ A: { generate: "password" } });
    expect(first.A).toMatch(/^[A-Za-z\d]{32}$/);
    expect(generateValues({ A: { generate: "password" }, B: { generate: "uuid" } }, first)).toEqual({
      ...first,
      B: expect.stringMatching(/^[\da-f-]{36}$/),
    });
  });

  it.each(['["a,b", "c"]', "a,b\nc\n"])("reads the list %j", (text) => {
    expect(listItems(text)).toEqual(["a,b", "c"]);
  });
});
