import fc from "fast-check";
import { describe, it } from "vitest";
import { topologicalSort } from "./graph.ts";

describe("topologicalSort", () => {
  it("puts each after what it waits for, or names a real cycle", () => {
    const graphs = fc.array(fc.array(fc.nat(5), { maxLength: 2 }), { minLength: 6, maxLength: 6 });
    const property = fc.property(graphs, (edges) => {
      const { order, cycle } = topologicalSort([...edges.keys()], (node) => edges[node]);
      if (order.length !== 6) return false;
      if (!cycle) return order.every((node, at) => edges[node].every((it) => order.indexOf(it) < at));
      return cycle[0] === cycle.at(-1) && cycle.slice(1).every((node, at) => edges[cycle[at]].includes(node));
    });
    fc.assert(property, { seed: 7, numRuns: 500 });
  });
});
