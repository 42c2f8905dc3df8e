import { expect, it } from "vitest";
import { ANNOTATIONS } from "../../api/labels.ts";
import { cacheOf, hostNamed, placementOn, stackNamed } from "../../model/resources.fixture.ts";
import { progressRows, withoutResults } from "./progress.ts";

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

it("says what a host runs although it has a note", () => {
  const status = { observedGeneration: 1, ready: true, message: "file data (not sent)" };
  const stack = stackNamed("shop");
  const cache = cacheOf(hostNamed("h1"), stack, placementOn("h1", { metadata: { generation: 1 }, status }));

  const [, row] = progressRows(cache, stack, { state: "ready", message: "" });
  expect(row.text).toBe("runs revision 1; file data (not sent)");
});

it.each([
  ["ready", ""],
  ["working", "so far"],
])("leaves it to the result to tell of a Rollout's end: %s", (state, text) => {
  const object = { kind: "Rollout", metadata: { name: "shop-2", namespace: "a" } };
  const rows = progressRows(cacheOf(), object, { state, message: "so far" });

  expect(withoutResults(rows, [{ object }]).map((row) => row.text)).toEqual([text]);
});
