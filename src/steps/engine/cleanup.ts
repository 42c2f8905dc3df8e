import type { Step } from "../../api/step.ts";
import { atMost } from "../../base/concurrency.ts";
import { withDeadline } from "../../base/deadline.ts";
import { nameOf } from "../../deploy/container.ts";
import { removeJobs, scrubJobs } from "../host/job.ts";
import type { InspectedHost } from "../host/step-host.ts";
import type { StepOnHost } from "./action-context.ts";
import { STEP_LABELS } from "./commands.ts";
import type { Leftover, StepJournal } from "./journal.ts";
import type { RecipeRun } from "./run.ts";

const TIMEOUT_MS = 30_000;
const HOSTS_AT_ONCE = 50;

/** Once a step's end is stored, removes its containers, and whatever the host holds of it if it is sensitive. */
export async function cleanUpStep({ run, journal, host, place, key }: StepOnHost, step: Step): Promise<void> {
  const { id, signal } = run.settings;
  const hasContainers = (place.image ?? place.service) !== undefined;
  if (!hasContainers && !(step.sensitive && host.hasShell)) return;

  await journal.flush();
  const clearing = hasContainers
    ? removeContainers(host, [`${STEP_LABELS.run}=${id}`, `${STEP_LABELS.step}=${key}`], signal)
    : scrubJobs(host, { run: id, key, runAs: place.runAs }, signal);
  // What stays now goes when the run ends.
  await clearing.catch(() => {});
}

/**
 * Removes what a run has left on its hosts: the results of its jobs, and all that undoing would need.
 * On an unreachable host they stay.
 */
export async function cleanUpRun(run: RecipeRun, journals: readonly StepJournal[]): Promise<void> {
  const all = journals.flatMap(({ leftovers }) => leftovers);
  const leftovers = new Map(
    all.map((leftover) => [[leftover.host, leftover.runAs, leftover.container].join(" "), leftover]),
  );
  const limit = atMost(HOSTS_AT_ONCE);
  const options = { signal: run.settings.signal, timeout: TIMEOUT_MS };

  await Promise.allSettled(
    [...leftovers.values()].map((leftover) =>
      limit(() => withDeadline("Cleaning up", options, (signal) => removeLeftover(run, leftover, signal))),
    ),
  );
}

async function removeLeftover(
  run: RecipeRun,
  { host: name, runAs, container }: Leftover,
  signal: AbortSignal,
): Promise<void> {
  const connection = await run.settings.hostNamed(name)?.connect(signal);
  const host = await run.inspect(name);
  const { id } = run.settings;

  if (container === undefined) return removeJobs(host, { run: id, runAs }, signal);
  if (container === "*") return removeContainers(host, [`${STEP_LABELS.run}=${id}`], signal);

  const found = await connection?.engine.containers.inspect(container, { signal });
  const isSetAside = found && nameOf(found).endsWith(`-before-${container.slice(0, 12)}`);
  if (isSetAside) await connection?.engine.containers.remove(container, { signal });
}

async function removeContainers(host: InspectedHost, label: string[], signal: AbortSignal): Promise<void> {
  const { containers } = (await host.connect(signal)).engine;
  for (const { Id } of await containers.list({ label }, { signal })) {
    await containers.remove(Id, { force: true, volumes: true, signal });
  }
}
