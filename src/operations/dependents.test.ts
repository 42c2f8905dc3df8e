import { describe, expect, it } from "vitest";
import { placementName } from "../api/names.ts";
import { deletionBlockers, outdatedConsumers } from "./dependents.ts";

function object(kind, name, spec, more = {}) {
  return { kind, metadata: { name, namespace: "prod", uid: `${kind}/${name}`, ...more }, spec };
}

function placement(stack, host, values, status) {
  const ownerReferences = [{ uid: stack.metadata.uid }];
  const spec = { stack: stack.metadata.name, host, release: { values } };
  return { ...object("Placement", placementName(stack.metadata.name, host), spec, { ownerReferences }), status };
}

function cacheOf(...objects) {
  const list = (kind) => objects.filter((it) => it.kind === kind);
  return {
    list,
    get: (kind, _namespace, name) => list(kind).find(({ metadata }) => metadata.name === name),
    ownedBy: (kind, uid) => list(kind).filter(({ metadata }) => metadata.ownerReferences?.[0].uid === uid),
  };
}

const hosts = ["one", "two"].map((name) => object("Host", name, { lifecycle: "Active" }));
const db = object("Stack", "db", { hosts: { names: ["two"] }, serves: { main: {} } });
const app = object("Stack", "app", { hosts: { names: ["one"] }, consumes: { db: { stack: "db" } } });
const serving = placement(db, "two", undefined, { ports: { main: 20001 }, bound: { name: "two", ip: "192.0.2.2" } });
const appUsing = (address) => placement(app, "one", { DB_HOST: address, DB_PORT: "20001" });

describe("deletionBlockers", () => {
  const cache = cacheOf(...hosts, db, app, serving, appUsing("192.0.2.2"));

  it("names the Stack that would lose what it consumes", () => {
    expect(deletionBlockers(cache, [db])).toEqual([
      { message: expect.stringContaining("Stack db is needed by Stack app") },
    ]);
  });

  it("lets a Stack go with its consumer, or before one that runs nowhere", () => {
    expect(deletionBlockers(cache, [db, app])).toEqual([]);
    expect(deletionBlockers(cacheOf(...hosts, db, app, serving), [db])).toEqual([]);
  });
});

describe("outdatedConsumers", () => {
  it("finds a consumer only while it has an address that its provider has left", () => {
    const behind = (address) => outdatedConsumers(cacheOf(...hosts, db, app, serving, appUsing(address)), [db]);

    expect(behind("192.0.2.1")).toEqual([app]);
    expect(behind("192.0.2.2")).toEqual([]);
  });
});
