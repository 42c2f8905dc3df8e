import { expect, it, onTestFinished, vi } from "vitest";
import { EmbeddedControllers } from "./embedded.ts";

it("exits after a timeout as soon as a first deploy awaits only its health", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());

  const gate = { outcome: "Open", touched: true, switched: false };
  const placement = {
    metadata: { generation: 1 },
    spec: { direction: "Forward" },
    status: { observedGeneration: 1, gate },
  };
  const cache = { list: (kind) => (kind === "Placement" ? [placement] : []) };
  const controllers = new EmbeddedControllers({
    runtime: { cache, scope: () => true, signal: { aborted: false } },
    waiter: { hasTimedOut: true },
  });
  controllers.running = { drain: () => new Promise(() => undefined), inFlight: () => [] };

  const ended = vi.fn();
  void controllers.stop("Ctrl-C").then(ended);
  await vi.advanceTimersByTimeAsync(5000);
  expect(ended).not.toHaveBeenCalled();

  gate.switched = true;
  await vi.advanceTimersByTimeAsync(1000);
  expect(ended).toHaveBeenCalled();
});
