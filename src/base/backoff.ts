/** The wait in milliseconds after so many earlier failures: doubling, capped, and spread over its upper half. */
export function backoff(failures: number, first: number, longest: number): number {
  const ceiling = Math.min(first * 2 ** failures, longest);
  return Math.round(ceiling * (0.5 + Math.random() / 2));
}
