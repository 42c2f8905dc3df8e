import { readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { InputError } from "../api/problem.ts";
import { type FileTree, imported, memoryFiles } from "./import.fixture.ts";
import { importPath } from "./import.ts";

const FIXTURES = join(import.meta.dirname, "../../test/fixtures/import");

function fixture(name: string): Record<string, string> {
  const paths = readdirSync(join(FIXTURES, name), { recursive: true, encoding: "utf8" });
  const files = paths.filter((path) => statSync(join(FIXTURES, name, path)).isFile());
  return Object.fromEntries(files.map((path) => [path, readFileSync(join(FIXTURES, name, path), "utf8")]));
}

const SAVED_AS = Object.entries({
  "with a byte-order mark": (text: string) => Buffer.from(`\ufeff${text}`),
  "with CRLF": (text: string) => Buffer.from(text.replaceAll("\n", "\r\n")),
  "as UTF-16": (text: string) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "as big-endian UTF-16": (text: string) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
});

/** The ways to every value in some data. */
function placesIn(data: unknown): string[][] {
  if (typeof data !== "object" || data === null) return [];
  return Object.entries(data).flatMap(([key, value]) => [[key], ...placesIn(value).map((rest) => [key, ...rest])]);
}

function withValue(text: string, place: string[], value: unknown): string {
  const data = parse(text);
  const parent = place.slice(0, -1).reduce((node, key) => node[key], data);
  parent[place.at(-1) ?? ""] = value;
  return stringify(data);
}

describe.each(readdirSync(FIXTURES))("the %s fixture", (name) => {
  const tree = fixture(name);

  it("is recognised, passes validate, and shows its passwords only in Secrets", async () => {
    const { formats, text } = await imported(tree);
    expect(formats).toEqual([name.replace(/-.*/, "")]);

    const open = text.split(/^---$/m).filter((document) => !document.includes("kind: Secret"));
    expect(open.join("")).not.toMatch(/hunter2|token-of|-(secret|token)-1/);
  });

  it.each(SAVED_AS)("gives the same when saved %s", async (_, encode) => {
    // What a project mounts or builds from is shipped byte for byte.
    const saved = Object.entries(tree).map(([path, text]) => [
      path,
      /\.(ya?ml|env|sql)$/.test(path) ? encode(text) : text,
    ]);
    const [before, after] = [await imported(tree), await imported(Object.fromEntries(saved.reverse()))];
    expect(after.text).toBe(before.text);
    expect(after.warnings).toEqual(before.warnings);
  });
});

it("imports a file with any one value changed, or refuses it with a message that names a file", () => {
  const places = readdirSync(FIXTURES).flatMap((name) => {
    const tree = fixture(name);
    const files = Object.keys(tree).filter((path) => /\.ya?ml$/.test(path));
    return files.flatMap((file) => placesIn(parse(tree[file] ?? "")).map((place) => ({ tree, file, place })));
  });
  const odd = fc.constantFrom<unknown>(null, "", "a b", "${", "{{", "__proto__", -1, 1.5, true, [], {}, [[1]], [{}], {
    a: { b: 1 },
  });

  fc.assert(
    fc.property(fc.constantFrom(...places), odd, ({ tree, file, place }, value) => {
      const changed: FileTree = { ...tree, [file]: withValue(tree[file] ?? "", place, value) };
      try {
        expect(importPath({ files: memoryFiles(changed), path: "." }).resources).not.toEqual([]);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        expect(error.problems.every((problem) => problem.file)).toBe(true);
      }
    }),
    { seed: 10, numRuns: 400 },
  );
});

describe("what is not imported", () => {
  const attempt = (tree: FileTree, path: string, from?: string) => () =>
    importPath({ files: memoryFiles(tree), path, from });
  const FORMATS = "alloy, ansible, bivvy, compose, docknimbus, nefia, nixopus, pilum, pipe, readystackgo, stackie";

  it.each([
    ["other YAML", "colour: blue"],
    ["an empty file", ""],
    ["prose", "Dear reader,\n\nthis: is: not: YAML"],
    ["a picture", Buffer.from([0x89, 0x50, 0x4e, 0x47, 0, 0, 0, 0xff])],
    ["a Kubernetes object", "apiVersion: v1\nkind: Service\nmetadata: {name: a}"],
    ["a GitHub workflow", "name: CI\non: push\njobs: {a: {steps: [{id: a, run: make}]}}"],
  ])("lists the formats for %s", (_, content) => {
    expect(attempt({ "a.yaml": content }, "a.yaml")).toThrow(FORMATS);
  });

  it("suggests a format, and names a missing file", () => {
    expect(attempt({}, "a.yaml", "bivy")).toThrow(/"bivy" is not a format.*bivvy/);
    expect(attempt({}, "a.yaml")).toThrow("a.yaml: there is no such file or folder");
  });

  it("warns, with file and line, of a key that it does not know and of a --set that nothing takes", async () => {
    const { warnings } = await imported(
      { "a.yaml": "name: a\nsteps:\n  - name: b\n    exec: ls\n    become: true\n" },
      { set: { NOPE: "1" } },
    );
    expect(warnings).toEqual([
      "--set NOPE: nothing that was imported has a variable of this name",
      "a.yaml:5: steps[0].become: has no equivalent, and was left out",
    ]);
  });

  it.each([
    [
      "a product that includes itself",
      "metadata: {name: a, productVersion: '1'}\nservices: {include: [a.yaml]}",
      "limit of 16",
    ],
    ["a configuration that extends itself", "app_name: a\nextends: [a.yaml]\nsteps: {}", "limit of 16"],
    ["a stack that takes in itself", "a: {stacks: {a: {}}}", "limit of 16"],
    [
      "steps that wait for each other",
      "steps: {a: {command: a, depends_on: [b]}, b: {command: b, depends_on: [a]}}",
      "a → b → a",
    ],
  ])("refuses %s", (_, text, message) => {
    expect(attempt({ "a.yaml": text }, "a.yaml")).toThrow(message);
  });
});
