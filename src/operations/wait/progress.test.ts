import { expect, it } from "vitest";
import { ANNOTATIONS } from "../../api/labels.ts";
import { cacheOf, hostNamed, placementOn, stackNamed } from "../../model/resources.fixture.ts";
import { progressRows } from "./progress.ts";

const GONE = "the volume shop_data is gone";

it.each([
  ["nobody has accepted it", undefined, undefined, "failed", GONE],
  ["the user has just accepted it", "1", undefined, "working", undefined],
  ["only an earlier loss was accepted", "1", "1", "failed", GONE],
])("shows a host's loss of data when %s", (_, token, acceptedEmptyData, state, cause) => {
  const stack = stackNamed("shop", { metadata: { annotations: { [ANNOTATIONS.acceptEmptyData]: token } } });
  const status = { observedGeneration: 1, stalled: true, reason: "DataMissing", message: GONE, acceptedEmptyData };
  const cache = cacheOf(hostNamed("h1"), stack, placementOn("h1", { metadata: { generation: 1 }, status }));

  const [, row] = progressRows(cache, stack, { state: "working", message: "" });
  expect([row.state, row.failure?.cause]).toEqual([state, cause]);
});
