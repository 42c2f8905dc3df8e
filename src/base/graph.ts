/** Items in an order in which each comes after what it depends on, as far as a cycle allows. */
export interface Ordering<T> {
  order: T[];
  /** The first cycle that was found. Its first member is also its last. */
  cycle: T[] | undefined;
}

/** Sorts items and all that they depend on, otherwise keeping their order. It takes linear time, and no recursion. */
export function topologicalSort<T>(items: Iterable<T>, dependenciesOf: (item: T) => Iterable<T>): Ordering<T> {
  const done = new Set<T>();
  const open = new Set<T>();
  const trail: { item: T; rest: Iterator<T> }[] = [];
  let cycle: T[] | undefined;

  const enter = (item: T) => {
    open.add(item);
    trail.push({ item, rest: dependenciesOf(item)[Symbol.iterator]() });
  };

  for (const root of items) {
    if (!done.has(root)) enter(root);

    for (let top = trail.at(-1); top; top = trail.at(-1)) {
      const next = top.rest.next();
      if (next.done) {
        trail.pop();
        open.delete(top.item);
        done.add(top.item);
      } else if (open.has(next.value)) {
        cycle ??= [...[...open].slice([...open].indexOf(next.value)), next.value];
      } else if (!done.has(next.value)) {
        enter(next.value);
      }
    }
  }
  return { order: [...done], cycle };
}

/** A cycle as people read it, with the middle of a long one left out. */
export function formatCycle(names: readonly string[]): string {
  return (names.length > 12 ? [...names.slice(0, 6), "…", ...names.slice(-5)] : names).join(" → ");
}
