import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { serviceOf } from "../../container.ts";
import type { Change, HostRecord } from "../../deployer.ts";
import { FILES_ROLE } from "../../files/host-folder.ts";
import { containersOf } from "../../inventory.ts";
import { OWN } from "../../labels.ts";
import type { Situation } from "../observe.ts";
import { describeChanges } from "./changes.ts";
import { refuseMisplaced, refuseTakenNames } from "./conflicts.ts";
import { intentNotes } from "./notes.ts";
import type { Operation } from "./operation.ts";
import { orderOperations } from "./order.ts";
import { decideReplicas, keyOf, type Replica, type Scope } from "./replicas.ts";
import { decideResources, type Resources } from "./resources.ts";

/** What is to become of everything, before any of it is put in order. */
export interface Decisions {
  /** By service, dependencies first. */
  replicas: ReadonlyMap<string, Replica[]>;
  /** The Stack's containers that are no replica of any service. */
  strays: ContainerDetails[];
  resources: Resources;
  /** What the record must say before anything is changed, if it does not yet. */
  notes: HostRecord | undefined;
  /** Whether the files of services that stay are looked at too: a one-off may have brought them forward. */
  allFiles: boolean;
  /** Whether an interrupted transfer of files has left its container. */
  sweep: boolean;
}

/** What to do to a host: for people, and for the executor. */
export interface Plan {
  changes: Change[];
  operations: Operation[];
  /** The ids of the containers that stay, by replica. */
  kept: Map<string, string>;
}

/** Plans the way from what a host has to what it should. Pure. What must not be done is a TerminalError. */
export function planProject(situation: Situation, scope: Scope = {}): Plan {
  const decisions = decide(situation, scope);
  const operations = orderOperations(decisions, situation);
  const isIdle = operations.every(({ action }) => action.do === "nothing");
  const kept = [...decisions.replicas.values()]
    .flat()
    .flatMap(({ key, kept }) => (kept ? [[key, kept.Id] as const] : []));

  return { changes: describeChanges(decisions, situation), operations: isIdle ? [] : operations, kept: new Map(kept) };
}

function decide(situation: Situation, scope: Scope): Decisions {
  refuseMisplaced(situation);

  const resources = decideResources(situation, scope.only !== undefined);
  const rebuilt = new Set(resources.networks.flatMap(({ replaces }) => replaces?.Name ?? []));
  const replicas = decideReplicas(situation, scope, rebuilt);

  const all = [...replicas.values()].flat();
  refuseTakenNames(new Set(all.map(({ name }) => name)), situation);

  const keys = new Set(all.map(({ key }) => key));
  const inScope = (container: ContainerDetails) => !scope.only || replicas.has(serviceOf(container));
  const own = containersOf(situation.inventory, situation.around.owner);

  return {
    replicas,
    strays: situation.containers.filter((container) => !keys.has(keyOf(container)) && inScope(container)),
    resources,
    notes: intentNotes(situation),
    allFiles: !scope.repair,
    sweep: own.some(({ Labels }) => Labels?.[OWN.role] === FILES_ROLE),
  };
}
