import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { GAUGES } from "../../src/operator/gauges.ts";
import { COUNTERS } from "../../src/runtime/metrics.ts";
import { CHART } from "../lab/chart.ts";
import { attempt } from "../lab/process.ts";
import { tempDir } from "../lab/scratch.ts";

const ALERTS = join(CHART, "monitoring/alerts.yaml");
const rules = parse(readFileSync(ALERTS, "utf8")).groups[0].rules;
const { panels } = JSON.parse(readFileSync(join(CHART, "monitoring/dashboard.json"), "utf8"));
const queries = panels.flatMap((panel) => panel.targets.map(({ expr }) => expr));

const SHOP = 'namespace="team",stack="shop"';
const LEADER = { longshore_leader: "1x30" };

function promtool(command, document) {
  const cwd = tempDir({ "input.yaml": JSON.stringify(document) });
  return attempt("promtool", [command, "rules", "input.yaml"], { cwd });
}

describe("the chart's alerts, in Prometheus's own evaluator", () => {
  const degraded = { ...LEADER, [`longshore_stack_health{${SHOP},health="Degraded"}`]: "1x30" };

  it.each([
    ["LongshoreNoLeader", { longshore_leader: "0x30" }],
    ["LongshoreHostDown", { ...LEADER, 'longshore_host_up{namespace="team",host="web-1"}': "0x30" }],
    ["LongshoreStackUnhealthy", { ...LEADER, [`longshore_stack_health{${SHOP},health="Unhealthy"}`]: "1x30" }],
    ["LongshoreStackDegraded", { ...degraded, [`longshore_stack_mode{${SHOP},mode="Normal"}`]: "1x30" }],
    ["LongshoreStackStalled", { ...LEADER, [`longshore_stack_stalled{${SHOP}}`]: "1x30" }],
    ["LongshoreMigrationFailed", { ...LEADER, [`longshore_stack_mode{${SHOP},mode="Failed"}`]: "1x30" }],
    ["LongshoreRepeatedRepairs", { ...LEADER, [`longshore_repairs_total{${SHOP}}`]: "0+1x30" }],
    ["LongshoreObserverFailing", { ...LEADER, 'longshore_observer_failures{namespace="team",observer="o"}': "3x30" }],
    ["nothing", { ...degraded, [`longshore_stack_mode{${SHOP},mode="Maintenance"}`]: "1x30" }],
  ])("fire %s for %j", async (alert, samples) => {
    const firing = {
      expr: 'count by (alertname) (ALERTS{alertstate="firing"})',
      eval_time: "20m",
      exp_samples: alert === "nothing" ? [] : [{ labels: `{alertname="${alert}"}`, value: 1 }],
    };
    const input_series = Object.entries(samples).map(([series, values]) => ({ series, values }));
    const tests = [{ interval: "1m", input_series, promql_expr_test: [firing] }];

    expect(await promtool("test", { rule_files: [ALERTS], tests })).toMatchObject({ code: 0, stderr: "" });
  });
});

describe("the chart's dashboard and alerts", () => {
  it("are valid PromQL", async () => {
    const recorded = queries.map((expr, index) => ({ record: `panel${index}`, expr }));
    expect(await promtool("check", { groups: [{ name: "panels", rules: recorded }] })).toMatchObject({ code: 0 });
  });

  it("name only metrics that the operator has", () => {
    const counters = Object.keys(COUNTERS).map((name) => `${name}_total`);
    const exposed = [...Object.keys(GAUGES), ...counters, "reconcile_duration_seconds_bucket"];
    const used = [...queries, ...rules.map(({ expr }) => expr)].join(" ").match(/(?<=longshore_)\w+/g);

    expect(used.filter((name) => !exposed.includes(name))).toEqual([]);
  });
});
