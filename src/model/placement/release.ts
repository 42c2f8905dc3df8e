import type { Release } from "../../api/placement.ts";
import type { Inputs } from "../revision/revision.ts";

/** A release that a host could be given now. */
export interface Fit {
  kind: "Fit";
  release: Release;
  inputs: Inputs | undefined;
}

/** What a host would run of a revision, or why it cannot yet, or cannot at all. */
export type Wanted = Fit | { kind: "Waiting"; message: string } | { kind: "Unfit"; reason: string; message: string };
