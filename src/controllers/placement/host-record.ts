// Before a host is changed, its lease is taken and its record is read. Each change is then written down there.

import { TerminalError } from "../../api/problem.ts";
import { withDeadline } from "../../base/deadline.ts";
import { sameJson } from "../../base/json.ts";
import type { HostRecord } from "../../deploy/deployer.ts";
import { runningRelease } from "../../deploy/host-record/history.ts";
import { keepGenerated, writeReleaseFile } from "../../deploy/host-record/kept-files.ts";
import { type HeldLease, hasOthersLease, LeaseHeldError } from "../../deploy/host-record/lease.ts";
import { changeRecord, recordIn } from "../../deploy/host-record/record.ts";
import { listVolumes } from "../../deploy/host-record/volumes.ts";
import type { OpenDeployment } from "../../fleet/deployment.ts";
import { LEASE_RETRY, leasesOf, managerOf } from "../../fleet/refill/leases.ts";
import { keptReleaseOf, packRelease, type WholeRelease } from "../../fleet/refill/release-file.ts";
import { refillStateOf } from "../../fleet/refill/state.ts";
import type { StackContext } from "../../fleet/stack-context.ts";
import { identityOf } from "../../model/ownership.ts";
import type { PlacedStack } from "../../model/placement/placement.ts";
import { unready } from "../../model/placement/readiness.ts";
import { CHANGED_ELSEWHERE, hasOtherOperator, markOf, recordedOf } from "../../model/refill/known.ts";
import {
  generatedValues,
  prunedRollout,
  type RecordedAssignment,
  recordedRollout,
  withBlocks,
  withEnd,
  withPass,
  withStart,
} from "../../model/refill/record-steps.ts";
import { isFleetRollout, rolloutsOf, type StackRollout } from "../../model/rollout/purpose.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import type { PlacementStatusWriter } from "./status.ts";

type PlacedDeployment = OpenDeployment & PlacedStack;

/** The host holds something that the store does not know. */
class ChangedElsewhereError extends Error {}

/** How long a failed deploy tries to say so on its host, which may be what failed. In milliseconds. */
const LAST_WORD = 2000;

/** Whether an error says that another process is changing the host, or has. Neither is a failure of the release. */
export function isOthersTurn(error: unknown): error is Error {
  return error instanceof LeaseHeldError || error instanceof ChangedElsewhereError;
}

/** Stores why the host is left alone. Resolves to when to ask again, unless the Stack controller has to act first. */
export async function awaitOwnTurn(status: PlacementStatusWriter, error: Error): Promise<number | undefined> {
  const isBusy = error instanceof LeaseHeldError;
  await status.save(unready(isBusy ? "WaitingForLease" : CHANGED_ELSEWHERE, error.message), { type: "Pause" });
  return isBusy ? LEASE_RETRY : undefined;
}

/** Runs a deploy under the host's lease, once the store is known to be up to date with that host. */
export async function withRecordedDeploy<D extends PlacedDeployment, T>(
  context: StackContext,
  deployment: D,
  status: PlacementStatusWriter,
  work: (deployment: D, recorder: DeployRecorder) => Promise<T>,
): Promise<T> {
  const { lease, record } = await holdKnownHost(context.runtime, deployment, "hold");
  const leased = { ...deployment, site: { ...deployment.site, beforeChange: lease.confirm } };
  const recorder = new DeployRecorder(context, leased, status, record);

  try {
    return await work(leased, recorder);
  } catch (error) {
    if (error instanceof TerminalError) await recorder.fail();
    throw error;
  } finally {
    await recorder.settled();
    await lease.release();
  }
}

/** Runs a check of a host that the store is up to date with. The lease is taken only if something has to be changed. */
export async function withGuardedCheck<D extends PlacedDeployment, T>(
  context: StackContext,
  deployment: D,
  status: PlacementStatusWriter,
  work: (deployment: D) => Promise<T>,
): Promise<T> {
  const { runtime } = context;
  let holding: Promise<{ lease: HeldLease }> | undefined;
  const beforeChange = async () => {
    holding ??= holdKnownHost(runtime, deployment, "holdIfPossible");
    await (await holding).lease.confirm();
  };
  const guarded = { ...deployment, site: { ...deployment.site, beforeChange } };

  try {
    const { record, hasLeftOverLease } = await readKnownRecord(runtime, deployment);
    if (hasLeftOverLease) await clearExpiredLease(runtime, deployment);
    await new DeployRecorder(context, guarded, status, record).catchUp();

    const result = await work(guarded);
    // Repair reports a refused change as it does any other that failed.
    await holding;
    return result;
  } finally {
    await holding?.then(
      ({ lease }) => lease.release(),
      () => undefined,
    );
  }
}

/** Writes the steps of one assignment into its host's record, and keeps its release there. */
export class DeployRecorder {
  readonly #context: StackContext;
  readonly #deployment: PlacedDeployment;
  readonly #status: PlacementStatusWriter;
  readonly #release: WholeRelease;
  #assignment: RecordedAssignment;
  #record: HostRecord | undefined;
  #starting: Promise<void> | undefined;
  #keeping: Promise<void> | undefined;

  constructor(context: StackContext, deployment: PlacedDeployment, status: PlacementStatusWriter, record?: HostRecord) {
    const { stack, placement, revision, release, inputs, home, ports, bound } = deployment;
    const rollout = rolloutsOf(context.runtime.cache, stack).find((it) => it.metadata.name === placement.spec.rollout);

    this.#context = context;
    this.#deployment = deployment;
    this.#status = status;
    this.#record = record;
    this.#release = { revision, release, inputs, home, ports, bound };
    this.#assignment = {
      placement,
      revision,
      release: keptReleaseOf(this.#release),
      rollout: this.#recorded(rollout),
      manager: managerOf(context.runtime, stack),
    };
    status.note({ recorded: recordedOf(record) });
  }

  /**
   * Writes down that the host is being changed, after the generated values that its data will depend on. The release's
   * file is written meanwhile, and is there before `pass` resolves.
   */
  start(): Promise<void> {
    this.#starting ??= this.#start();
    return this.#starting;
  }

  async pass(): Promise<void> {
    await this.#keeping;
    await this.#change((record) => this.#withBlocks(withPass(record, this.#assignment)));
  }

  /** Never rejects. A host that does not answer is told at its next check. */
  async fail(): Promise<void> {
    const { site } = this.#deployment;
    const write = (signal: AbortSignal) =>
      this.#change((record) => withEnd(record, this.#assignment, "Failed"), { ...site, signal });
    if (this.#starting)
      await withDeadline("The record", { signal: site.signal, timeout: LAST_WORD }, write).catch(() => {});
  }

  /** Resolves once nothing is being written. */
  async settled(): Promise<void> {
    await this.#starting?.catch(() => {});
    await this.#keeping?.catch(() => {});
  }

  /**
   * Brings the record of a host that is not being deployed to up to date with its Placement. That upgrades a record of
   * format 1, which keeps no release, and notes what became of a change after its deploy had ended.
   */
  async catchUp(): Promise<void> {
    const { placement } = this.#deployment;
    const { gate } = this.#status;
    const record = this.#record ?? {};
    const isKept = placement.spec.found ? record.history : runningRelease(record)?.key === this.#assignment.release.key;

    if (gate.state === "Passed" && !isKept) return this.#keepRunning();

    const { manager } = this.#assignment;
    const takesOver = manager.kind === "Operator" && record.manager?.kind === "StateDirectory";
    const isBack = gate.state === "Passed" && placement.spec.direction === "Undo";
    const outcome = gate.state === "Failed" ? "Failed" : isBack && "Reverted";
    const update = (current: HostRecord) => ({
      ...(outcome && !placement.spec.found ? withEnd(current, this.#assignment, outcome) : current),
      ...(takesOver && { manager }),
    });
    if (!sameJson(update(record), record)) await this.#change(update);
  }

  /** A host that went back has its change in the record. Any other is given one, under the Rollout that completed. */
  async #keepRunning(): Promise<void> {
    const { stack, placement, revision } = this.#deployment;
    const isGoingBack = this.#record?.history?.at(-1)?.rollout.id === this.#assignment.rollout.id;

    if (!isGoingBack) {
      const completed = rolloutsOf(this.#context.runtime.cache, stack).findLast(
        (it) => isFleetRollout(it) && it.spec.stack.to === revision.number && it.status?.phase === "Completed",
      );
      const forward = { ...placement, spec: { ...placement.spec, direction: "Forward" as const } };
      this.#assignment = { ...this.#assignment, placement: forward, rollout: this.#recorded(completed) };
    }
    await this.start();
    await this.pass();
  }

  async #start(): Promise<void> {
    const { site, revision } = this.#deployment;
    const { key } = this.#assignment.release;
    const isKept = this.#record?.releases?.some((kept) => kept.key === key && kept.passed);

    await site.beforeChange?.();
    const generatedHashes = await keepGenerated(site, this.#record, generatedValues(revision));
    const started = await this.#change((record) => ({
      ...this.#withBlocks(withStart(record, this.#assignment)),
      generatedHashes,
    }));

    this.#keeping = isKept ? undefined : writeReleaseFile(site, started, key, packRelease(this.#release));
    this.#keeping?.catch(() => {});
  }

  async #change(change: (record: HostRecord) => HostRecord, site = this.#deployment.site): Promise<HostRecord> {
    await site.beforeChange?.();
    const record = await changeRecord(site, (current) => {
      // The store may not have been told yet of what this recorder has written.
      if (markOf(current) !== markOf(this.#record)) requireKnown(this.#context.runtime, this.#deployment, current);
      return change(current);
    });

    this.#record = record;
    this.#status.note({ recorded: recordedOf(record) });
    return record;
  }

  #withBlocks(record: HostRecord): HostRecord {
    const { stack, host } = this.#deployment;
    return withBlocks(record, this.#context.migrations.blocks(stack, host.metadata.name));
  }

  #recorded(rollout: StackRollout | undefined) {
    const { stack, placement } = this.#deployment;
    if (!rollout) return prunedRollout(placement, identityOf(stack));

    const recorded = recordedRollout(rollout);
    const redactor = this.#context.runtime.redactor.in(stack.metadata.namespace);
    return { ...recorded, cause: recorded.cause && redactor.text(recorded.cause) };
  }
}

async function holdKnownHost(runtime: Runtime, deployment: PlacedDeployment, how: "hold" | "holdIfPossible") {
  const { stack, host, site } = deployment;
  const lease = await leasesOf(runtime)[how](stack, host.metadata.name, site);

  try {
    return { lease, record: (await readKnownRecord(runtime, deployment)).record };
  } catch (error) {
    await lease.release();
    throw error;
  }
}

/** A record whose volume is gone is made again from its copy, before anything can take the host for a new one. */
async function readKnownRecord(runtime: Runtime, deployment: PlacedDeployment) {
  const { stack, site } = deployment;
  const volumes = await listVolumes(site);
  const record = recordIn(volumes) ?? (await changeRecord(site, (copy) => copy));

  requireKnown(runtime, deployment, record);
  return { record, hasLeftOverLease: hasOthersLease(volumes, leasesOf(runtime).holderOf(stack)) };
}

function requireKnown(runtime: Runtime, { stack, host }: PlacedStack, record: HostRecord): void {
  if (!runtime.options.isOperator && hasOtherOperator(record, stack)) {
    throw new ChangedElsewhereError("An operator manages this Stack here");
  }
  if (!refillStateOf(runtime).knows(stack, host.metadata.name, record)) {
    throw new ChangedElsewhereError("Reading what was deployed here from elsewhere");
  }
}

/** Taking a lease replaces the volume that a killed process left, and giving it up removes that. */
async function clearExpiredLease(runtime: Runtime, { stack, host, site }: PlacedDeployment): Promise<void> {
  try {
    await (await leasesOf(runtime).holdIfPossible(stack, host.metadata.name, site)).release();
  } catch (error) {
    if (!(error instanceof LeaseHeldError)) throw error;
  }
}
