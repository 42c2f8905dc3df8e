import type { Stack } from "../../api/stack.ts";
import { listSome } from "../../base/phrases.ts";
import { placementsOf } from "../../model/placement/placement.ts";
import type { Cache } from "../../runtime/cache.ts";

/** What a Stack's ready hosts report and nothing fixes. Hosts that say the same share a line. */
export function hostNotes(cache: Cache, stack: Stack): string[] {
  const hostsByNote = new Map<string, string[]>();
  for (const { spec, status } of placementsOf(cache, stack)) {
    const note = status?.ready && status.gate?.outcome === "Passed" ? status.message : undefined;
    if (note) hostsByNote.set(note, [...(hostsByNote.get(note) ?? []), spec.host]);
  }
  return [...hostsByNote].map(([note, hosts]) => `${listSome(hosts.sort())}: ${note}`);
}
