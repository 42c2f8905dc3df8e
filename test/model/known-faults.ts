import type { SourceEdit } from "./system/product.ts";

/** Faults that Longshore once had, each as the edit that puts it back. The histories have to find every one. */
export const KNOWN_FAULTS: Record<string, SourceEdit> = {
  // Repair restarts a crashed canary before its soak checks it.
  "crashing-canary": {
    file: "src/model/rollout/crashes.ts",
    from: "status?.crashes && status.crashes.count > allowed",
    to: "false",
  },
  // Someone else has deployed, and an `up` with unchanged files brings the old release back.
  "stale-files": {
    file: "src/fleet/refill/next-revision.ts",
    from: "if (mayOverwrite ||",
    to: "if (true ||",
  },
  // `down` with an empty state directory finds nothing to delete.
  "empty-down": {
    file: "src/operations/down.ts",
    from: "if (options.abandon) return { objects: known",
    to: "if (true) return { objects: known",
  },
};
