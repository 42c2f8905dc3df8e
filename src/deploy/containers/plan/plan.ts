import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { serviceOf } from "../../container.ts";
import type { Change, HostRecord } from "../../deployer.ts";
import { FILES_ROLE } from "../../files/host-folder.ts";
import { containersOf } from "../../inventory.ts";
import { OWN } from "../../labels.ts";
import type { ProjectState } from "../observe.ts";
import { changesOfPlan } from "./changes.ts";
import { refuseMisplaced, refuseTakenNames } from "./conflicts.ts";
import { intentNotes } from "./notes.ts";
import type { Operation } from "./operation.ts";
import { orderOperations } from "./order.ts";
import { decideReplicas, type PlanScope, type Replica, replicaKey } from "./replicas.ts";
import { decideResources, type ResourceDecisions } from "./resources.ts";

/** What is to become of everything, before any of it is put in order. */
export interface Decisions {
  /** By service, dependencies first. */
  replicas: ReadonlyMap<string, Replica[]>;
  /** The Stack's containers that are no replica of any service. */
  strays: ContainerDetails[];
  resources: ResourceDecisions;
  /** What the record must say before anything is changed, if it does not yet. */
  notes: HostRecord | undefined;
  /** Whether the files of services that stay are looked at too: a one-off may have brought them forward. */
  allFiles: boolean;
  /** Whether an interrupted transfer of files has left its container. */
  sweep: boolean;
}

/** What to do to a host: for people, and for the executor. */
export interface ProjectPlan {
  changes: Change[];
  operations: Operation[];
  /** The ids of the containers that stay, by replica. */
  kept: Map<string, string>;
}

/** Plans the way from what a host has to what it should. Pure. What must not be done is a TerminalError. */
export function planProject(observed: ProjectState, scope: PlanScope = {}): ProjectPlan {
  const decisions = decide(observed, scope);
  const operations = orderOperations(decisions, observed);
  const isIdle = operations.every(({ action }) => action.do === "nothing");
  const kept = [...decisions.replicas.values()]
    .flat()
    .flatMap(({ key, kept }) => (kept ? [[key, kept.Id] as const] : []));

  return { changes: changesOfPlan(decisions, observed), operations: isIdle ? [] : operations, kept: new Map(kept) };
}

function decide(observed: ProjectState, scope: PlanScope): Decisions {
  refuseMisplaced(observed);

  const { held } = observed.storage;
  const resources = decideResources(observed, scope.only !== undefined || held.size > 0);
  const rebuilt = new Set(resources.networks.flatMap(({ displaces }) => displaces.map(({ Name }) => Name)));
  const replicas = decideReplicas(observed, scope, rebuilt);

  const all = [...replicas.values()].flat();
  refuseTakenNames(new Set(all.map(({ name }) => name)), observed);

  const keys = new Set(all.map(({ key }) => key));
  const inScope = (container: ContainerDetails) =>
    (!scope.only || replicas.has(serviceOf(container))) && !held.has(serviceOf(container));
  const own = containersOf(observed.inventory, observed.context.owner);

  return {
    replicas,
    strays: observed.containers.filter((container) => !keys.has(replicaKey(container)) && inScope(container)),
    resources,
    notes: intentNotes(observed, scope),
    allFiles: !scope.repair,
    sweep: own.some(({ Labels }) => Labels?.[OWN.role] === FILES_ROLE),
  };
}
