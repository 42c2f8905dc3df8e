/** Orders names with their numbers by value, as in web-2 before web-10. A collator would take 20 ms to load. */
export function compareNames(a: string, b: string): number {
  const padded = (name: string) => name.replace(/\d+/g, (digits) => digits.padStart(12, "0"));
  return a === b ? 0 : padded(a) < padded(b) ? -1 : 1;
}
