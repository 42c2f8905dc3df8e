import type { ContainerDetails } from "../hosts/engine/types.ts";
import { COMPOSE } from "./labels.ts";

/** A container's name, without the engine's leading slash. */
export function nameOf(container: ContainerDetails): string {
  return container.Name.replace(/^\//, "");
}

/** The service that a container is labelled with, or its name if it has none. */
export function serviceOf(container: ContainerDetails): string {
  return container.Config.Labels?.[COMPOSE.service] ?? nameOf(container);
}

/** Which replica of its service a container is. */
export function numberOf(container: ContainerDetails): number {
  return Number(container.Config.Labels?.[COMPOSE.number]) || 0;
}

/** Whether a container has yet to be stopped: it runs, is paused, or the engine is restarting it. */
export function needsStop(container: ContainerDetails): boolean {
  return container.State.Running || container.State.Restarting;
}

/** Whether a container's process is running now. */
export function isRunning(container: ContainerDetails): boolean {
  return container.State.Status === "running";
}

/** Whether a container has never been started. */
export function isUnused(container: ContainerDetails): boolean {
  return container.State.Status === "created";
}

/** When a container last started, in milliseconds by the host's clock. */
export function startedAt(container: ContainerDetails): number {
  return Date.parse(container.State.StartedAt);
}

/** How long the last run of a container that has ended took, in milliseconds. */
export function lastRunMs(container: ContainerDetails): number {
  return Date.parse(container.State.FinishedAt) - startedAt(container);
}

/** The short form of an id, as `docker ps` prints it. */
export function shortId(id: string): string {
  return id.replace(/^sha256:/, "").slice(0, 12);
}

/** The command of a container's health check, its own or its image's, if it has one. */
export function healthCommand(container: ContainerDetails): string[] | undefined {
  const { Healthcheck, Shell } = container.Config as { Healthcheck?: { Test?: string[] }; Shell?: string[] };
  const [kind, ...words] = Healthcheck?.Test ?? [];

  if (kind === "CMD-SHELL") return [...(Shell ?? ["/bin/sh", "-c"]), ...words];
  return kind === "CMD" ? words : undefined;
}

/** Containers in groups, each in the order given. */
export function groupBy(
  containers: readonly ContainerDetails[],
  keyOf: (container: ContainerDetails) => string,
): Map<string, ContainerDetails[]> {
  const groups = new Map<string, ContainerDetails[]>();
  for (const container of containers) {
    const group = groups.get(keyOf(container)) ?? [];
    groups.set(keyOf(container), group);
    group.push(container);
  }
  return groups;
}
