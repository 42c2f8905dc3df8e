import type { Network, ServiceDependency, Volume } from "../../../compose/model.ts";
import type { ContainerDetails, NetworkDetails } from "../../../hosts/engine/types.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import type { Attachment } from "../../definition/networks.ts";
import type { HostRecord } from "../../deployer.ts";
import type { Replica } from "./replicas.ts";

/** One thing that is done to a host, or waited for. */
export type PlanAction =
  | { do: "record"; notes: HostRecord }
  | { do: "create-network"; key: string; network: Network; created: Network }
  | { do: "remove-network"; network: NetworkDetails }
  | { do: "create-volume"; key: string; volume: Volume }
  | { do: "stage-files"; definitions: ServiceDefinition[] }
  | { do: "place-files"; definition: ServiceDefinition }
  | { do: "sweep-files" }
  | { do: "create"; replica: Replica; name: string }
  | { do: "join"; replica: Replica; attachments: Attachment[] }
  | { do: "update"; replica: Replica; body: object }
  | { do: "rename"; replica: Replica }
  | { do: "start"; replica: Replica }
  | { do: "unpause"; replica: Replica }
  | { do: "finish-start"; replica: Replica }
  | { do: "await"; replicas: Replica[]; condition: ServiceDependency["condition"]; required: boolean }
  | { do: "admit"; replica: Replica; proven: boolean }
  | { do: "stop"; container: ContainerDetails }
  | { do: "remove"; container: ContainerDetails }
  | { do: "nothing" };

/** An action, and the ids of the operations that must have succeeded before it. */
export interface Operation {
  id: string;
  action: PlanAction;
  after: string[];
}

/** The id of the operation that waits until a service is as its dependents need it. */
export function awaitId(service: string, { condition, required }: ServiceDependency): string {
  return `await ${service} ${condition.replace("service_", "")}${required ? "" : " if possible"}`;
}

/** Operations and their order, which never has a cycle. */
export class OperationGraph {
  readonly #operations = new Map<string, Operation>();
  readonly #overrides: [id: string, after: string][] = [];

  /** Adds an operation. Of `after`, those count that are in the schedule already. */
  add(id: string, action: PlanAction, after: readonly string[] = []): void {
    if (this.has(id)) return;
    this.#operations.set(id, { id, action, after: [...new Set(after)].filter((each) => this.has(each)) });
  }

  has(id: string): boolean {
    return this.#operations.has(id);
  }

  /** Makes one operation wait for others, if they come to exist and no earlier preference forbids it. */
  prefer(id: string, after: readonly string[]): void {
    for (const each of after) this.#overrides.push([id, each]);
  }

  /** The operations, with every preference applied that makes no cycle. */
  finish(): Operation[] {
    for (const [id, after] of this.#overrides.splice(0)) {
      const operation = this.#operations.get(id);
      if (operation && this.has(after) && !operation.after.includes(after) && !this.#waitsFor(after, id)) {
        operation.after.push(after);
      }
    }
    return [...this.#operations.values()];
  }

  #waitsFor(id: string, target: string): boolean {
    const reached = new Set([id]);
    for (const each of reached) {
      if (each === target) return true;
      for (const next of this.#operations.get(each)?.after ?? []) reached.add(next);
    }
    return false;
  }
}
