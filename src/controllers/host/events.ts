import type { Host } from "../../api/host.ts";
import { isDeleting } from "../../api/resource.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** Tells of what has changed between two stored statuses, so a restart repeats nothing. */
export function reportChanges(runtime: Runtime, before: Host, after: Host): void {
  const [was = {}, is = {}] = [before.status, after.status];
  const ready = is.conditions?.find(({ type }) => type === "Ready");

  if (is.lifecycle !== (was.lifecycle ?? "Active")) {
    const details = { from: was.lifecycle, to: is.lifecycle };
    runtime.audit({ action: "lifecycle", object: after, message: `The Host is ${is.lifecycle}`, details });
    runtime.event(after, "Normal", "LifecycleChanged", `The Host is ${is.lifecycle}`);
  }
  if (is.hostKey && is.hostKey !== was.hostKey && !after.spec.hostKey) {
    runtime.event(after, "Normal", "HostKeyRecorded", `The SSH host key is now required: ${is.hostKey}`);
  }

  if (ready && is.unreachableSince && !was.unreachableSince) {
    runtime.event(after, "Warning", ready.reason, ready.message);
    runtime.notify({ type: "HostLost", object: after, message: ready.message, details: { reason: ready.reason } });
  } else if (was.unreachableSince && !is.unreachableSince && is.lifecycle === "Active" && !isDeleting(after)) {
    const message = `Reachable again, after being unreachable since ${was.unreachableSince}`;
    runtime.event(after, "Normal", "Reconnected", message);
    runtime.notify({ type: "HostRecovered", object: after, message });
  }
}
