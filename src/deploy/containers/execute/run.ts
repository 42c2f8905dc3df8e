import { TerminalError } from "../../../api/problem.ts";
import type { Supply } from "../../definition/files.ts";
import type { DeploySite } from "../../deployer.ts";
import type { Traffic } from "../../routes/traffic.ts";
import type { ProjectState } from "../observe.ts";
import type { PlanScope, Replica } from "../plan/replicas.ts";

/** What the operations of one plan share. */
export interface PlanExecution {
  site: DeploySite;
  observed: ProjectState;
  scope: PlanScope;
  traffic: Traffic;
  /** The containers that this run has made, by replica. */
  created: Map<string, string>;
  /** The containers that stay, by replica. */
  kept: ReadonlyMap<string, string>;
  /** The supplies that staging could not finish. */
  unplaced: Set<Supply>;
}

/** The id of a replica's container, which is either kept or made by now. */
export function idOf({ created, kept }: PlanExecution, { key }: Pick<Replica, "key">): string {
  const id = created.get(key) ?? kept.get(key);
  if (id === undefined)
    throw new TerminalError("InvalidSpec", `a service needs a container of ${key.split("/")[0]}, which has none`);
  return id;
}
