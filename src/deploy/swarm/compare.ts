import { isMapping } from "../../base/json.ts";

/** Maps of users' text, in which an extra key is a difference. Elsewhere it is a default that the engine added. */
const WHOLE_MAPS = new Set(["Labels", "Sysctls", "Options", "DriverOpts"]);

/** The paths at which a live specification differs from a wanted one. Absent, empty, zero and false are all alike. */
export function differences(live: unknown, wanted: unknown, path: string[] = []): string[] {
  if (isBlank(live) && isBlank(wanted)) return [];

  if (isMapping(wanted)) {
    const found = isMapping(live) ? live : {};
    const keys = Object.keys(WHOLE_MAPS.has(path.at(-1) ?? "") ? { ...found, ...wanted } : wanted);
    return keys.flatMap((key) => differences(found[key], wanted[key], [...path, key]));
  }

  const isSame = Array.isArray(wanted) && Array.isArray(live) ? sameItems(live, wanted) : live === wanted;
  return isSame ? [] : [path.join(".")];
}

function sameItems(live: unknown[], wanted: unknown[]): boolean {
  return live.length === wanted.length && wanted.every((item, index) => differences(live[index], item).length === 0);
}

function isBlank(value: unknown): boolean {
  if (Array.isArray(value)) return value.length === 0;
  return isMapping(value) ? Object.values(value).every(isBlank) : !value;
}
