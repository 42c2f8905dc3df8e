// Resources with only the fields that the rules read.
import { ANNOTATIONS } from "../../api/labels.ts";
import { policySchema } from "../../api/policy.ts";
import { withStrategy } from "./batches.ts";

export const policy = (written = {}) => withStrategy(policySchema.parse(written), "Canary");

export const stack = (spec = {}, status = {}) => ({ metadata: { name: "shop", uid: "shop" }, spec, status });

/** A Rollout of the Stack to revision 2. */
export function rollout(purpose = "Release", spec = {}, status = {}) {
  const owned = { ownerReferences: [{ kind: "Stack", uid: "shop" }], annotations: { [ANNOTATIONS.purpose]: purpose } };
  const metadata = { name: `shop-${purpose}`, uid: purpose, ...(purpose !== "Rollback" && owned) };
  return { metadata, spec: { stack: { name: "shop", to: 2 }, soak: "0s", ...spec }, status };
}

export const GATES = {
  Waiting: { outcome: "Open" },
  Preparing: { outcome: "Open", touched: true },
  Switching: { outcome: "Open", touched: true, switched: true },
  Passed: { outcome: "Passed", touched: true, switched: true },
  Failed: { outcome: "Failed", touched: true, switched: true, reason: "Unhealthy", message: "web exited" },
};

/** A host that ran revision 1, and has been assigned revision 2. */
export function placement(gate: keyof typeof GATES, spec = {}, status = {}) {
  const assignment = { release: { revision: 2 }, previous: { revision: 1 }, direction: "Forward", sequence: 2 };
  return {
    metadata: { generation: 1 },
    spec: { host: "web-1", batch: 1, attempt: 1, ...assignment, ...spec },
    status: { observedGeneration: 1, gate: GATES[gate], home: {}, reached: "Normal", ready: true, ...status },
  };
}
