import type { Release } from "../../api/placement.ts";
import type { ReleaseInputs } from "../revision/revision.ts";

/** A release that a host could be given now. */
export interface ResolvedRelease {
  kind: "Resolved";
  release: Release;
  inputs: ReleaseInputs | undefined;
}

/** What a host would run of a revision, or why it cannot yet, or cannot at all. */
export type ReleaseResolution =
  ResolvedRelease | { kind: "Waiting"; message: string } | { kind: "Invalid"; reason: string; message: string };
