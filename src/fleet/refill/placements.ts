import { API_VERSION, FINALIZER } from "../../api/labels.ts";
import { placementName } from "../../api/names.ts";
import type { Home, PlacementSpec, PlacementStatus } from "../../api/placement.ts";
import type { Stack } from "../../api/stack.ts";
import type { HostRecord } from "../../deploy/deployer.ts";
import { ownedMetadata } from "../../model/ownership.ts";
import { type Gate, storedGate } from "../../model/placement/gate.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { revisionHash } from "../../model/refill/kept-revision.ts";
import { recordedOf, rolloutIdOf, withoutUnprovenPass } from "../../model/refill/known.ts";
import { rolloutsOf } from "../../model/rollout/purpose.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { createOwned } from "../owned.ts";
import { inputsOf, writeInputs } from "../revisions/store.ts";
import type { WholeRelease } from "./release-file.ts";
import type { TakenRevisions } from "./revisions.ts";
import type { HostSurvey } from "./survey.ts";

type Assignment = Pick<PlacementSpec, "release" | "previous" | "rollout" | "sequence">;

/** Makes a host's Placement say what runs there, as if this store had deployed it. */
export async function takePlacement(
  runtime: Runtime,
  stack: Stack,
  host: HostSurvey,
  whole: WholeRelease,
  { numberOf }: TakenRevisions,
): Promise<void> {
  const { site } = host;
  const record = withoutUnprovenPass(host.record ?? {});
  const inputs = whole.inputs && inputsOf(stack, whole.inputs);
  const revision = numberOf({ revision: whole.revision.number, hash: revisionHash(whole.revision) });
  const release = { ...whole.release, revision, inputs: inputs?.name };

  const brought = record.history?.findLast(({ outcome }) => outcome === "Passed")?.rollout.id;
  const rollout = rolloutsOf(runtime.cache, stack).find((each) => rolloutIdOf(each) === brought);
  // Sequence 0 is before every Rollout, so a host whose own is too old to be stored catches up.
  const sequence = rollout?.status?.sequence ?? 0;
  const assignment = { release, previous: release, rollout: rollout?.metadata.name ?? "", sequence };

  const { stableId } = await site.connection.engine.capabilities({ signal: site.signal });
  const engine = stableId ? (await site.connection.engine.info({ signal: site.signal })).ID : undefined;
  const status = { running: release, home: { ...whole.home, engine }, ports: whole.ports, bound: whole.bound };
  await writePlacement(
    runtime,
    stack,
    host.name,
    assignment,
    { ...status, gate: storedGate(gateIn(record)) },
    host.record,
  );

  // Only now, since inputs that no Placement names are pruned.
  if (inputs) await writeInputs(runtime, stack, inputs);
}

/** Gives each host that has a record but keeps no release a Placement, which is good for its logs and for removal. */
export async function placeThoseWithoutRelease(runtime: Runtime, stack: Stack, hosts: readonly HostSurvey[]) {
  const unplaced = hosts.filter(({ name, record }) => record && !placementOf(runtime.cache, stack, name));
  await Promise.all(unplaced.map((host) => placeWithoutRelease(runtime, stack, host)));
}

function placeWithoutRelease(runtime: Runtime, stack: Stack, { name, record = {} }: HostSurvey): Promise<void> {
  const dir = record.projectDir ?? "";
  const home: Home = { name: record.projectName ?? "", dir, asked: dir, inPlace: false, runtime: stack.spec.runtime };
  const assignment = { release: { revision: record.revision ?? 0 }, rollout: "", sequence: 0 };
  const gate = storedGate(unfinished("The host keeps no release that could be run again"));
  return writePlacement(runtime, stack, name, assignment, { home, gate }, record);
}

/** A change that failed or was cut off has left containers of two releases, so neither counts as passed. */
function gateIn({ history }: HostRecord): Gate {
  const last = history?.at(-1);
  if (!last || last.outcome === "Passed" || last.outcome === "Reverted") return { state: "Passed" };
  return unfinished(`Revision ${last.revision} ${last.outcome === "Failed" ? "failed" : "was not finished"}`);
}

function unfinished(message: string): Gate {
  return { state: "Failed", during: "Switching", reason: "Unfinished", message };
}

async function writePlacement(
  runtime: Runtime,
  stack: Stack,
  host: string,
  assignment: Assignment,
  status: PlacementStatus,
  record: HostRecord | undefined,
): Promise<void> {
  const { timeout, minReady } = stack.spec.rollout;
  const spec: PlacementSpec = {
    ...{ stack: stack.metadata.name, host, batch: 0, attempt: 0, timeout, minReady },
    ...{ ...assignment, direction: "Rollback", leave: true, found: true },
  };

  const existing = placementOf(runtime.cache, stack, host);
  const metadata = { ...ownedMetadata(stack, placementName(spec.stack, host)), finalizers: [FINALIZER] };
  if (!existing) await createOwned(runtime, stack, { apiVersion: API_VERSION, kind: "Placement", metadata, spec });

  const placement = existing ? await runtime.replace({ ...existing, spec }) : placementOf(runtime.cache, stack, host);
  if (!placement) return;

  const { reached, stopped } = existing?.status ?? {};
  const observedGeneration = placement.metadata.generation;
  await runtime.writeStatus(placement, {
    ...status,
    reached,
    stopped,
    observedGeneration,
    recorded: recordedOf(record),
  });
}
