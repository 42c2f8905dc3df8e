import { describe, expect, it } from "vitest";
import { withoutLost } from "./cluster.ts";
import { serviceHealthOf } from "./health.ts";

const NOW = "2026-01-01T00:00:00Z";
const TEMPLATE = { ContainerSpec: { Image: "web:2" } };
const service = { ID: "s", CreatedAt: NOW, Spec: { Mode: { Replicated: { Replicas: 1 } }, TaskTemplate: TEMPLATE } };

function task(NodeID, DesiredState) {
  const Status = { State: "running", Timestamp: NOW };
  return { ID: NodeID, ServiceID: "s", NodeID, DesiredState, CreatedAt: NOW, Spec: TEMPLATE, Status };
}

describe("a service with an old task on a worker", () => {
  const tasks = [task("manager", "running"), task("worker", "shutdown")];
  const judge = (states) => {
    const nodes = Object.entries(states).map(([ID, State]) => ({ ID, Status: { State } }));
    return serviceHealthOf(service, withoutLost(tasks, nodes));
  };

  it.each(["ready", "unknown"])("waits for it to stop while the worker is %s", (worker) => {
    expect(judge({ manager: "ready", worker })).toMatchObject({
      state: "starting",
      message: "old tasks have yet to stop",
    });
  });

  it("is healthy once the worker is down, or has been removed", () => {
    expect(judge({ manager: "ready", worker: "down" }).state).toBe("healthy");
    expect(judge({ manager: "ready" }).state).toBe("healthy");
  });
});
