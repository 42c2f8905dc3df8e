import type { Host } from "../../api/host.ts";
import type { Placement } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import { departureMarkOf } from "../placement/departure.ts";
import { isRetiring, selects } from "../selection.ts";
import type { SelectedHost } from "./hosts.ts";

/** A host that still runs a Stack which is to leave it. */
export interface DepartingHost {
  name: string;
  placement: Placement;
  /** Whether the Stack stays until a resume, because more hosts are to go than `maxRemovals` allows. */
  awaitsResume: boolean;
  /** Whether nothing can be removed now, because the host is unreachable or in Maintenance. */
  isUnavailable: boolean;
}

/** A host that has a Placement of the Stack. */
export interface PlacedHost {
  host: Host;
  placement: Placement;
  isUnavailable: boolean;
}

/** Which hosts a Stack is leaving, and the Placements whose `departureMarkOf` has to change for that. */
export interface DeparturePlan {
  departing: DepartingHost[];
  marks: { placement: Placement; mark: string | undefined }[];
}

/** Lets a Stack leave the hosts that it no longer selects: a few at a time, and once the others serve. */
export function planDepartures(
  { spec }: Stack,
  selected: readonly SelectedHost[],
  placed: readonly PlacedHost[],
  resume: boolean,
): DeparturePlan {
  const isDeselected = (host: Host) => !selects(spec.hosts, host) && !isRetiring(host);
  const atOnce = placed.filter(
    ({ host, placement, isUnavailable }) => isDeselected(host) && !(departureMarkOf(placement) && isUnavailable),
  );
  const isAllowed = resume || (selected.length > 0 && atOnce.length <= spec.rollout.maxRemovals);
  const othersServe =
    selected.every(serves) && (selected.length === 0 || selected.some(({ unavailable }) => !unavailable));

  const nextMark = (mark: string | undefined) => {
    if (!mark && !isAllowed) return undefined;
    if (othersServe && (selected.length > 0 || resume || mark === "now")) return "now";
    return mark ?? (resume ? "approved" : undefined);
  };
  const marks = placed
    .map(({ host, placement }) => ({
      placement,
      mark: isDeselected(host) ? nextMark(departureMarkOf(placement)) : undefined,
    }))
    .filter(({ placement, mark }) => mark !== departureMarkOf(placement));

  const departing = placed
    .filter(({ host }) => isDeselected(host) || isRetiring(host))
    .map(({ host, placement, isUnavailable }) => ({
      name: host.metadata.name,
      placement,
      awaitsResume: !isRetiring(host) && !departureMarkOf(placement) && !isAllowed,
      isUnavailable,
    }));
  return { departing, marks };
}

/** A host that has run the Stack and is merely unreachable is no new host to wait for. */
function serves({ placement, unavailable }: SelectedHost): boolean {
  return placement?.status?.running !== undefined && (placement.status.ready === true || unavailable !== undefined);
}
