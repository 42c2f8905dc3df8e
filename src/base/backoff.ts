/** The wait in milliseconds after so many failures. It doubles, and is jittered so that a fleet does not retry in step. */
export function backoff(failures: number, first: number, longest: number): number {
  const ceiling = Math.min(first * 2 ** failures, longest);
  return Math.round(ceiling * (0.5 + Math.random() / 2));
}
