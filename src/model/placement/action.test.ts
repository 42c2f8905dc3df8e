import { expect, it } from "vitest";
import { describeSwitch } from "./action.ts";

it.each([
  [{ direction: "Forward" }, "Deploying revision 2"],
  [{ direction: "Undo" }, "Going back to revision 2"],
  [{ direction: "Rollback" }, "Going back to revision 2"],
  [{ direction: "Rollback", found: true }, "Deploying revision 2"],
])("describes the switch of %o", (spec, text) => {
  expect(describeSwitch({ ...spec, release: { revision: 2 } })).toBe(text);
});
