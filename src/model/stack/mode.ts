import { ANNOTATIONS, LABELS } from "../../api/labels.ts";
import type { MigrationStatus } from "../../api/migration.ts";
import type { MaintenanceObserver } from "../../api/observer.ts";
import { isDeleting } from "../../api/resource.ts";
import { inSet } from "../../api/selector.ts";
import type { Stack } from "../../api/stack.ts";
import type { Mode } from "../../api/stack-status.ts";
import type { Project } from "../../compose/model.ts";
import type { Cache } from "../../runtime/cache.ts";

/** The modes that someone asks for, as opposed to those that a migration brings about. */
export type PlannedMode = Stack["spec"]["mode"];

/** A mode and its cause. */
export interface ModeCause<M extends Mode = Mode> {
  mode: M;
  source?: string | undefined;
  reason?: string | undefined;
}

const KEEP_RUNNING_LABELS = [LABELS.maintenance, "rsgo.maintenance"];

/** The enabled observers that a Stack follows, by name. */
export function observersOf(cache: Cache, stack: Stack): MaintenanceObserver[] {
  return cache
    .list("MaintenanceObserver", stack.metadata.namespace)
    .filter((observer) => observer.spec.enabled && !isDeleting(observer) && inSet(observer.spec.stacks, stack))
    .sort((a, b) => (a.metadata.name < b.metadata.name ? -1 : 1));
}

/** The mode that the spec, the annotation or an observer asks for. */
export function plannedMode(cache: Cache, stack: Stack): ModeCause<PlannedMode> {
  const { mode } = stack.spec;
  if (mode !== "Normal") return { mode, source: "spec", reason: `spec.mode is ${mode}` };

  const note = stack.metadata.annotations?.[ANNOTATIONS.maintenance];
  if (note !== undefined) return { mode: "Maintenance", source: "annotation", reason: note || "no reason given" };

  const observer = observersOf(cache, stack).find(
    ({ spec, status }) => spec.action === "Maintenance" && status?.state === "Maintenance",
  );
  if (!observer) return { mode: "Normal" };

  const { name } = observer.metadata;
  return { mode: "Maintenance", source: `observer/${name}`, reason: `MaintenanceObserver ${name} signals maintenance` };
}

/** The services that a mode stops. */
export function stoppedBy(mode: PlannedMode, { services }: Project): string[] {
  const keepsRunning = (name: string) =>
    mode === "Normal" ||
    (mode === "Maintenance" && KEEP_RUNNING_LABELS.some((label) => services[name]?.labels?.[label] === "ignore"));
  return Object.keys(services).filter((name) => !keepsRunning(name));
}

/** The mode that a Stack shows: the first that holds of Stopped, Failed, Migrating, Maintenance and Normal. */
export function shownMode(
  planned: ModeCause<PlannedMode>,
  failed: MigrationStatus | undefined,
  running: MigrationStatus | undefined,
): ModeCause {
  if (planned.mode === "Stopped") return planned;
  if (failed) return { mode: "Failed", source: `migration/${failed.name}`, reason: failed.message };
  if (!running) return planned;
  return { mode: "Migrating", source: `migration/${running.name}`, reason: `Migration ${running.name} is running` };
}
