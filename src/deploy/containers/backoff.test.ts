import { describe, expect, it } from "vitest";
import { desiredOf } from "../desired.fixture.ts";
import { noteAttempts, restingReplicas } from "./backoff.ts";
import { PaperEngine } from "./plan/engine.fixture.ts";
import { planProject } from "./plan/plan.ts";

const desired = desiredOf("shop", { services: { web: { image: "app:1", environment: { A: "1" } } } });

/** The rest that follows each of several repairs in a row of the same harm. */
function restsAfter(harm: (engine: PaperEngine, signalled: Set<string>) => void, times = 6): number[] {
  const engine = PaperEngine.running(desired);
  const memory = { attempts: new Map(), signalled: new Set<string>() };
  let now = 0;

  return Array.from({ length: times }, () => {
    harm(engine, memory.signalled);
    noteAttempts(memory, planProject(engine.look(desired), { repair: true }).operations, now);
    engine.converge(desired);

    const rest = restingReplicas(memory, now).get("web/1") ?? 0;
    now += rest;
    return rest;
  });
}

describe("repair", () => {
  it("waits twice as long after each crash, and five minutes at most", () => {
    const rests = restsAfter((engine) => engine.end("shop-web-1", 1), 14);

    expect(rests.slice(0, 6)).toEqual([0, 0, 1000, 2000, 4000, 8000]);
    expect(rests.at(-1)).toBe(300_000);
  });

  it("never waits for what a person stops or removes", () => {
    const stop = (engine: PaperEngine, signalled: Set<string>) => {
      signalled.add(engine.find("shop-web-1").Id);
      engine.end("shop-web-1", 143);
    };

    expect(restsAfter(stop)).toEqual([0, 0, 0, 0, 0, 0]);
    expect(restsAfter((engine) => engine.containers.pop())).toEqual([0, 0, 0, 0, 0, 0]);
  });

  it("keeps a container running that an engine never makes as it is asked to", () => {
    const mangle = (engine: PaperEngine) => engine.find("shop-web-1").Config.Env.pop();
    expect(restsAfter(mangle, 3)).toEqual([0, 0, 1000]);

    const engine = PaperEngine.running(desired);
    mangle(engine);
    expect(engine.plan(desired, { repair: true, resting: new Set(["web/1"]) })).toBe("");
  });
});
