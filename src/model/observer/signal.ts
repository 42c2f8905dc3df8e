import { timestamp } from "../../api/conditions.ts";
import { durationMs } from "../../api/duration.ts";
import type { MaintenanceObserver, ObserverSpec } from "../../api/observer.ts";
import type { Placement } from "../../api/placement.ts";
import { inSet } from "../../api/selector.ts";
import type { Stack } from "../../api/stack.ts";
import { parseConnectionString } from "../../probes/sql/target.ts";
import type { Cache } from "../../runtime/cache.ts";
import { fillIn } from "../../values/fill-in.ts";
import type { Values } from "../../values/variables.ts";

/** What a signal says. */
export interface SignalReading {
  state: "Normal" | "Maintenance";
  /** Why, for people. It stays the same for as long as the state does. */
  message: string;
  /** When the answer is known to change. */
  changesAt?: number | undefined;
}

/** A server that holds a signal. */
export interface SignalAddress {
  host: string;
  port: number;
}

/** The spec with its variables in place. A query and a JSONPath are taken as they are written. */
export function resolveObserver(spec: ObserverSpec, values: Values): ObserverSpec {
  const fill = (text: string, field: string) => fillIn(text, values, `spec.${field}`);
  const { http, file, sqlQuery, sqlExtendedProperty: property } = spec;
  const headers = Object.entries(http?.headers ?? {});

  return {
    ...spec,
    maintenanceValue: fill(spec.maintenanceValue, "maintenanceValue"),
    normalValue: fill(spec.normalValue, "normalValue"),
    http: http && {
      ...http,
      url: fill(http.url, "http.url").trim(),
      body: http.body && fill(http.body, "http.body"),
      // A token that was saved from a file ends in a line break, which no header may hold.
      headers: Object.fromEntries(headers.map(([name, text]) => [name, fill(text, `http.headers.${name}`).trim()])),
    },
    file: file && { ...file, path: fill(file.path, "file.path") },
    sqlQuery: sqlQuery && { ...sqlQuery, connection: fill(sqlQuery.connection, "sqlQuery.connection") },
    sqlExtendedProperty: property && {
      connection: fill(property.connection, "sqlExtendedProperty.connection"),
      name: fill(property.name, "sqlExtendedProperty.name"),
    },
  };
}

/** The server that holds the signal, if one does. */
export function signalAddress({ http, sqlQuery, sqlExtendedProperty }: ObserverSpec): SignalAddress | undefined {
  const sql = sqlQuery ?? sqlExtendedProperty;
  if (sql) return parseConnectionString(sql.connection);
  if (!http || !URL.canParse(http.url)) return undefined;

  const { hostname, port, protocol } = new URL(http.url);
  return { host: hostname.replace(/^\[|\]$/g, ""), port: Number(port || (protocol === "https:" ? 443 : 80)) };
}

/** A Stack that follows an observer, on one of its hosts. */
export interface ObservedPlacement {
  stack: Stack;
  placement: Placement;
}

/** Every place where a Stack that follows the observer runs. */
export function observedPlacements(cache: Cache, observer: MaintenanceObserver): ObservedPlacement[] {
  return cache
    .list("Stack", observer.metadata.namespace)
    .filter((stack) => inSet(observer.spec.stacks, stack))
    .flatMap((stack) => cache.ownedBy("Placement", stack.metadata.uid).map((placement) => ({ stack, placement })));
}

/** What a schedule says at a time. */
export async function readSchedule(
  schedule: NonNullable<ObserverSpec["schedule"]>,
  now: number,
): Promise<SignalReading> {
  const { checkSchedule, nextRun, openWindow } = await import("../../probes/schedule.ts");
  checkSchedule(schedule, "spec.schedule");

  const end = openWindow(schedule, durationMs(schedule.duration), new Date(now))?.end.getTime();
  if (end) return { state: "Maintenance", message: `the window is open until ${timestamp(end)}`, changesAt: end };

  const start = nextRun(schedule, new Date(now))?.getTime();
  const message = start ? `the next window opens at ${timestamp(start)}` : "no window is to come";
  return { state: "Normal", message, changesAt: start };
}
