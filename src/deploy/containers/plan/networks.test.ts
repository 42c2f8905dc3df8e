import fc from "fast-check";
import { describe, expect, it } from "vitest";
import type { NetworkDetails } from "../../../hosts/engine/types.ts";
import { subnetsOverlap, withDynamicRange } from "../../definition/addresses.ts";
import { desiredOf } from "../../desired.fixture.ts";
import { FakeEngine } from "./engine.fixture.ts";
import { planProject } from "./plan.ts";

const image = "app:1";
const pool = (subnet: string, more = {}) => ({ ipam: { config: [{ subnet, ...more }] } });
const at = (ipv4_address: string) => ({ image, networks: { back: { ipv4_address } } });

/** Each service on the network of its own name. */
function on(networks: Record<string, object>, more = {}) {
  const services = Object.keys(networks).map((name, index) => [`s${index}`, { image, networks: [name], ...more }]);
  return desiredOf("shop", { services: Object.fromEntries(services), networks });
}

describe("a network with a fixed subnet", () => {
  const [first, second] = [pool("10.5.0.0/24"), pool("10.6.0.0/24")];

  it.each([
    ["is renamed", { old: first }, { new: first }],
    ["is renamed, and its bridge has a name", { old: bridge("br0") }, { new: bridge("br0") }],
    ["is renamed and grows", { old: first }, { new: pool("10.5.0.0/16") }],
    ["swaps subnets with another", { old: first, new: second }, { old: second, new: first }],
  ])("goes before its successor comes, when it %s", (_, before, after) => {
    const startsFirst = { deploy: { update_config: { order: "start-first" } } };
    const engine = FakeEngine.running(on(before, startsFirst));
    const story = engine.converge(on(after, startsFirst), (ready) => ready.at(-1));

    expect(story.indexOf("remove network shop_old")).toBeLessThan(story.indexOf("create network shop_new"));
    expect(engine.plan(on(after, startsFirst))).toBe("");
  });

  it("goes even for a plan of one service, as before a migration", () => {
    const project = (name: string) =>
      desiredOf("shop", {
        services: { db: { image, networks: [name] }, web: { image, networks: [name] } },
        networks: { [name]: first },
      });
    const engine = FakeEngine.running(project("old"));
    const { operations } = planProject(engine.look(project("new")), { only: ["db"] });

    const removal = operations.find(({ id }) => id === "remove network shop_old");
    expect(removal?.after).toContain(`stop ${engine.find("shop-web-1").Id}`);
  });

  it("is refused by the plan when another's network has its addresses", () => {
    const engine = new FakeEngine();
    const IPAM = { Config: [{ Subnet: "10.5.0.0/16" }] };
    engine.networks.push({ Name: "office", Driver: "bridge", IPAM } as NetworkDetails);

    expect(() => engine.plan(on({ back: first }))).toThrow("the host's network office, which is still in use");
  });

  function bridge(name: string) {
    return { driver_opts: { "com.docker.network.bridge.name": name } };
  }
});

describe("fixed addresses", () => {
  const shop = (services: object, back = pool("10.5.0.0/24")) => desiredOf("shop", { services, networks: { back } });
  const createdFor = ({ project }: ReturnType<typeof shop>) =>
    withDynamicRange(project.networks?.back ?? { name: "" }, project).ipam?.config?.[0];
  const replicas = { image, scale: 3, networks: ["back"] };

  it.each([
    ["low ones", ["10.5.0.2", "10.5.0.3"], {}, { ip_range: "10.5.0.128/25", gateway: "10.5.0.1" }],
    ["a high one", ["10.5.0.200"], { gateway: "10.5.0.254" }, { ip_range: "10.5.0.0/25", gateway: "10.5.0.254" }],
    ["a range of the user's", ["10.5.0.2"], { ip_range: "10.5.0.0/28" }, { ip_range: "10.5.0.0/28" }],
    ["none", [], {}, {}],
  ])("with %s", (_, addresses, given, expected) => {
    const fixed = Object.fromEntries(addresses.map((address, index) => [`s${index}`, at(address)]));
    const created = createdFor(shop({ ...fixed, replicas }, pool("10.5.0.0/24", given)));
    expect(created).toEqual({ subnet: "10.5.0.0/24", ...expected });
  });

  it("are never in the range that others get theirs from", () => {
    const hosts = fc.uniqueArray(fc.integer({ min: 2, max: 254 }), { minLength: 1, maxLength: 8 });
    const property = fc.property(hosts, (numbers) => {
      const fixed = Object.fromEntries(numbers.map((number) => [`s${number}`, at(`10.5.0.${number}`)]));
      const range = createdFor(shop({ ...fixed, replicas }))?.ip_range ?? "";

      expect(subnetsOverlap(range, "10.5.0.0/24")).toBe(true);
      expect(numbers.filter((number) => subnetsOverlap(range, `10.5.0.${number}/32`))).toEqual([]);
    });
    fc.assert(property, { seed: 1, numRuns: 40 });
  });

  it("leave a network without a range alone, until a replica has taken one", () => {
    const desired = shop({ db: at("10.5.0.2"), replicas });
    const engine = FakeEngine.running(desired);
    Object.assign(engine.networks[0] ?? {}, { IPAM: { Config: [{ Subnet: "10.5.0.0/24" }] } });
    expect(engine.plan(desired)).toBe("");

    engine.end("shop-db-1", 1);
    Object.assign(engine.find("shop-replicas-2").NetworkSettings.Networks.shop_back ?? {}, { IPAddress: "10.5.0.2" });
    expect(engine.plan(desired)).toContain("recreate: shop-replicas-2 was given 10.5.0.2, the fixed address of db");

    engine.converge(desired);
    expect(engine.networks[0]?.IPAM?.Config?.[0]?.IPRange).toBe("10.5.0.128/25");
    expect(engine.plan(desired)).toBe("");
  });
});
