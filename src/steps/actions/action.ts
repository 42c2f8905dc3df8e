import type { ProjectFile } from "../../deploy/deployer.ts";
import type { HostConnection } from "../../hosts/connection.ts";
import type { JobResult } from "../host/job.ts";
import type { InspectedHost } from "../host/step-host.ts";
import { expand, expandList, expandMap, type StepScope } from "../language/scope.ts";
import type { Mask } from "../language/script.ts";
import type { Reversal, StepPlace } from "./task.ts";

/** One kind of step. `Written` is what a Recipe says; `Settings` is that with its values in place, as JSON data. */
export interface StepAction<Written, Settings = Written> {
  /** Puts the values in place, and refuses those that cannot work. */
  resolve(written: Written, sources: ActionInputs): Settings;
  /** The step as a dry run prints it. */
  describe(settings: Settings, mask: Mask): string;
  /** Compares, and then changes what differs. A failure is thrown. */
  apply(settings: Settings, context: ActionContext): Promise<ActionResult>;
  /** What no other step may work on, on the same host, at the same time. */
  lockKey?(settings: Settings): string;
  /** Set if it cannot tell a change without making it. Under `readOnly` it then runs, where others only compare. */
  alwaysChanges?: boolean;
}

/** What a step's fields can draw on. */
export interface ActionInputs {
  scope: StepScope;
  files: ReadonlyMap<string, ProjectFile>;
}

/** What an action did, or in a dry run would do. */
export interface ActionResult {
  /** A few words for each difference. None means that all was as wanted. */
  changes: string[];
  stdout?: string | undefined;
  stderr?: string | undefined;
}

/** A command for the place where a step runs: shell text, or a program and its arguments. */
export type StepCommand = { text: string; variables: Record<string, string> } | { argv: readonly string[] };

/** What an action can use during one try at a step. `purpose` tells its jobs apart, and must be the same after a restart. */
export interface ActionContext {
  host: InspectedHost;
  place: StepPlace;
  /** The same without sensitive outputs, to be stored for undoing. */
  storablePlace: StepPlace;
  /** The run's folder on the host, which `place.dir` starts from. */
  dir: string;
  /** Whether to compare, and change nothing. */
  dryRun: boolean;
  /** Whether the step may have to be undone. */
  reversible: boolean;
  /** The same for this attempt after a restart, and different for every other. */
  id: string;
  /** Aborts at the step's timeout. */
  signal: AbortSignal;
  /** Whether text holds a secret. */
  isSecret(text: string): boolean;
  /** Runs a built-in action's script with the toolkit, and keeps what it notes for undoing. */
  script(purpose: string, body: string, options?: { keep?: number }): Promise<JobResult>;
  /** Runs the user's command, in the step's container if it has one. */
  command(purpose: string, command: StepCommand): Promise<JobResult>;
  /** Does work that is safe to repeat, again if the connection breaks. */
  connected<T>(use: (connection: HostConnection) => Promise<T>): Promise<T>;
  /** Does work that reaches past the host, where a refused connection is the step's failure. */
  direct<T>(use: (connection: HostConnection) => Promise<T>): Promise<T>;
  /** The same for work that is not safe to repeat. If it was cut off before, the step fails instead. */
  onlyOnce<T>(use: (connection: HostConnection) => Promise<T>): Promise<T>;
  /** Stores how to undo a change, before it is made. */
  recordUndo(reversal: Reversal): Promise<void>;
  /** Has a container removed once nothing can be undone any more, unless it has been put back by then. */
  discardLater(container: string): Promise<void>;
}

/** A step did not succeed, and what it printed may say why. */
export class StepFailure extends Error {
  readonly result: Partial<Pick<JobResult, "exitCode" | "stdout" | "stderr">>;

  constructor(message: string, result: StepFailure["result"] = {}) {
    super(message);
    this.result = result;
  }
}

/** Throws a StepFailure unless a job ended with 0. */
export function succeeded(result: JobResult): JobResult {
  if (result.exitCode !== 0) throw new StepFailure(`exit code ${result.exitCode}`, result);
  return result;
}

/** Puts the values in every text of an action's fields. An empty text counts as unset, and an empty item as none. */
export function resolveFields<Written extends object>(
  written: Written,
  scope: StepScope,
  required: readonly (keyof Written & string)[] = [],
): Written {
  const resolved = Object.entries(written).flatMap(([key, value]: [string, unknown]) => {
    const filled = resolveField(value, scope);
    return filled === "" || filled === undefined ? [] : [[key, filled]];
  });

  const fields = Object.fromEntries(resolved) as Written;
  const missing = required.find((key) => fields[key] === undefined);
  if (missing) throw new StepFailure(`${missing} comes to nothing`);
  return fields;
}

function resolveField(value: unknown, scope: StepScope): unknown {
  if (typeof value === "string") return expand(value, scope);
  if (Array.isArray(value)) return typeof value[0] === "string" ? expandList(value, scope).filter(Boolean) : value;
  return typeof value === "object" && value !== null ? expandMap(value as Record<string, string>, scope) : value;
}

/** A field that takes a whole number or a reference, as a number. */
export function wholeNumber(field: string, value: string | number | undefined): number | undefined {
  if (value === undefined) return undefined;
  if (!/^\d{1,10}$/.test(String(value))) throw new StepFailure(`${field}: "${value}" is not a whole number`);
  return Number(value);
}

/** Refuses a name that a program would take for an option, or for several names. */
export function plainName(what: string, name: string): string {
  if (/^-|[\r\n]/.test(name)) throw new StepFailure(`${JSON.stringify(name)} is not the name of a ${what}`);
  return name;
}
