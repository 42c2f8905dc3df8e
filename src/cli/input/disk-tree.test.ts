import { expect, it } from "vitest";
import { DiskTree, tellsOfIgnored } from "./disk-tree.ts";

it.each([
  [["a"], "ignored", true],
  [["a", "b"], "ignored", true],
  [["a"], "live", false],
  [["a", "b"], "link", false],
])("tells whether %j, left out as %s, were listed by the user", (keys, reason, expected) => {
  const tree = new DiskTree(".");
  for (const key of keys) tree.leftOut.set(key, reason);
  expect(tree.describeLeftOut().map(tellsOfIgnored)).toEqual([expected]);
});
