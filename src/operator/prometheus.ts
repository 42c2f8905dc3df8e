import { Counter, collectDefaultMetrics, Gauge, Histogram, Registry } from "prom-client";
import { COUNTERS, type CounterName, type MetricLabels, type Metrics } from "../runtime/metrics.ts";
import { GAUGES, type GaugeSource } from "./gauges.ts";

/** Metrics in Prometheus's text format. */
export class PrometheusMetrics implements Metrics {
  readonly #registry = new Registry();
  readonly #counters = new Map<string, Counter>();
  readonly #reconciles: Histogram;

  constructor() {
    const registers = [this.#registry];

    for (const [name, { help, labels }] of Object.entries(COUNTERS)) {
      this.#counters.set(name, new Counter({ name: `longshore_${name}_total`, help, labelNames: labels, registers }));
    }
    this.#reconciles = new Histogram({
      name: "longshore_reconcile_duration_seconds",
      help: "How long reconciles take, waits for health included",
      labelNames: ["controller"],
      buckets: [0.001, 0.01, 0.1, 0.5, 1, 5, 15, 60, 300],
      registers,
    });

    // The default of 10 ms would wake an idle process a hundred times a second.
    collectDefaultMetrics({ register: this.#registry, eventLoopMonitoringPrecision: 200 });
  }

  count(name: CounterName, labels: MetricLabels): void {
    this.#counters.get(name)?.inc(labels);
  }

  timeReconcile(controller: string, seconds: number): void {
    this.#reconciles.observe({ controller }, seconds);
  }

  /** Adds the gauges, which are computed at each scrape and so never outlive their object. */
  observe(source: GaugeSource): void {
    for (const [name, { help, labels, samples }] of Object.entries(GAUGES)) {
      new Gauge({
        name: `longshore_${name}`,
        help,
        labelNames: labels,
        registers: [this.#registry],
        collect() {
          this.reset();
          for (const [values, value] of samples(source)) this.labels(...values).inc(Number(value));
        },
      });
    }
  }

  /** The body of a reply to a scrape. */
  text(): Promise<string> {
    return this.#registry.metrics();
  }
}
