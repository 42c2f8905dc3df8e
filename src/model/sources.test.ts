import { describe, expect, it } from "vitest";
import { folderOf, valuesOf } from "./sources.ts";

const db = { kind: "Secret", metadata: { name: "db" }, data: { USER: btoa("shop"), PASS: btoa("hunter2") } };

describe("an entry of valuesFrom", () => {
  const taken = (source, object) => {
    const values = valuesOf(source, object);
    return values && [...values].map(([name, { value }]) => `${name}=${value}`);
  };

  it("takes every key, or one under a name", () => {
    expect(taken({ secret: { name: "db" } }, db)).toEqual(["USER=shop", "PASS=hunter2"]);
    expect(valuesOf({ name: "P", secret: { name: "db", key: "PASS" } }, db)).toEqual(
      new Map([["P", { value: "hunter2", secret: true }]]),
    );
  });

  it("does without its object or its key only if it is optional", () => {
    expect(taken({ secret: { name: "db" } }, undefined)).toBeUndefined();
    expect(taken({ secret: { name: "db", key: "PORT" } }, db)).toBeUndefined();
    expect(taken({ secret: { name: "db", optional: true } }, undefined)).toEqual([]);
    expect(taken({ secret: { name: "db", key: "PORT", optional: true } }, db)).toEqual([]);
  });
});

it("lays files over binaryFiles over filesFrom, and leaves out a path beyond the folder", () => {
  const spec = {
    filesFrom: [{ secret: { name: "db" }, dir: "db" }],
    binaryFiles: { "db/USER": btoa("binary"), constructor: btoa("binary") },
    files: { "./constructor": "text", "../up": "" },
    fileModes: { "db/PASS": "0400" },
  };
  const { folder, problems } = folderOf(spec, [db]);

  expect([...folder].map(([path, { content, mode, secret }]) => [path, String(content), mode, secret])).toEqual([
    ["db/USER", "binary", 0o644, undefined],
    ["db/PASS", "hunter2", 0o400, true],
    ["constructor", "text", 0o644, undefined],
  ]);
  expect(problems).toMatchObject([{ field: "spec.files" }]);
});
