import type { ObserverSpec } from "../../api/observer.ts";
import { InputError, messageOf } from "../../api/problem.ts";
import { parseConnectionString } from "../../probes/sql/target.ts";

/** Throws an `InputError` for a signal that can never be read. Text that still holds a variable is not judged. */
export async function checkObserver(spec: ObserverSpec): Promise<void> {
  const { http, file, sqlQuery, sqlExtendedProperty, schedule } = spec;
  const refuse = (field: string, message: string) => new InputError({ field: `spec.${field}`, message });

  if (schedule) (await import("../../probes/schedule.ts")).checkSchedule(schedule, "spec.schedule");
  if (file && !/^[/$]/.test(file.path)) throw refuse("file.path", "write an absolute path");

  if (http && hasNoVariable(http.url) && !isWebAddress(http.url.trim())) {
    throw refuse("http.url", "is not an http:// or https:// address");
  }
  if (http?.jsonPath !== undefined) {
    (await import("../../probes/json-value.ts")).checkJsonPath(http.jsonPath, "spec.http.jsonPath");
  }

  const connection = (sqlQuery ?? sqlExtendedProperty)?.connection;
  if (connection === undefined || !hasNoVariable(connection)) return;
  try {
    parseConnectionString(connection);
  } catch (error) {
    throw refuse(`${sqlQuery ? "sqlQuery" : "sqlExtendedProperty"}.connection`, messageOf(error));
  }
}

/** Whether text is an address that a probe can ask. */
export function isWebAddress(text: string): boolean {
  return /^https?:\/\//i.test(text) && URL.canParse(text);
}

function hasNoVariable(text: string): boolean {
  return !text.includes("$");
}
