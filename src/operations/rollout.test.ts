import { expect, it } from "vitest";
import { ANNOTATIONS } from "../api/labels.ts";
import { followAnnotation } from "../model/refill/requests.ts";
import { stackNamed } from "../model/resources.fixture.ts";
import { requireRollout } from "./rollout.ts";

it("points to the history if the Stack is known only from its hosts", () => {
  const own = stackNamed("shop");
  const annotations = { [ANNOTATIONS.followsHosts]: followAnnotation(own) };
  const followed = stackNamed("shop", { metadata: { annotations } });

  expect(() => requireRollout({ owner: followed, rollout: undefined })).toThrow("in this store; `longshore history`");
  expect(() => requireRollout({ owner: own, rollout: undefined })).toThrow(/has no Rollout$/);
});
