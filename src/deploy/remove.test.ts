import { expect, it } from "vitest";
import { desiredOf } from "./desired.fixture.ts";
import { recordEngine } from "./host-record/record.fixture.ts";
import { readRecord, updateRecord } from "./host-record/record.ts";
import { OWN } from "./labels.ts";
import { removeStack } from "./remove.ts";
import { swarmDeployer } from "./swarm/deployer.ts";

const OWNER = "prod/shop";
const OWNED = { [OWN.stack]: OWNER };

/** The Stack made both volumes, and has since declared one of them external. */
const desired = desiredOf("shop", {
  services: { db: { image: "db:1", volumes: ["rows:/rows", "cache:/cache"] } },
  volumes: { rows: { name: "shop_rows", external: true }, cache: {} },
});

/** An engine that, like Docker, removes with a container those of its unnamed volumes that no other holds. */
function siteWith(names, held = []) {
  const { engine: base, volumes } = recordEngine();
  for (const Name of names) volumes.set(Name, { Name, Labels: Name.startsWith("shop_") ? OWNED : {} });
  const containers = new Map(held.map((container) => [container.Id, container]));

  const engine = {
    ...base,
    request: async (method, ...rest) => (method === "HEAD" ? base.request(method, ...rest) : []),
    info: async () => ({ ID: "manager" }),
    networks: { list: async () => [] },
    containers: {
      ...base.containers,
      list: async () => [...containers.values()],
      inspect: async (id) => (id === "carrier" ? {} : containers.get(id)),
      remove: async (id, options) => {
        const { unnamed } = containers.get(id) ?? {};
        containers.delete(id);
        if (options.volumes && ![...containers.values()].some((it) => it.unnamed === unnamed)) volumes.delete(unnamed);
      },
    },
  };

  const target = { connection: { engine }, owner: OWNER, pullSecrets: [], signal: new AbortController().signal };
  return { target, containers, data: () => names.filter((name) => volumes.has(name)) };
}

it("spares a volume that was declared external, however often it is run", async () => {
  const { target, data } = siteWith(["shop_rows", "shop_cache"]);
  await updateRecord(target, () => ({ external: ["shop_rows"], initialized: true }));

  await removeStack(target, { deleteData: true });
  await removeStack(target, { deleteData: true });

  expect(data()).toEqual(["shop_rows"]);
  expect(await readRecord(target)).not.toHaveProperty("initialized");
});

it("spares it by the project when the record was pruned", async () => {
  const { target, data } = siteWith(["shop_rows", "shop_cache"]);

  await removeStack(target, { deleteData: true, project: desired.project });

  expect(data()).toEqual(["shop_rows"]);
});

it("spares it on a Swarm", async () => {
  const { target, data } = siteWith(["shop_rows", "shop_cache"]);
  await swarmDeployer.converge(target, desired);

  await swarmDeployer.remove(target, { deleteData: true });

  expect(data()).toEqual(["shop_rows"]);
});

it("keeps an adopted unnamed volume that a one-off has borrowed", async () => {
  const container = (Id, Labels) => ({ Id, Name: Id, Labels, Config: { Labels }, State: {}, unnamed: "3f9a" });
  const { target, containers, data } = siteWith(
    ["3f9a"],
    [container("db", OWNED), container("migration", { ...OWNED, [OWN.role]: "migration" })],
  );

  await removeStack(target, { deleteData: false });

  expect([containers.size, data()]).toEqual([0, ["3f9a"]]);
});
