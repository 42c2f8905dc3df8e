import { standingOf } from "../api/conditions.ts";
import type { OwnKind } from "../api/kinds.ts";
import type { Stack } from "../api/stack.ts";
import { healthSchema, modeSchema } from "../api/stack-status.ts";
import type { Cached } from "../runtime/cache.ts";
import type { KeyQueue } from "../runtime/queue.ts";

/** What gauges are computed from. */
export interface GaugeSource {
  isLeader(): boolean;
  queues(): readonly KeyQueue[];
  /** The objects that this process reconciles. None while it stands by, so that no sum counts one twice. */
  managed<K extends OwnKind>(kind: K): Cached[K][];
}

/** The values of a sample's labels, and what it adds to the gauge. */
type Sample = [labels: string[], value: number | boolean];

interface Gauge {
  help: string;
  labels: string[];
  samples(source: GaugeSource): Sample[];
}

const OBSERVER_STATES = ["Normal", "Maintenance", "Unknown"];

function gaugeOf<K extends OwnKind>(kind: K, label: string) {
  return (help: string, labels: string[], samples: (object: Cached[K]) => Sample[]): Gauge => ({
    help,
    labels: ["namespace", label, ...labels],
    samples: (source) =>
      source.managed(kind).flatMap((object) => {
        const { namespace, name } = object.metadata;
        return samples(object).map(([values, value]): Sample => [[namespace, name, ...values], value]);
      }),
  });
}

const ofHost = gaugeOf("Host", "host");
const ofStack = gaugeOf("Stack", "stack");
const ofObserver = gaugeOf("MaintenanceObserver", "observer");

function oneOf(states: readonly string[], present: string | undefined): Sample[] {
  return states.map((state) => [[state], state === present]);
}

function tally(counts: Record<string, number> = {}): Sample[] {
  return Object.entries(counts).map(([state, count]) => [[state], count]);
}

function stands(state: string) {
  return (stack: Stack): Sample[] => [[[], standingOf(stack)?.state === state]];
}

/** Every gauge, without the prefix that it is exposed with. */
export const GAUGES: Record<string, Gauge> = {
  leader: {
    help: "Whether this process runs the controllers",
    labels: [],
    samples: (source) => [[[], source.isLeader()]],
  },
  queue_keys: {
    help: "Keys that wait for a reconcile, are in one, or failed in their last",
    labels: ["controller", "state"],
    samples: (source) =>
      source.queues().flatMap(({ name, depth }) => tally(depth).map(([state, n]): Sample => [[name, ...state], n])),
  },
  host_up: ofHost("Whether an Active Host can be worked on", [], (host) => {
    const standing = standingOf(host);
    return standing && host.spec.lifecycle === "Active" ? [[[], standing.state === "Ready"]] : [];
  }),
  stack_ready: ofStack("Whether a Stack is Ready", [], stands("Ready")),
  stack_stalled: ofStack("Whether a Stack waits for a person", [], stands("Stalled")),
  stack_health: ofStack("1 for a Stack's present health", ["health"], ({ status }) =>
    oneOf(healthSchema.options, status?.health ?? "Unknown"),
  ),
  stack_mode: ofStack("1 for a Stack's present mode", ["mode"], ({ status }) =>
    oneOf(modeSchema.options, status?.mode),
  ),
  stack_hosts: ofStack("A Stack's Active hosts: total, ready and unreachable", ["state"], ({ status }) =>
    tally(status?.hostCounts),
  ),
  migrations: ofStack("A Stack's latest migration runs, by phase", ["phase"], ({ status }) =>
    (status?.migrations ?? []).map(({ phase }) => [[phase], 1]),
  ),
  rollouts: {
    help: "Stored Rollouts, by phase",
    labels: ["namespace", "phase"],
    samples: (source) =>
      source.managed("Rollout").map(({ metadata, status }) => [[metadata.namespace, status?.phase ?? "Pending"], 1]),
  },
  observer_state: ofObserver("1 for an observer's present state", ["state"], ({ status }) =>
    oneOf(OBSERVER_STATES, status?.state ?? "Unknown"),
  ),
  observer_failures: ofObserver("How many probes in a row have failed", [], ({ status }) => [
    [[], status?.consecutiveFailures ?? 0],
  ]),
};
