// What a Placement does when data that its services have used is gone.

import { ANNOTATIONS } from "../../api/labels.ts";
import { withAccepted } from "../../deploy/containers/storage/record.ts";
import type { DeploySite, StorageReport } from "../../deploy/deployer.ts";
import { readRecord, updateRecord } from "../../deploy/host-record/record.ts";
import { deploySiteOf } from "../../fleet/deploy-site.ts";
import type { AssignedDeployment } from "../../fleet/deployment.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { maintainedRelease } from "../../model/placement/action.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { unready } from "../../model/placement/readiness.ts";
import { DATA_MISSING, pendingAcceptance } from "../../model/placement/storage.ts";
import type { PlacementStatusWriter } from "./status.ts";

/** Prepares a host for its release, and stores what that finds of its storage before anything is made there. */
export async function prepareHost(
  { runtime }: Pick<StackContext, "runtime">,
  { deployer, site, desired, stack, host }: AssignedDeployment,
  status: PlacementStatusWriter,
): Promise<StorageReport> {
  const token = pendingAcceptance(stack, status.current);
  const report = await deployer.prepare(site, { ...desired, acceptEmptyData: token });
  const { notes, warnings = [] } = report;

  if (notes) await updateRecord(site, (record) => ({ ...record, ...notes }));
  if (token && report.emptied) {
    const message = `${host.metadata.name} goes on with empty data, as ${ANNOTATIONS.acceptEmptyData} allows`;
    runtime.event(stack, "Warning", "EmptyDataAccepted", message);
  }

  const isWarned = warnings.length === 0 || status.current.dataWarnings?.revision === desired.revision;
  if (!isWarned) await status.save({ dataWarnings: { revision: desired.revision, messages: warnings } });

  // The reason goes with the token, or the Stack would be Stalled again for a moment.
  const cleared =
    status.current.reason === DATA_MISSING && !report.missing && unready("Deploying", "Preparing the release");
  if (token || cleared) await status.save({ ...(token && { acceptedEmptyData: token }), ...cleared });
  return report;
}

/** Whether nothing has to run before the services, so that those which have their data may go on to the release. */
export async function mayReplaceOthers(
  { migrations }: Pick<StackContext, "migrations">,
  deployment: AssignedDeployment,
): Promise<boolean> {
  const { placement, definition, site } = deployment;
  if (placement.spec.direction !== "Forward") return true;
  if (definition.hooks?.beforeDeploy?.length) return false;
  if (definition.hooks?.init && !(await readRecord(site))?.initialized) return false;

  const early = (definition.migrations ?? []).filter(({ when }) => when === "BeforeServices").map(({ name }) => name);
  return early.length === 0 || !(await migrations.pending(deployment)).some(({ name }) => early.includes(name));
}

/** Notes that `init` and the migrations have run on the data that began empty. */
export function noteInitialized(site: DeploySite): Promise<void> {
  return updateRecord(site, (record) => ({ ...record, storage: { ...record.storage, uninitialized: undefined } }));
}

/**
 * Answers `accept-empty-data` on a host that has just been checked. If data is missing, the release is deployed again.
 * Otherwise the token is spent, so that it does not count for a later loss. Resolves to whether a deploy is due.
 */
export async function answerAcceptance(
  context: StackContext,
  { stack, host, placement }: PlacedStack,
  status: PlacementStatusWriter,
  signal: AbortSignal,
): Promise<boolean> {
  const token = pendingAcceptance(stack, status.current);
  if (!token) return false;

  if (status.current.reason === DATA_MISSING) {
    const isAssigned = maintainedRelease(placement.spec, status.gate) === placement.spec.release;
    const mayReopen = status.gate.state === "Passed" && isAssigned;
    if (mayReopen) await status.save({}, { type: "Reopen" });
    return mayReopen;
  }

  const site = await deploySiteOf(context, stack, host, signal);
  await updateRecord(site, (record) => ({ ...record, storage: record.storage && withAccepted(record.storage, token) }));
  await status.save({ acceptedEmptyData: token });
  return false;
}
