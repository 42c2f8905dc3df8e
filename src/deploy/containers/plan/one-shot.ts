import { LABELS } from "../../../api/labels.ts";
import type { Project } from "../../../compose/model.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { healthCommand, lastRunMs, serviceOf, shortId } from "../../container.ts";
import { containerIdentityOf } from "../../definition/definition.ts";
import { providersOf } from "../../definition/request.ts";
import { entryOf } from "../../definition/setting.ts";
import type { ProjectState } from "../observe.ts";

/** How long past `minReady` a container may have ended without anyone having seen it ready. */
const UNSEEN_MS = 10_000;

/** Whether a project says that a service is meant to end. */
export function isDeclaredOneShot(project: Project, service: string): boolean {
  if (entryOf(project.services, service)?.labels?.[LABELS.oneShot] === "true") return true;

  const awaits = Object.values(project.services).map((each) => entryOf(each.depends_on, service)?.condition);
  return awaits.includes("service_completed_successfully");
}

/** What the record holds for a one-shot service that has run this definition to its end. */
export function finishedMark(service: string, { definitions, images, record }: ProjectState): string | undefined {
  const definition = definitions.get(service);
  const { key = "", details } = images.get(service) ?? {};

  // Pruning takes the image of a one-shot that is done, and that is no reason to run it again.
  const recorded = Object.values(record.images ?? {}).map((ids) => entryOf(ids, key));
  return definition && containerIdentityOf(definition, details?.Id ?? recorded.findLast(Boolean) ?? "");
}

/** Whether the record says that a service has done its work, whatever has become of its containers since. */
export function hasFinished(service: string, observed: ProjectState): boolean {
  const mark = entryOf(observed.record.finished, service);
  return mark !== undefined && mark === finishedMark(service, observed);
}

/** Whether a one-shot is done and its containers are gone. It needs no new one, unless another takes its volumes. */
export function isSpent(service: string, observed: ProjectState): boolean {
  if (!hasFinished(service, observed) || observed.containers.some((each) => serviceOf(each) === service)) return false;
  return !Object.values(observed.desired.project.services).some((each) => providersOf(each).includes(service));
}

/** Whether a container ended because its work was done. A server that ends with 0 is down. */
export function isDone(container: ContainerDetails, observed: ProjectState): boolean {
  const { desired, record } = observed;
  const { State, HostConfig, Id } = container;
  if (State.Status !== "exited" || State.ExitCode !== 0 || State.Error || wasStopped(container, observed)) return false;
  if (isDeclaredOneShot(desired.project, serviceOf(container))) return true;

  if (record.servers?.includes(shortId(Id)) || alwaysRestarts(HostConfig)) return false;
  if (healthCommand(container)) return !State.Health?.Log?.some(({ ExitCode }) => ExitCode === 0);
  return lastRunMs(container) < desired.minReadyMs + UNSEEN_MS;
}

/** Whether a container is known to have been told to stop. */
export function wasStopped({ Id }: ContainerDetails, { signalled, record }: ProjectState): boolean {
  return signalled.has(Id) || (record.halted?.includes(shortId(Id)) ?? false);
}

/** Whether the engine would have started a container again had it ended with 0 by itself. */
export function alwaysRestarts({ RestartPolicy }: ContainerDetails["HostConfig"]): boolean {
  return RestartPolicy?.Name === "always" || RestartPolicy?.Name === "unless-stopped";
}
