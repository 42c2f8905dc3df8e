import { TerminalError } from "../../../api/problem.ts";
import { isEngineError } from "../../../hosts/engine/error-kinds.ts";
import { DockerError } from "../../../hosts/errors.ts";
import { serviceOf } from "../../container.ts";
import { networkRequest, volumeRequest } from "../../definition/networks.ts";
import type { DeploySite } from "../../deployer.ts";
import { sweepCarrier } from "../../files/host-folder.ts";
import { shipFiles } from "../../files/ship.ts";
import { updateRecord } from "../../host-record/record.ts";
import { leaveNetwork } from "../../routes/routes.ts";
import { Traffic } from "../../routes/traffic.ts";
import type { ProjectState } from "../observe.ts";
import type { PlanAction } from "../plan/operation.ts";
import type { PlanScope } from "../plan/replicas.ts";
import { startRecordingStorage } from "../storage/first-use.ts";
import type { Perform } from "./execute.ts";
import { createReplica, finishStart, joinNetworks, removeReplica, startReplica, stopReplica } from "./lifecycle.ts";
import { idOf, type PlanExecution } from "./run.ts";
import { admit, awaitDependency } from "./waits.ts";

type Handlers = {
  [Kind in PlanAction["do"]]: (
    action: PlanAction & { do: Kind },
    run: PlanExecution,
    waits: AbortSignal,
  ) => Promise<unknown>;
};

const handlers: Handlers = {
  nothing: async () => {},
  record: ({ notes }, { site }) => updateRecord(site, (record) => ({ ...record, ...notes })),

  "create-network": ({ key, network, created }, { site: { connection, owner, signal }, observed }) =>
    connection.engine.networks.create(networkRequest(key, network, observed.desired.project.name, owner, created), {
      signal,
    }),
  "remove-network": async ({ network }, { site, observed }) => {
    if (observed.record.routed) await leaveNetwork(site, network.Id);
    await site.connection.engine.networks.remove(network.Id, { signal: site.signal });
  },
  "create-volume": ({ key, volume }, { site: { connection, owner, signal }, observed }) =>
    connection.engine.volumes.create(volumeRequest(key, volume, observed.desired.project.name, owner), { signal }),

  "sweep-files": (_, { site }) => sweepCarrier(site),
  "stage-files": async ({ definitions }, run) => {
    const supplies = definitions.flatMap((definition) => definition.supplies);
    run.unplaced = await shipFiles(run.site, run.observed.context, supplies, "stage");
  },
  "place-files": ({ definition }, { site, observed, unplaced }) =>
    shipFiles(
      site,
      observed.context,
      definition.supplies.filter((supply) => unplaced.has(supply)),
      "place",
    ),

  create: ({ replica, name }, run) => createReplica(run, replica, name),
  join: ({ replica, attachments }, run) => joinNetworks(run, replica, attachments),
  update: ({ replica, body }, run) => engineOf(run).update(idOf(run, replica), body, { signal: run.site.signal }),
  rename: ({ replica }, run) => engineOf(run).rename(idOf(run, replica), replica.name, { signal: run.site.signal }),
  unpause: ({ replica }, run) => engineOf(run).unpause(idOf(run, replica), { signal: run.site.signal }),
  start: ({ replica }, run) =>
    startRecordingStorage(run.site, run.observed, replica.definition.name, () => startReplica(run, replica)),
  "finish-start": ({ replica }, run) => finishStart(run, replica),
  await: (action, run, waits) => awaitDependency(run, action, waits),
  admit: ({ replica, proven }, run, waits) => admit(run, replica, proven, waits),
  stop: ({ container }, run) => stopReplica(run, container),
  remove: ({ container }, { site }) => removeReplica(site, container),
};

/** Makes the function that does the operations of one plan. */
export function performer(
  site: DeploySite,
  observed: ProjectState,
  scope: PlanScope,
  kept: PlanExecution["kept"],
): Perform {
  const traffic = new Traffic(site, observed);
  const run: PlanExecution = { site, observed, scope, traffic, kept, created: new Map(), unplaced: new Set() };

  return async ({ action }, waits) => {
    const handler = handlers[action.do] as (
      action: PlanAction,
      run: PlanExecution,
      waits: AbortSignal,
    ) => Promise<unknown>;
    if (action.do !== "nothing") await site.beforeChange?.();
    try {
      await handler(action, run, waits);
    } catch (error) {
      throw explained(error, action);
    }
  };
}

/** A fixed address is taken. Observing again shows by whom, and the next plan may free it. */
export class AddressInUseError extends TerminalError {}

/** Whether the host changed under a plan, so that observing again is all it takes. */
export function isRace(error: unknown): boolean {
  return isEngineError(error, "ChangedMeanwhile");
}

function engineOf({ site }: PlanExecution) {
  return site.connection.engine.containers;
}

function explained(error: unknown, action: PlanAction): unknown {
  if (!(error instanceof DockerError) || isEngineError(error, "ShuttingDown")) return error;

  const message = `cannot ${describe(action)}: ${error.message}`;
  if (isEngineError(error, "AddressInUse")) return new AddressInUseError("EngineRefused", message);
  return isRace(error) ? new DockerError(error.status, message) : new TerminalError("EngineRefused", message);
}

function describe(action: PlanAction): string {
  const [verb] = action.do.split("-");
  if ("replica" in action) return `${verb} ${action.replica.definition.name}`;
  if ("container" in action) return `${verb} ${serviceOf(action.container)}`;
  if ("volume" in action) return `${verb} the volume ${action.volume.name}`;
  if ("network" in action)
    return `${verb} the network ${"Name" in action.network ? action.network.Name : action.network.name}`;
  return action.do === "record" ? "write the Stack's record" : action.do.replace("-", " ");
}
