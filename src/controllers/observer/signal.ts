import { boundMessage } from "../../api/conditions.ts";
import type { ObserverSpec } from "../../api/observer.ts";
import { InputError } from "../../api/problem.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import { decodeSaved } from "../../hosts/saved-text.ts";
import { isWebAddress } from "../../model/observer/check.ts";
import type { SignalReading } from "../../model/observer/signal.ts";
import { readSchedule } from "../../model/observer/signal.ts";
import { hostFileExists, readHostFile } from "../../probes/file.ts";
import { fetchHttp } from "../../probes/http.ts";
import type { Dial } from "../../probes/sql/client.ts";
import { queryValue, readExtendedProperty } from "../../probes/sql/value.ts";
import type { Redactor } from "../../values/redact.ts";

/** Where a probe starts from, and what bounds it. */
export interface ProbeOrigin {
  /** The Host to probe from; undefined is the operator itself. */
  connection: HostConnection | undefined;
  dial: Dial;
  redactor: Redactor;
  now: number;
  signal: AbortSignal;
  timeoutMs: number;
}

const QUOTED_LENGTH = 60;

/** Asks the signal once. A value that means neither maintenance nor normal operation is an error. */
export async function readSignal(spec: ObserverSpec, from: ProbeOrigin): Promise<SignalReading> {
  const { http, file, sqlQuery, sqlExtendedProperty: property, schedule } = spec;

  if (schedule) return readSchedule(schedule, from.now);
  if (file) return readFile(file, spec, from);
  if (http) return interpret("the page", await readPage(http, from), spec, from);
  if (sqlQuery) return interpret("the query", await queryValue(sqlQuery.connection, sqlQuery.query, from), spec, from);
  if (property) {
    const value = await readExtendedProperty(property.connection, property.name, from);
    return interpret(`the property ${property.name}`, value, spec, from);
  }
  throw new InputError({ field: "spec", message: "names no signal" });
}

async function readFile(
  file: NonNullable<ObserverSpec["file"]>,
  spec: ObserverSpec,
  from: ProbeOrigin,
): Promise<SignalReading> {
  const { connection, signal, timeoutMs: timeout } = from;
  if (!connection) throw new InputError({ field: "spec.host", message: "is required for file" });
  if (!file.path.startsWith("/")) throw new InputError({ field: "spec.file.path", message: "write an absolute path" });

  const place = `${file.path} on ${connection.name}`;
  if (file.mode === "Exists") {
    return (await hostFileExists(connection, file.path, { signal, timeout }))
      ? { state: "Maintenance", message: `${place} exists` }
      : { state: "Normal", message: `${place} does not exist` };
  }

  const content = await readHostFile(connection, file.path, { signal, timeout });
  if (!content) throw new Error(`${place} does not exist`);
  return interpret(place, decodeSaved(content), spec, from);
}

async function readPage(http: NonNullable<ObserverSpec["http"]>, from: ProbeOrigin): Promise<string> {
  if (!isWebAddress(http.url)) {
    throw new InputError({ field: "spec.http.url", message: "is not an http:// or https:// address" });
  }
  if (http.jsonPath === undefined) return fetchBody(http, from);

  const { checkJsonPath, jsonValueAt } = await import("../../probes/json-value.ts");
  checkJsonPath(http.jsonPath, "spec.http.jsonPath");
  return jsonValueAt(await fetchBody(http, from), http.jsonPath);
}

async function fetchBody(http: NonNullable<ObserverSpec["http"]>, { dial, signal, timeoutMs }: ProbeOrigin) {
  const origin = { dial: (host: string, port: number) => dial(host, port, signal) };
  const { status, body } = await fetchHttp(http, origin, { signal, timeout: timeoutMs });
  if (status < 200 || status > 299) throw new Error(`the page answered with status ${status}`);
  return body;
}

function interpret(source: string, value: string, spec: ObserverSpec, from: ProbeOrigin): SignalReading {
  const means = (expected: string) => value.trim().toLowerCase() === expected.trim().toLowerCase();
  const [maintenance, normal] = [spec.maintenanceValue, spec.normalValue].map((text) => JSON.stringify(text));
  if (means(spec.maintenanceValue)) return { state: "Maintenance", message: `${source} says ${maintenance}` };
  if (means(spec.normalValue)) return { state: "Normal", message: `${source} says ${normal}` };

  // Quoting what the operator itself can reach would let whoever writes an observer read the operator's network.
  const shown = from.connection ? `${quote(value, from.redactor)}, which` : "a value that";
  throw new Error(`${source} gave ${shown} is neither ${maintenance} nor ${normal}`);
}

/** Masks before it shortens, since half of a secret would no longer be recognised. */
function quote(value: string, redactor: Redactor): string {
  return JSON.stringify(boundMessage(redactor.text(value.trim()), QUOTED_LENGTH));
}
