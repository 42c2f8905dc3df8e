import { TerminalError } from "../../api/problem.ts";
import { discard } from "../../fleet/owned.ts";
import { hasOtherEngine } from "../../model/placement/home.ts";
import { unready } from "../../model/placement/readiness.ts";
import { deliver, failGate, hasRunOut, mayDeliver } from "./deliver.ts";
import { type Departure, departureOf } from "./departure.ts";
import { failedRemoval, remove } from "./remove.ts";
import { upkeep } from "./upkeep.ts";
import type { Visit } from "./visit.ts";

const OTHER_ENGINE =
  "This Stack runs on another Docker engine than the one that DOCKER_HOST or the Docker context names now. " +
  "Switch back, or use another state directory for this engine";

/** Does what one Stack lacks on one host. Resolves to false if the host's connection has yet to be tried. */
export async function reconcilePlacement(visit: Visit): Promise<boolean> {
  const { context, placement, stack, host } = visit;
  const departure = departureOf(context, placement, stack, host);
  const isMigrating = departure?.kind === "Wait" && departure.reason === "Migrating";

  if (departure?.kind === "Release") {
    await discard(context.runtime, placement);
  } else if (departure?.kind === "Wait" && !isMigrating) {
    await visit.save(unready(departure.reason, departure.message, departure.stalled));
  } else if (host.spec.lifecycle !== "Maintenance" || departure) {
    return workOnHost(visit, isMigrating ? undefined : departure);
  }
  return true;
}

async function workOnHost(visit: Visit, departure: Departure | undefined): Promise<boolean> {
  const { context, placement, host } = visit;
  const reach = context.hosts.reach(host);
  if (reach.state === "Connecting") return false;

  if (reach.state === "Unreachable") {
    await (departure ? visit.save(failedRemoval(new Error(reach.message))) : noteAbsence(visit, reach.message));
  } else if (hasOtherEngine(placement.status?.home, host)) {
    const error = new TerminalError("EngineChanged", OTHER_ENGINE);
    await visit.save(departure ? failedRemoval(error) : unready(error.reason, error.message, true));
  } else if (departure?.kind === "Remove") {
    await remove(visit, departure.deleteData);
  } else {
    await tend(visit);
  }
  return true;
}

function tend(visit: Visit): Promise<void> {
  const { failure, direction } = visit.placement.spec;
  if (visit.gate.outcome !== "Open") return upkeep(visit);

  // It passed, failed its soak, and stays as it is.
  if (failure && direction !== "Undo") {
    return visit
      .save({ gate: { outcome: "Open", touched: true, switched: true } })
      .then(() => failGate(visit, failure.reason, failure.message));
  }
  return mayDeliver(visit) ? deliver(visit) : upkeep(visit);
}

/** A host that is lost in the middle of its change has until its deadline to come back. */
async function noteAbsence(visit: Visit, message: string): Promise<void> {
  const isMidway = visit.gate.outcome === "Open" && visit.placement.spec.direction !== "Undo" && mayDeliver(visit);
  if (isMidway && hasRunOut(visit)) return failGate(visit, "Unreachable", `Lost during its change: ${message}`);

  await visit.save({ ...unready("Unreachable", message), health: "Unknown" });
}
