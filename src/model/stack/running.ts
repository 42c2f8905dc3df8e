// What a Stack's hosts run, which after a failure or a rollback is not what its spec says.

import type { Stack } from "../../api/stack.ts";
import type { StackStatus } from "../../api/stack-status.ts";
import type { SelectedHost } from "./hosts.ts";

/** The `spec.version` of the revisions that have one. */
export type Versions = ReadonlyMap<number, string | undefined>;

/** The revision that most hosts run, the older one in a tie, and on how many of the hosts it is healthy. */
export function runningOf(hosts: readonly SelectedHost[], versions: Versions | undefined): StackStatus["running"] {
  const counts = new Map<number, number>();
  for (const revision of hosts.map(runningRevision))
    if (revision !== undefined) counts.set(revision, (counts.get(revision) ?? 0) + 1);

  const [revision] = [...counts].sort(([a, ofA], [b, ofB]) => ofB - ofA || a - b)[0] ?? [];
  const healthy = hosts.filter((host) => runningRevision(host) === revision && isServing(host));
  return { revision, version: versionOf(revision, versions), hosts: `${healthy.length}/${hosts.length}` };
}

/** The last revision that passed its gate on a host. */
export function runningRevision({ placement }: SelectedHost): number | undefined {
  return placement?.status?.running?.revision;
}

/** The version of a revision, if it has one. */
export function versionOf(revision: number | undefined, versions: Versions | undefined): string | undefined {
  return revision === undefined ? undefined : versions?.get(revision);
}

/** The versions that a Stack's status tells of: those that run, and the spec's. It takes no right to read revisions. */
export function knownVersions(stack: Stack | undefined): Versions {
  const { hosts = [], running, revision, wanted } = stack?.status ?? {};
  const latest = { revision, version: /^\d+ \((.*)\)$/s.exec(wanted ?? "")?.[1] };
  const known = [...hosts, ...(running ? [running] : []), latest];
  return new Map(known.flatMap((it) => (it.revision === undefined || !it.version ? [] : [[it.revision, it.version]])));
}

/** A revision for a message, such as `revision 3 (version 1.4)`. */
export function describeRevision(revision: number | undefined, versions: Versions | undefined): string {
  const version = versionOf(revision, versions);
  return `revision ${revision}${version === undefined ? "" : ` (version ${version})`}`;
}

function isServing({ placement, unavailable }: SelectedHost): boolean {
  return !unavailable && placement?.status?.ready === true && placement.status.running !== undefined;
}
