/** Names and values of a sample's labels. */
export type MetricLabels = Record<string, string>;

/** The counters that controllers raise. Everything that can be read from a status is computed when scraped. */
export const COUNTERS = {
  reconciles: { help: "Reconciles, by how they ended", labels: ["controller", "result"] },
  repairs: { help: "Repairs of drift on a host", labels: ["namespace", "stack"] },
  migration_runs: { help: "Migration runs, by how they ended", labels: ["namespace", "stack", "result"] },
  probes: { help: "Probes of an observer's signal, by how they ended", labels: ["namespace", "observer", "result"] },
  store_writes: { help: "Writes to the store", labels: ["kind", "verb"] },
  notifications: { help: "Notifications, by whether they were delivered", labels: ["result"] },
} as const;

/** The name of a counter, without the prefix and suffix that it is exposed with. */
export type CounterName = keyof typeof COUNTERS;

/** Where measurements go. */
export interface Metrics {
  count<N extends CounterName>(name: N, labels: Record<(typeof COUNTERS)[N]["labels"][number], string>): void;
  timeReconcile(controller: string, seconds: number): void;
}

/** For commands, which nobody scrapes. */
export const noMetrics: Metrics = {
  count: () => undefined,
  timeReconcile: () => undefined,
};
