import type { Step } from "../../api/step.ts";
import { atMost } from "../../base/concurrency.ts";
import { nameOf } from "../../deploy/container.ts";
import { withDeadline } from "../../hosts/deadline.ts";
import { scrubJobs, sweepJobs } from "../host/job.ts";
import type { Station } from "../host/machine.ts";
import { STEP_LABELS } from "./commands.ts";
import type { Journal, Visit } from "./journal.ts";
import type { Run } from "./run.ts";
import type { Site } from "./work.ts";

const SWEEP_TIMEOUT_MS = 30_000;
const SWEEPS_AT_ONCE = 50;

/** Once a step's end is stored, removes its containers, and whatever the host holds of it if it is sensitive. */
export async function clearAway({ run, journal, station, place, key }: Site, step: Step): Promise<void> {
  const { id, signal } = run.settings;
  const hasContainers = (place.image ?? place.service) !== undefined;
  if (!hasContainers && !(step.sensitive && station.hasShell)) return;

  await journal.flush();
  const clearing = hasContainers
    ? removeContainers(station, [`${STEP_LABELS.run}=${id}`, `${STEP_LABELS.step}=${key}`], signal)
    : scrubJobs(station, { run: id, key, runAs: place.runAs }, signal);
  // What stays now goes when the run ends.
  await clearing.catch(() => {});
}

/**
 * Removes what a run has left on its hosts: the results of its jobs, and all that undoing would need.
 * A host that is out of reach keeps its share.
 */
export async function sweep(run: Run, journals: readonly Journal[]): Promise<void> {
  const all = journals.flatMap(({ visits }) => visits);
  const visits = new Map(all.map((visit) => [[visit.host, visit.runAs, visit.container].join(" "), visit]));
  const limit = atMost(SWEEPS_AT_ONCE);
  const options = { signal: run.settings.signal, timeout: SWEEP_TIMEOUT_MS };

  await Promise.allSettled(
    [...visits.values()].map((visit) =>
      limit(() => withDeadline("Sweeping", options, (signal) => leave(run, visit, signal))),
    ),
  );
}

async function leave(run: Run, { host, runAs, container }: Visit, signal: AbortSignal): Promise<void> {
  const connection = await run.settings.machine(host)?.connect(signal);
  const station = await run.station(host);
  const { id } = run.settings;

  if (container === undefined) return sweepJobs(station, { run: id, runAs }, signal);
  if (container === "*") return removeContainers(station, [`${STEP_LABELS.run}=${id}`], signal);

  const found = await connection?.engine.containers.inspect(container, { signal });
  const isSetAside = found && nameOf(found).endsWith(`-before-${container.slice(0, 12)}`);
  if (isSetAside) await connection?.engine.containers.remove(container, { signal });
}

async function removeContainers(station: Station, label: string[], signal: AbortSignal): Promise<void> {
  const { containers } = (await station.connect(signal)).engine;
  for (const { Id } of await containers.list({ label }, { signal })) {
    await containers.remove(Id, { force: true, volumes: true, signal });
  }
}
