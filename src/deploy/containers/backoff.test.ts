import { describe, expect, it } from "vitest";
import { desiredOf } from "../desired.fixture.ts";
import { noteAttempts, replicasInBackoff } from "./backoff.ts";
import { FakeEngine } from "./plan/engine.fixture.ts";
import { planProject } from "./plan/plan.ts";

const desired = desiredOf("shop", { services: { web: { image: "app:1", environment: { A: "1" } } } });

/** The rest that follows each of several repairs in a row of the same harm. */
function restsAfter(harm: (engine: FakeEngine, signalled: Set<string>) => void, times = 6): number[] {
  const engine = FakeEngine.running(desired);
  const cache = { attempts: new Map(), signalled: new Set<string>() };
  let now = 0;

  return Array.from({ length: times }, () => {
    harm(engine, cache.signalled);
    noteAttempts(cache, planProject(engine.look(desired), { repair: true }).operations, now);
    engine.converge(desired);

    const rest = replicasInBackoff(cache, now).get("web/1") ?? 0;
    now += rest;
    return rest;
  });
}

describe("repair", () => {
  it("waits twice as long after each crash, and five minutes at most", () => {
    const backoffs = restsAfter((engine) => engine.end("shop-web-1", 1), 14);

    expect(backoffs.slice(0, 6)).toEqual([0, 0, 1000, 2000, 4000, 8000]);
    expect(backoffs.at(-1)).toBe(300_000);
  });

  it("never waits for what a person stops or removes", () => {
    const stop = (engine: FakeEngine, signalled: Set<string>) => {
      signalled.add(engine.find("shop-web-1").Id);
      engine.end("shop-web-1", 143);
    };

    expect(restsAfter(stop)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(restsAfter((engine) => engine.containers.pop())).toEqual([0, 0, 0, 0, 0, 0]);
  });

  it("keeps a container running that an engine never makes as it is asked to", () => {
    const mangle = (engine: FakeEngine) => engine.find("shop-web-1").Config.Env.pop();
    expect(restsAfter(mangle, 3)).toEqual([0, 0, 1000]);

    const engine = FakeEngine.running(desired);
    mangle(engine);
    expect(engine.plan(desired, { repair: true, inBackoff: new Set(["web/1"]) })).toBe("");
  });
});
