// Why a Host cannot be used shows in its own status, and in that of all that waits for it. A command says it once.

import { standingOf } from "../../api/conditions.ts";
import type { Host } from "../../api/host.ts";
import { whyEngineUnavailable } from "../../model/selection.ts";
import type { HostFailure } from "./failures.ts";
import { isHostUnusable } from "./status.ts";

/** What keeps each of these Hosts from being used, if anything does. A Recipe needs no engine. */
export function hostFaultsOf(hosts: readonly Host[], needsEngine = false): HostFailure[] {
  return hosts.flatMap((host) => {
    const cause = isHostUnusable(host) ? standingOf(host)?.message : needsEngine && whyEngineUnavailable(host);
    return cause ? [{ label: `Host ${host.metadata.name}`, cause }] : [];
  });
}

/** A message that names hosts, without these causes. One that is only a cause becomes "unavailable". */
export function withoutFaults(message: string, faults: readonly HostFailure[]): string {
  return faults.reduce(
    (rest, { cause }) => (rest === cause ? "unavailable" : rest.replaceAll(`: ${cause}`, "")),
    message,
  );
}
