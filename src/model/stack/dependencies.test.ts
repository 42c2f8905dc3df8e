import { describe, expect, it } from "vitest";
import { ObjectCache } from "../../runtime/cache.ts";
import { cycleThrough, dependentsOf } from "./dependencies.ts";

const serves = { main: { service: "db", port: 5432, type: "db" } };
const leaving = { deletionTimestamp: "2026-01-01T00:00:00Z" };

function stacks(all) {
  const cache = new ObjectCache((error) => expect.fail(String(error)));
  for (const [name, { metadata, ...spec }] of Object.entries(all)) {
    cache.put({
      kind: "Stack",
      metadata: { name, namespace: "a", uid: name, resourceVersion: "1", ...metadata },
      spec,
    });
  }
  const get = (name) => cache.get("Stack", "a", name);
  return {
    dependents: (name) => dependentsOf(cache, get(name)).map(({ metadata }) => metadata.name),
    cycle: (name) => cycleThrough(cache, get(name)),
  };
}

describe("the order of removal", () => {
  const app = { consumes: { db: { type: "db" } } };

  it("keeps a provider for its consumer, also while a rival is being deleted", () => {
    const gone = { serves, metadata: leaving };

    expect(stacks({ app, db: gone }).dependents("db")).toEqual(["app"]);
    expect(stacks({ app, db: gone, rival: gone }).dependents("db")).toEqual(["app"]);
  });

  it("lets a provider go once another has taken its place", () => {
    expect(stacks({ app, db: { serves, metadata: leaving }, next: { serves } }).dependents("db")).toEqual([]);
  });

  it("has none in a cycle, which it names", () => {
    const looped = stacks({ app, db: { serves, dependsOn: [{ stack: "app" }] } });

    expect(looped.cycle("db")).toEqual(["db", "app", "db"]);
    expect(looped.dependents("db")).toEqual([]);
  });
});
