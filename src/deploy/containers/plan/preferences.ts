import type { Project } from "../../../compose/model.ts";
import type { ContainerDetails } from "../../../hosts/engine/types.ts";
import { groupBy, serviceOf } from "../../container.ts";
import { entryOf, sortedEntries } from "../../definition/setting.ts";
import { labelledDependencies } from "../../labels.ts";
import type { ProjectState } from "../observe.ts";
import { serviceDependencies } from "./dependencies.ts";
import { awaitId, type OperationGraph } from "./operation.ts";
import type { Decisions } from "./plan.ts";
import { type Replica, startsFirst, toStop } from "./replicas.ts";

/** Adds the order that keeps an outage short, most important first. Where two wishes collide, the earlier wins. */
export function addPreferences(schedule: OperationGraph, decisions: Decisions, observed: ProjectState): void {
  const replicas = [...decisions.replicas.values()].flat();
  const stoppedFirst = replicas.filter((replica) => !startsFirst(replica));
  const stopping = [...decisions.strays, ...stoppedFirst.flatMap(toStop)];

  freePortsFirst(schedule, replicas, stopping);
  stopDependentsFirst(schedule, stopping, observed.containers, observed.desired.project);
  createBeforeBreaking(schedule, replicas, decisions.strays);

  for (const replica of stoppedFirst) {
    const needs = sortedEntries(replica.definition.service.depends_on).flatMap(([name, dependency]) => [
      awaitId(name, dependency),
      ...(decisions.replicas.get(name) ?? []).map(({ key }) => `start ${key}`),
    ]);

    // The old container serves for as long as the new one could not start anyway.
    if (!replica.power || replica.power.action === "stop") continue;
    for (const { Id } of toStop(replica)) schedule.prefer(`stop ${Id}`, needs);
  }

  for (const { key, definition } of replicas) {
    const replaced = serviceDependencies(observed.desired.project, definition.name).flatMap(
      (name) => decisions.replicas.get(name) ?? [],
    );
    const old = replaced.filter(startsFirst).flatMap(({ outgoing }) => outgoing);
    schedule.prefer(
      `start ${key}`,
      old.map(({ Id }) => `stop ${Id}`),
    );
  }

  // A stray may be a service under its old name, so nothing starts beside it that could share its data.
  const strayStops = decisions.strays.map(({ Id }) => `stop ${Id}`);
  for (const { key, kept } of stoppedFirst) {
    if (!kept) schedule.prefer(`start ${key}`, strayStops);
  }

  takeFixedAddressesFirst(schedule, replicas, stopping);
}

/** Makes each container stop only after those that depend on it, by the project or by their own labels. */
export function stopDependentsFirst(
  schedule: OperationGraph,
  stopping: readonly ContainerDetails[],
  containers: readonly ContainerDetails[],
  project?: Project,
): void {
  const direct = new Map<string, Set<string>>();
  for (const container of containers) {
    const service = serviceOf(container);
    const known = direct.get(service) ?? (project ? serviceDependencies(project, service) : []);
    direct.set(service, new Set([...known, ...labelledDependencies(container.Config.Labels)]));
  }

  const byService = groupBy(stopping, serviceOf);
  for (const container of stopping) {
    // What lies between two services that stop may itself keep running.
    const reached = new Set(direct.get(serviceOf(container)));
    for (const service of reached) {
      for (const { Id } of byService.get(service) ?? []) schedule.prefer(`stop ${Id}`, [`stop ${container.Id}`]);
      if (!byService.has(service)) for (const next of direct.get(service) ?? []) reached.add(next);
    }
  }
}

function freePortsFirst(schedule: OperationGraph, replicas: Replica[], stopping: ContainerDetails[]): void {
  const holders = stopping.flatMap(({ Id, NetworkSettings }) =>
    Object.values(NetworkSettings.Ports ?? {}).flatMap(
      (bindings) => bindings?.map(({ HostPort }) => ({ Id, HostPort })) ?? [],
    ),
  );

  for (const { key, definition } of replicas) {
    const wanted = definition.service.ports?.map(({ published }) => published) ?? [];
    const inTheWay = holders.filter(({ HostPort }) => wanted.includes(HostPort));
    schedule.prefer(
      `start ${key}`,
      inTheWay.map(({ Id }) => `stop ${Id}`),
    );
  }
}

/** An address is free once its holder has stopped, and the engine gives it to the first container that starts. */
function takeFixedAddressesFirst(schedule: OperationGraph, replicas: Replica[], stopping: ContainerDetails[]): void {
  for (const { key, definition } of replicas) {
    for (const { network, endpoint } of definition.attachments) {
      const fixed = [endpoint.IPAMConfig?.IPv4Address, endpoint.IPAMConfig?.IPv6Address].filter(Boolean);
      if (fixed.length === 0) continue;

      for (const { Id, NetworkSettings } of stopping) {
        const held = entryOf(NetworkSettings.Networks, network);
        const isHolder = held && (fixed.includes(held.IPAddress) || fixed.includes(held.GlobalIPv6Address));
        if (isHolder) schedule.prefer(`start ${key}`, [`stop ${Id}`]);
      }

      const dynamic = replicas.filter((other) =>
        other.definition.attachments.some((each) => each.network === network && !each.endpoint.IPAMConfig),
      );
      for (const other of dynamic) schedule.prefer(`start ${other.key}`, [`start ${key}`]);
    }
  }
}

/** A request that the engine refuses should find everything still running. */
function createBeforeBreaking(schedule: OperationGraph, replicas: Replica[], strays: ContainerDetails[]): void {
  schedule.add(
    "all created",
    { do: "nothing" },
    replicas.map(({ key }) => `create ${key}`),
  );

  const after = (container: ContainerDetails, own: string[]) => {
    schedule.prefer(`stop ${container.Id}`, [...own, "all created"]);
    schedule.prefer(`remove ${container.Id}`, own);
  };
  for (const replica of replicas) {
    for (const container of new Set([...replica.outgoing, ...toStop(replica)]))
      after(container, [`create ${replica.key}`]);
  }
  for (const container of strays) after(container, []);
}
