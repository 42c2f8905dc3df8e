import { durationMs } from "../../api/duration.ts";
import type { Migration } from "../../api/migration.ts";
import { scopeOf } from "../../api/migration.ts";
import { TerminalError } from "../../api/problem.ts";
import { TimeoutError, withDeadline } from "../../base/deadline.ts";
import { updateRecord } from "../../deploy/host-record/record.ts";
import { withDependencies } from "../../migrate/needs.ts";
import type { MigrationRun } from "../../model/migration/history.ts";
import { withBlocks } from "../../model/refill/record-steps.ts";
import type { Clock } from "../../runtime/clock.ts";
import type { AssignedDeployment } from "../deployment.ts";

/** Brings what a migration needs to the new revision and waits for its health, also while maintenance has it stopped. */
export async function startNeededServices(
  deployment: AssignedDeployment,
  migration: Migration,
  clock: Clock,
): Promise<void> {
  const { deployer, site, placement } = deployment;
  const only = migration.needs ?? [];
  if (only.length === 0) return;

  const needed = withDependencies(deployment.desired.project, only);
  const stopped = new Set([...deployment.desired.stopped].filter((service) => !needed.has(service)));
  const desired = { ...deployment.desired, stopped };
  const timeout = durationMs(placement.spec.timeout);
  const deadline = clock.now() + timeout;
  const giveUp = (why: string) =>
    new TerminalError(
      "Unhealthy",
      `migration ${migration.name} has not run, since it needs ${only.join(", ")}: ${why}`,
    );

  try {
    await withDeadline("starting", { signal: site.signal, timeout }, (signal) =>
      deployer.converge({ ...site, signal }, desired, { only }),
    );
  } catch (error) {
    throw error instanceof TimeoutError && clock.now() >= deadline ? giveUp(error.message) : error;
  }

  const { state, message } = await deployer.awaitHealth(site, desired, { deadline, only });
  if (state !== "healthy") throw giveUp(message);
}

/** Waits until the hosts whose services will be stopped can all go on to the new revision afterwards. */
export async function prepareOtherHosts(deployment: AssignedDeployment, migration: Migration): Promise<void> {
  if (!migration.stopServices?.length || scopeOf(migration) === "Host") return;

  deployment.site.onProgress?.(`Migration ${migration.name} waits until every host is reachable and has its images`);
  await deployment.otherHosts.prepare();
}

/** Stops a started run's services on every host that it covers. */
export async function stopServices(
  deployment: AssignedDeployment,
  migration: Migration,
  { stopServices: services }: MigrationRun,
): Promise<void> {
  if (services.length === 0) return;

  const { deployer, site, desired, otherHosts: fleet } = deployment;
  await Promise.all([deployer.stop(site, desired, services), scopeOf(migration) === "Stack" && fleet.stop(services)]);
}

/** The last step before a run touches data. The host learns that older code must not start, whatever store asks for it. */
export async function beginRun({ site }: AssignedDeployment, migration: Migration, run: MigrationRun): Promise<void> {
  const block = { revision: run.revision, scope: scopeOf(migration) };
  await site.beforeChange?.();
  if (run.blocksRevert) await updateRecord(site, (record) => withBlocks(record, { [migration.name]: block }));
}
