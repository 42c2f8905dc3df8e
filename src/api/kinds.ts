import type { z } from "zod";
import { type Host, hostSpecSchema, hostStatusSchema } from "./host.ts";
import { type MaintenanceObserver, observerSpecSchema, observerStatusSchema } from "./observer.ts";
import { type Placement, placementSpecSchema, placementStatusSchema } from "./placement.ts";
import { type Recipe, recipeSpecSchema, recipeStatusSchema } from "./recipe.ts";
import { recordSpecSchema, type StateRecord } from "./record.ts";
import type { ConfigMap, Secret } from "./resource.ts";
import { type Rollout, rolloutSpecSchema, rolloutStatusSchema } from "./rollout.ts";
import { type Stack, stackSpecSchema } from "./stack.ts";
import { stackStatusSchema } from "./stack-status.ts";

/** The type of each kind that controllers read. */
export interface Kinds {
  Host: Host;
  Stack: Stack;
  Rollout: Rollout;
  Recipe: Recipe;
  MaintenanceObserver: MaintenanceObserver;
  Placement: Placement;
  Record: StateRecord;
  Secret: Secret;
  ConfigMap: ConfigMap;
}

/** The name of a kind that controllers read. */
export type Kind = keyof Kinds;

/** The name of a kind that Longshore defines. */
export type OwnKind = Exclude<Kind, "Secret" | "ConfigMap">;

/** A column of `kubectl get`. One with a priority shows only with `-o wide`. */
export interface Column {
  name: string;
  type: "string" | "integer" | "date";
  jsonPath: string;
  priority?: number;
}

/** All that the CRD, the stores and the command line need to know of a kind. */
export interface KindDefinition {
  plural: string;
  shortName?: string;
  description: string;
  /** Written by the operator alone, and left out of the `longshore` category. */
  internal?: boolean;
  immutableSpec?: boolean;
  spec: z.ZodType;
  status?: z.ZodType;
  columns: Column[];
}

const column = (name: string, jsonPath: string, type: Column["type"] = "string"): Column => ({ name, type, jsonPath });

const READY = column("Ready", '.status.conditions[?(@.type=="Ready")].status');
const STATUS = column("Status", ".status.summary");
const MESSAGE = { ...column("Message", '.status.conditions[?(@.type=="Ready")].message'), priority: 1 };
const AGE = column("Age", ".metadata.creationTimestamp", "date");

/** The kinds that Longshore defines. */
export const KINDS: Record<OwnKind, KindDefinition> = {
  Host: {
    plural: "hosts",
    shortName: "lhost",
    description: "A machine. It needs no agent, and no Docker until a Stack lands on it.",
    spec: hostSpecSchema,
    status: hostStatusSchema,
    columns: [
      READY,
      column("Endpoint", ".spec.endpoint"),
      column("Lifecycle", ".spec.lifecycle"),
      column("Docker", ".status.engine.version"),
      STATUS,
      AGE,
      MESSAGE,
    ],
  },
  Stack: {
    plural: "stacks",
    shortName: "stk",
    description: "A Compose project and the hosts that run it.",
    spec: stackSpecSchema,
    status: stackStatusSchema,
    columns: [
      READY,
      column("Mode", ".status.mode"),
      column("Version", ".status.running.version"),
      column("Revision", ".status.running.revision", "integer"),
      column("Hosts", ".status.running.hosts"),
      column("Wanted", ".status.wanted"),
      STATUS,
      AGE,
      MESSAGE,
    ],
  },
  Rollout: {
    plural: "rollouts",
    shortName: "lro",
    description: "One attempt to bring hosts to a Stack revision or through a Recipe.",
    immutableSpec: true,
    spec: rolloutSpecSchema,
    status: rolloutStatusSchema,
    columns: [
      column("Phase", ".status.phase"),
      column("Stack", ".spec.stack.name"),
      column("To", ".spec.stack.to", "integer"),
      column("Recipe", ".spec.recipe.name"),
      STATUS,
      AGE,
      MESSAGE,
    ],
  },
  Recipe: {
    plural: "recipes",
    shortName: "rcp",
    description: "Steps to run on hosts: a desired state when it has hosts, and otherwise there to be used.",
    spec: recipeSpecSchema,
    status: recipeStatusSchema,
    columns: [
      READY,
      column("Schedule", ".spec.schedule.cron"),
      column("Rollout", ".status.rollout"),
      STATUS,
      AGE,
      MESSAGE,
    ],
  },
  MaintenanceObserver: {
    plural: "maintenanceobservers",
    shortName: "mobs",
    description: "Watches a signal outside, and puts Stacks into maintenance while it says so.",
    spec: observerSpecSchema,
    status: observerStatusSchema,
    columns: [READY, column("State", ".status.state"), column("Action", ".spec.action"), STATUS, AGE, MESSAGE],
  },
  Placement: {
    plural: "placements",
    description: "One Stack on one Host. Written by the operator alone.",
    internal: true,
    spec: placementSpecSchema,
    status: placementStatusSchema,
    columns: [
      column("Ready", ".status.ready"),
      column("Assigned", ".spec.release.revision", "integer"),
      column("Running", ".status.running.revision", "integer"),
      column("Health", ".status.health"),
      column("Status", ".status.message"),
      AGE,
    ],
  },
  Record: {
    plural: "records",
    description: "State that is too large for its owner's status. Written by the operator alone.",
    internal: true,
    spec: recordSpecSchema,
    columns: [column("Type", ".spec.type"), column("Owner", ".metadata.ownerReferences[0].name"), AGE],
  },
};
