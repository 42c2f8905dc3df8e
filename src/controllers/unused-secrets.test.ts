import { expect, it, onTestFinished, vi } from "vitest";
import { cacheOf } from "../model/resources.fixture.ts";
import { Redactor } from "../values/redact.ts";
import { forgetUnusedSecrets } from "./unused-secrets.ts";

const HOUR = 3_600_000;

it("forgets a value that is no longer used, unless a Rollout that may have read it is still open", () => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const metadata = { namespace: "busy", name: "run", uid: "run", creationTimestamp: new Date().toISOString() };
  const cache = cacheOf({ kind: "Rollout", metadata, status: { phase: "Progressing" } });
  const redactor = new Redactor();
  forgetUnusedSecrets({ redactor, cache, signal: new AbortController().signal });

  redactor.in("idle").add("rotated-key");
  redactor.in("busy").add("read-by-a-step");
  for (let hour = 0; hour < 3; hour++) {
    redactor.in("idle").add("current-key");
    vi.advanceTimersByTime(HOUR);
  }

  expect(redactor.text("rotated-key current-key read-by-a-step")).toBe("rotated-key *** ***");
});
