import { expect, it } from "vitest";
import { graceLeft } from "./handover.ts";

const deletionTimestamp = "2026-03-01T02:00:00Z";

it.each([
  ["is not being deleted", { deletionTimestamp: undefined }, 1000, 0],
  ["kubectl deleted", {}, 1000, 2000],
  ["Flux pruned", { labels: { "kustomize.toolkit.fluxcd.io/name": "shop" } }, 1000, 9000],
  ["the command line applied", { annotations: { "longshore.dev/applied-from": "/deploy" } }, 1000, 0],
  ["has waited", {}, 3000, 0],
  ["is deleted an hour from now, by the API server's clock", {}, -3_600_000, 0],
])("how long a Stack waits for a successor if it %s", (_, metadata, elapsed, expected) => {
  const stack = { metadata: { deletionTimestamp, ...metadata } };
  expect(graceLeft(stack, Date.parse(deletionTimestamp) + elapsed)).toBe(expected);
});
