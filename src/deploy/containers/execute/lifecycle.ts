import { pause } from "../../../base/deadline.ts";
import type { Service } from "../../../compose/model.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { DockerError, hasStatus } from "../../../hosts/errors.ts";
import { isRunning, isUnused, serviceOf, shortId } from "../../container.ts";
import { anonymousFor } from "../../definition/anonymous.ts";
import type { Attachment } from "../../definition/networks.ts";
import { containerRequest, replicaLabels } from "../../definition/request.ts";
import { entryOf } from "../../definition/setting.ts";
import type { DeploySite, HostRecord } from "../../deployer.ts";
import { updateRecord } from "../../host-record/record.ts";
import { createContainer } from "../create.ts";
import { alwaysRestarts } from "../plan/one-shot.ts";
import type { Replica } from "../plan/replicas.ts";
import { stackCacheOf } from "../stack-cache.ts";
import { runHooks, runPreStart } from "./hooks.ts";
import { idOf, type PlanExecution } from "./run.ts";

const REMOVAL_ATTEMPTS = 200;

/** Creates a replica's container under the name that is free for it now. */
export async function createReplica(run: PlanExecution, replica: Replica, firstName: string): Promise<void> {
  const { site, observed } = run;
  const { definition, number, name, key } = replica;
  const image = observed.images.get(definition.name);
  site.onProgress?.(`creating ${definition.name}`);

  const instance = {
    name,
    number,
    image: image?.reference ?? "",
    labels: replicaLabels(definition, number, image?.details?.Id ?? "", observed.context),
    anonymous: anonymousFor(definition, number, observed),
    idOf: (service: string) => idOf(run, { key: `${service}/1` }),
  };
  run.created.set(
    key,
    await createContainer(site, firstName, containerRequest(definition, instance, observed.context)),
  );
}

/** Puts a container back on networks. It may still name an earlier network of the same name. */
export async function joinNetworks(
  run: PlanExecution,
  replica: Replica,
  attachments: readonly Attachment[],
): Promise<void> {
  const { connection, signal } = run.site;
  const id = idOf(run, replica);

  for (const { network, endpoint } of attachments) {
    if (entryOf(replica.kept?.NetworkSettings.Networks, network)) {
      await connection.engine.networks.disconnect(network, id, { force: true, signal }).catch(unlessRefused);
    }
    await connection.engine.networks.connect(network, id, endpoint, { signal });
  }
}

/** Starts a replica's container between its hooks. The record says so until `post_start` has run. */
export async function startReplica(run: PlanExecution, replica: Replica): Promise<void> {
  const { site, observed } = run;
  const { definition, kept } = replica;
  const id = idOf(run, replica);

  if (!kept || isUnused(kept)) await runPreStart(site, observed, replica, id);
  if (definition.service.post_start) await listInRecord(site, "unhooked", id, true);

  site.onProgress?.(`starting ${definition.name}`);
  stackCacheOf(site).signalled.delete(id);
  await site.connection.engine.containers.start(id, { signal: site.signal });

  if (definition.service.post_start) await finishStart(run, replica);
  if (kept && observed.record.halted?.includes(shortId(id))) await listInRecord(site, "halted", id, false);
}

/** Runs the `post_start` hooks of a container that has started. */
export async function finishStart(run: PlanExecution, replica: Replica): Promise<void> {
  const id = idOf(run, replica);
  await runHooks(run.site, id, replica.definition.name, "post_start", replica.definition.service.post_start);
  await listInRecord(run.site, "unhooked", id, false);
}

/** Takes a container out of the proxy, lets its requests end, and stops it. */
export async function stopReplica(
  { site, observed, traffic, kept }: PlanExecution,
  container: ContainerDetails,
): Promise<void> {
  const stays = [...kept.values()].includes(container.Id);
  const hasServed = observed.record.servers?.includes(shortId(container.Id)) || alwaysRestarts(container.HostConfig);
  if (stays && !hasServed) await listInRecord(site, "halted", container.Id, true);

  await traffic.withdraw(container);
  await stopWithHooks(site, container, entryOf(observed.desired.project.services, serviceOf(container)));
}

/** Stops a container after its `pre_stop` hooks. A hook that fails does not keep it running. */
export async function stopWithHooks(
  site: DeploySite,
  container: ContainerDetails,
  service: Service | undefined,
): Promise<void> {
  const { connection, signal } = site;
  site.onProgress?.(`stopping ${serviceOf(container)}`);

  if (container.State.Paused) await connection.engine.containers.unpause(container.Id, { signal }).catch(unlessRefused);
  if (isRunning(container)) {
    await runHooks(site, container.Id, serviceOf(container), "pre_stop", service?.pre_stop).catch((error: Error) => {
      signal.throwIfAborted();
      site.onProgress?.(error.message);
    });
  }
  await connection.engine.containers.stop(container.Id, { signal });
}

/** Removes a container and keeps its volumes. If someone else is removing it, waits until it is gone. */
export async function removeReplica({ connection, signal }: DeploySite, { Id }: { Id: string }): Promise<void> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await connection.engine.containers.remove(Id, { force: true, signal });
    } catch (error) {
      if (!hasStatus(error, 409) || attempt === REMOVAL_ATTEMPTS) throw error;
      await pause(Math.min(10 * attempt, 500), signal);
    }
  }
}

function listInRecord(site: DeploySite, list: "unhooked" | "halted", id: string, isListed: boolean): Promise<void> {
  return updateRecord(site, (record): HostRecord => {
    const ids = [...(record[list] ?? []).filter((each) => each !== shortId(id)), ...(isListed ? [shortId(id)] : [])];
    return { ...record, [list]: ids.length > 0 ? ids.sort() : undefined };
  });
}

function unlessRefused(error: unknown): void {
  if (!(error instanceof DockerError)) throw error;
}
