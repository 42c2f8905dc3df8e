import { join } from "node:path";
import { expect, it } from "vitest";
import { ANNOTATIONS } from "../api/labels.ts";
import { folderWith } from "../cli/input/folder.fixture.ts";
import { foreignPath } from "./apply.ts";

it.each([
  [".", "stack.yaml", false],
  ["stack.yaml", ".", false],
  ["renamed.yaml", ".", false],
  [".", "staging", true],
  ["staging", ".", true],
  ["stack.yaml", "staging/stack.yaml", true],
])("what was applied from %s is foreign to %s: %s", (before, now, isForeign) => {
  const top = folderWith({ "stack.yaml": "", "staging/stack.yaml": "" });
  const annotations = { [ANNOTATIONS.appliedFrom]: join(top, before) };
  const object = { kind: "Stack", metadata: { name: "shop", annotations } };

  expect(foreignPath({ object, path: join(top, now), locate: (it) => it }, object) !== undefined).toBe(isForeign);
});
