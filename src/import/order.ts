import { topologicalSort } from "../base/graph.ts";

/** The names in their own order, but each after those that it depends on. `onCycle` hears of one that waits for itself. */
export function inDependencyOrder(
  names: Iterable<string>,
  dependenciesOf: (name: string) => Iterable<string>,
  onCycle: (chain: string[]) => never,
): string[] {
  const { order, cycle } = topologicalSort(names, dependenciesOf);
  return cycle ? onCycle(cycle) : order;
}

/** A step's `needs`, or nothing where the default says the same: the step before. */
export function needsAfter(previous: string | undefined, needs: Iterable<string>): string[] | undefined {
  const list = [...new Set(needs)];
  return list.length <= 1 && list[0] === previous ? undefined : list;
}
