const UNITS = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];

/** An amount of bytes for people, such as `512B`, `1.5MiB` or `120GiB`. */
export function formatBytes(bytes: number): string {
  const power = Math.min(Math.floor(Math.log2(Math.max(bytes, 1)) / 10), UNITS.length - 1);
  const amount = bytes / 1024 ** power;
  return `${Number(amount.toFixed(amount < 100 ? 1 : 0))}${UNITS[power]}`;
}
