const SHOWN = 3;

/** A number with its noun, as in `1 host` and `3 hosts`. */
export function count(amount: number, noun: string): string {
  return `${amount} ${noun}${amount === 1 ? "" : "s"}`;
}

/** The first few of a list, and how many more there are. */
export function listSome(items: readonly string[], separator = ", "): string {
  const shown = items.slice(0, SHOWN).join(separator);
  return items.length > SHOWN ? `${shown} and ${items.length - SHOWN} more` : shown;
}
