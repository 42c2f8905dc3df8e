import type { Standing } from "../../api/conditions.ts";
import { ANNOTATIONS } from "../../api/labels.ts";
import type { Placement, PlacementStatus } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { listSome } from "../../base/phrases.ts";
import { gateOf } from "./gate.ts";

/** The reason of a host that has lost a volume or folder which a service has used. */
export const DATA_MISSING = "DataMissing";

/** How a Stack's warnings about data that is no longer mounted begin. */
export const DATA_WARNING = "data on ";

/** The token of `accept-empty-data`, if a host has yet to answer it. */
export function pendingAcceptance({ metadata }: Stack, status: PlacementStatus | undefined): string | undefined {
  const token = metadata.annotations?.[ANNOTATIONS.acceptEmptyData];
  return token && token !== status?.acceptedEmptyData ? token : undefined;
}

/** Whether a host is about to answer `accept-empty-data`. */
export function isAcceptingEmptyData(stack: Stack, placement: Placement): boolean {
  const isAsked = pendingAcceptance(stack, placement.status) !== undefined;
  return isAsked && !stack.spec.suspend && gateOf(placement).state !== "Failed";
}

/** The state of a Stack while data is missing on some of these hosts. */
export function missingDataStanding(stack: Stack, placements: readonly Placement[]): Standing | undefined {
  const missing = placements.filter(({ status }) => status?.reason === DATA_MISSING);
  const stuck = missing.filter((placement) => !isAcceptingEmptyData(stack, placement));
  const messages = stuck.map(({ spec, status }) => `${spec.host}: ${status?.message}`);
  if (stuck.length > 0) return { state: "Stalled", reason: DATA_MISSING, message: listSome(messages, "; ") };
  if (missing.length === 0) return undefined;

  const hosts = listSome(missing.map(({ spec }) => spec.host));
  return { state: "Reconciling", reason: "Progressing", message: `Going on with empty data on ${hosts}` };
}

/** Where the assigned releases leave data behind. Hosts with the same warning share it. */
export function dataWarningsOf(placements: readonly Placement[]): string[] {
  const hosts = new Map<string, string[]>();
  for (const { spec, status } of placements) {
    const messages = status?.dataWarnings?.revision === spec.release.revision ? status.dataWarnings.messages : [];
    for (const message of messages) hosts.set(message, [...(hosts.get(message) ?? []), spec.host]);
  }
  return [...hosts].map(([message, names]) => `${DATA_WARNING}${listSome(names)}: ${message}`);
}
