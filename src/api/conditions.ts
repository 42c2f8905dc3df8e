import { z } from "zod";
import { LIMITS } from "./limits.ts";

const conditionSchema = z.object({
  type: z.string().describe("Ready, Reconciling or Stalled."),
  status: z.enum(["True", "False", "Unknown"]).describe("Whether the condition holds."),
  reason: z.string().describe("The cause, as one word for programs."),
  message: z.string().describe("What is wrong, where, and what to do."),
  observedGeneration: z.int().optional().describe("The generation that the condition speaks of."),
  lastTransitionTime: z.string().describe("When `status` last changed."),
});

/** One condition of a status. */
export type Condition = z.output<typeof conditionSchema>;

const token = (verb: string) => z.string().optional().describe(`The last longshore.dev/${verb} token acted on.`);

/** The fields that every public kind's status has. */
export const statusFields = {
  observedGeneration: z.int().optional().describe("The generation of the spec that this status describes."),
  conditions: z.array(conditionSchema).max(8).optional().describe("Ready, and Reconciling or Stalled while they hold."),
  summary: z.string().optional().describe("The start of the Ready condition's message, short enough for a table."),
  handled: z
    .object({
      reconcile: token("reconcile"),
      retry: token("retry"),
      resume: token("resume"),
      cancel: token("cancel"),
      pause: token("pause"),
      "skip-soak": token("skip-soak"),
    })
    .optional()
    .describe("The one-time requests that have been answered."),
};

/** Which Hosts, Secrets and ConfigMaps a status describes. */
export const observedInputsSchema = z
  .object({
    hosts: z.string().describe("A digest of the selected Hosts' generations and labels."),
    sources: z.string().describe("A digest of the resource versions of its own and its Hosts' Secrets and ConfigMaps."),
  })
  .describe("The inputs beside the spec that this status describes.");

/** Which Hosts, Secrets and ConfigMaps a status describes. */
export type ObservedInputs = z.output<typeof observedInputsSchema>;

const SUMMARY_LENGTH = 64;

/** How an object stands. Exactly one state holds, so kstatus never sees Reconciling beside Stalled. */
export interface Standing {
  state: "Ready" | "Reconciling" | "Stalled";
  reason: string;
  message: string;
}

interface Conditioned {
  metadata: { generation?: number };
  status?: { observedGeneration?: number | undefined; conditions?: Condition[] | undefined } | undefined;
}

/** Shortens a message to what a status may hold. */
export function boundMessage(message: string, max: number = LIMITS.messageLength): string {
  return message.length > max ? `${message.slice(0, max - 1).replace(/[\ud800-\udbff]$/, "")}…` : message;
}

/** A message as a table's cell. Redact it first: a secret that is cut in two is no longer recognised. */
export function summaryOf(message: string): string {
  const [first = "", ...rest] = message.trim().split("\n");
  return boundMessage(rest.length > 0 ? `${first}…` : first, SUMMARY_LENGTH);
}

/** The `observedGeneration` and `conditions` that say a standing. Times move only when a condition flips. */
export function conditionsFor(
  object: Conditioned,
  { state, reason, message }: Standing,
  now: number,
): { observedGeneration: number; conditions: Condition[] } {
  const observedGeneration = object.metadata.generation ?? 0;
  const condition = (type: string, status: Condition["status"]): Condition => {
    const before = object.status?.conditions?.find((old) => old.type === type && old.status === status);
    const lastTransitionTime = before?.lastTransitionTime ?? timestamp(now);
    return { type, status, reason, message: boundMessage(message), observedGeneration, lastTransitionTime };
  };

  const conditions =
    state === "Ready" ? [condition("Ready", "True")] : [condition("Ready", "False"), condition(state, "True")];
  return { observedGeneration, conditions };
}

/** How an object stands, or undefined while its status speaks of an older spec. */
export function standingOf(object: Conditioned): Standing | undefined {
  if (object.status?.observedGeneration !== object.metadata.generation) {
    return undefined;
  }
  const holding = object.status?.conditions?.find((condition) => condition.status === "True");
  return holding && { state: holding.type as Standing["state"], reason: holding.reason, message: holding.message };
}

/** A time as Kubernetes writes it, to the second. */
export function timestamp(ms: number): string {
  return new Date(ms).toISOString().replace(/\.\d+Z$/, "Z");
}
