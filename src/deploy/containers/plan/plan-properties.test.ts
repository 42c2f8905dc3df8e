import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { Desired } from "../../deployer.ts";
import { desiredOf } from "../../desired.fixture.ts";
import { servicesInOrder } from "./dependencies.ts";
import { FakeEngine } from "./engine.fixture.ts";
import { planProject } from "./plan.ts";

const SETTINGS = { seed: 7, numRuns: 120 };
const NAMES = ["a", "b", "c", "d"];
const rarely = fc.nat(3).map((value) => value === 0);

const trait = fc.record({
  image: fc.constantFrom("app:1", "app:2"),
  shape: fc.constantFrom("plain", "plain", "port", "named", "scaled", "follower", "one-shot"),
  startFirst: fc.boolean(),
  back: rarely,
  needs: fc.array(fc.record({ index: fc.nat(), healthy: fc.boolean(), restart: fc.boolean() }), { maxLength: 2 }),
});

/** Any services in any order of dependence, so that between two projects names, ports and dependencies change hands. */
const project = fc
  .record({
    names: fc.shuffledSubarray(NAMES, { minLength: 1 }),
    traits: fc.array(trait, { minLength: 4, maxLength: 4 }),
    internal: rarely,
  })
  .map(({ names, traits, internal }) => {
    const services = names.map((name, place) => {
      const { image, shape, startFirst, back, needs } = traits[place];
      const dependencies = (place > 0 ? needs : []).map(({ index, healthy, restart }) => [
        names[index % place],
        { condition: healthy ? "service_healthy" : "service_started", restart },
      ]);
      const canFollow = place > 0 && traits[0].shape !== "one-shot" && traits[0].shape !== "scaled";

      const service = {
        image,
        depends_on: Object.fromEntries(dependencies),
        ...(startFirst && { deploy: { update_config: { order: "start-first" } } }),
        ...(shape === "follower" && canFollow
          ? { network_mode: `service:${names[0]}` }
          : { networks: [back ? "back" : "default"] }),
        ...(shape === "port" && { ports: [`${8000 + place}:80`] }),
        ...(shape === "named" && { container_name: `name-${place}` }),
        ...(shape === "scaled" && { scale: 2 }),
        ...(shape === "one-shot" && { labels: { "longshore.dev/oneshot": "true" } }),
      };
      return [name, service];
    });
    return { services: Object.fromEntries(services), networks: { default: { internal }, back: {} } };
  });

/** Picks operations in any order that the plan allows, and stops after `steps` of them. */
function anyOrder(choices: number[], steps = Number.POSITIVE_INFINITY) {
  let step = 0;
  return <T>(ready: T[]) => (step < steps ? ready[choices[step++ % choices.length] % ready.length] : undefined);
}

const choices = fc.array(fc.nat(), { minLength: 8, maxLength: 16 });

function expectSettled(engine: FakeEngine, desired: Desired): void {
  const names = Object.entries(desired.project.services).flatMap(([name, { container_name, scale = 1 }]) =>
    Array.from({ length: scale }, (_, index) => `/${container_name ?? `shop-${name}-${index + 1}`}`),
  );

  expect(engine.containers.map(({ Name }) => Name).sort()).toEqual(names.sort());
  expect(planProject(engine.look(desired)).operations).toEqual([]);
}

describe("any plan", () => {
  it("reaches the project in one pass, in any order that it allows", () => {
    const property = fc.property(project, project, choices, (before, after, order) => {
      const engine = FakeEngine.running(desiredOf("shop", before));
      const desired = desiredOf("shop", after);

      engine.converge(desired, anyOrder(order));
      expectSettled(engine, desired);
    });
    fc.assert(property, SETTINGS);
  });

  it("can be cut anywhere, and then finished, taken back or superseded", () => {
    const property = fc.property(
      project,
      project,
      project,
      fc.nat(2),
      fc.nat(25),
      choices,
      (a, b, c, next, steps, order) => {
        const all = [a, b, c].map((compose) => desiredOf("shop", compose));
        const engine = FakeEngine.running(all[0]);

        engine.converge(all[1], anyOrder(order, steps));
        engine.converge(all[next], anyOrder(order));
        expectSettled(engine, all[next]);
      },
    );
    fc.assert(property, SETTINGS);
  });

  it("starts dependencies first in an update, also behind services that stay", () => {
    const property = fc.property(project, fc.subarray(NAMES), choices, (compose, edited, order) => {
      const engine = FakeEngine.running(desiredOf("shop", compose));
      const desired = desiredOf("shop", compose);
      for (const [name, service] of Object.entries(desired.project.services)) {
        if (edited.includes(name)) service.image = "app:3";
      }
      const story = engine.converge(desired, anyOrder(order));

      for (const name of NAMES.filter((each) => story.includes(`start ${each}/1`))) {
        const later = story.slice(story.indexOf(`start ${name}/1`) + 1);
        expect(servicesInOrder(desired.project, [name]).filter((each) => later.includes(`start ${each}/1`))).toEqual(
          [],
        );
      }
    });
    fc.assert(property, SETTINGS);
  });

  it("starts a service after its dependencies, and stops it before them", () => {
    const property = fc.property(project, choices, (compose, order) => {
      const desired = desiredOf("shop", compose);
      const engine = new FakeEngine();
      const up = engine.converge(desired, anyOrder(order));
      const down = engine.converge({ ...desired, stopped: new Set(NAMES) }, anyOrder(order));

      for (const [name, { depends_on = {} }] of Object.entries(desired.project.services)) {
        for (const dependency of Object.keys(depends_on)) {
          expect(up.indexOf(`start ${dependency}/1`)).toBeLessThan(up.indexOf(`start ${name}/1`));
          expect(down.slice(0, Math.max(0, down.indexOf(`stop ${name}/1`)))).not.toContain(`stop ${dependency}/1`);
        }
      }
    });
    fc.assert(property, SETTINGS);
  });
});
