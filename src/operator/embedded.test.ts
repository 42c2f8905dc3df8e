import { expect, it, onTestFinished, vi } from "vitest";
import { Turn } from "./embedded.ts";

it("leaves after a timeout as soon as a first deploy awaits only its health", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());

  const gate = { outcome: "Open", touched: true, switched: false };
  const placement = {
    metadata: { generation: 1 },
    spec: { direction: "Forward" },
    status: { observedGeneration: 1, gate },
  };
  const cache = { list: (kind) => (kind === "Placement" ? [placement] : []) };
  const turn = new Turn({ cache, scope: () => true, signal: { aborted: false } }, undefined, { hasTimedOut: true });
  turn.controllers = { drain: () => new Promise(() => undefined), inFlight: () => [] };

  const ended = vi.fn();
  void turn.end("Ctrl-C").then(ended);
  await vi.advanceTimersByTimeAsync(5000);
  expect(ended).not.toHaveBeenCalled();

  gate.switched = true;
  await vi.advanceTimersByTimeAsync(1000);
  expect(ended).toHaveBeenCalled();
});
