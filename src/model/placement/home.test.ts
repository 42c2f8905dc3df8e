import { expect, it } from "vitest";
import { hostNamed } from "../resources.fixture.ts";
import { refuseMove } from "./home.ts";

const home = { name: "shop", dir: "/srv/shop", asked: "/srv/shop", inPlace: false, runtime: "Containers" };

it.each([
  [{ dataDir: "/data" }, {}, /folder on h1 from \/srv\/shop to \/data\/shop .* Set the dataDir of Host h1 to \/srv,/],
  [{ dataDir: "/srv" }, { projectDir: "/data/shop" }, /folder on h1 .* Change it back,/],
  [{ dataDir: "/srv" }, { runtime: "Swarm" }, /runtime from Containers to Swarm .* Change it back,/],
])("names what has moved a project: Host %j, Stack %j", (host, stack, message) => {
  const location = { definition: { runtime: "Containers", ...stack }, host: hostNamed("h1", host), name: "shop" };
  expect(() => refuseMove(home, location)).toThrow(message);
});
