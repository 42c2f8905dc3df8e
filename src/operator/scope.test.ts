import { describe, expect, it } from "vitest";
import { keyOf, ownerReference } from "../api/resource.ts";
import { parseSelector } from "../api/selector.ts";
import { ObjectCache } from "../runtime/cache.ts";
import type { ReconcileScope } from "../runtime/runtime.ts";
import { refOf } from "../store/store.ts";
import { dependencyScope, labelScope } from "./scope.ts";

function world() {
  const cache = new ObjectCache((error) => expect.unreachable(String(error)));
  let version = 0;

  const put = (kind: string, name: string, spec: object, more: object = {}) => {
    const identity = { uid: `${kind}/${name}`, resourceVersion: String(++version), generation: version };
    const object = { kind, metadata: { namespace: "default", name, ...identity, ...more }, spec };
    cache.put(object);
    return object;
  };
  const host = (name: string, labels = {}) => put("Host", name, { endpoint: "ssh://x" }, { labels });
  const within = (scope: ReconcileScope) =>
    ["Host", "Stack", "Recipe", "MaintenanceObserver", "Placement"]
      .flatMap((kind) => cache.list(kind).filter(scope))
      .map(({ metadata }) => metadata.name);
  return { cache, put, host, within };
}

describe("a command's share", () => {
  it("is its objects, what they depend on and what belongs to those", () => {
    const { cache, put, host, within } = world();
    put("Host", "web", { endpoint: "ssh://x", jump: { name: "bastion" } }, { labels: { role: "web" } });
    for (const name of ["bastion", "left", "db-host", "unrelated"]) host(name);
    put("Recipe", "docker", { hosts: { names: ["web"] } });
    put("Stack", "db", { hosts: { names: ["db-host"] }, serves: { main: { type: "db" } } });
    put("Stack", "blog", { hosts: { names: ["web"] } });
    put("MaintenanceObserver", "window", { stacks: { names: ["shop"] } });
    put("Placement", "shop.left", { stack: "shop", host: "left" });
    put("Placement", "blog.web", { stack: "blog", host: "web" });
    const hosts = { selector: { matchLabels: { role: "web" } } };
    const shop = put("Stack", "shop", { hosts, dependsOn: [{ recipe: "docker" }], consumes: { db: { type: "db" } } });

    const expected = ["web", "bastion", "left", "db-host", "db", "shop", "docker", "window", "shop.left"];
    expect(within(dependencyScope(cache, [refOf(shop)]))).toEqual(expected);
  });

  it("grows when a change brings in more, and tells the controllers", () => {
    const { cache, put, host, within } = world();
    host("web");
    const scope = dependencyScope(cache, [refOf(put("Stack", "shop", { hosts: { names: [] } }))]);
    const told: string[] = [];
    cache.onChange("Host", (_before, after) => scope(after) && told.push(keyOf(after)));

    put("Stack", "shop", { hosts: { names: ["web"] } });
    expect([within(scope), told]).toEqual([["web", "shop"], ["default/web"]]);
  });
});

describe("an operator's share by label", () => {
  it("takes a Stack's Placements with it, also when the label changes", () => {
    const { cache, put, host, within } = world();
    host("one", { shard: "a" });
    host("two", { shard: "b" });
    const shop = put("Stack", "shop", {}, { labels: { shard: "b" } });
    put("Placement", "shop.one", { stack: "shop", host: "one" }, { ownerReferences: [ownerReference(shop)] });

    const scope = labelScope(cache, parseSelector("shard=a"));
    const told: string[] = [];
    cache.onChange("Placement", (_before, after) => scope(after) && told.push(after.metadata.name));
    expect(within(scope)).toEqual(["one"]);

    put("Stack", "shop", {}, { labels: { shard: "a" } });
    expect([within(scope), told]).toEqual([["one", "shop", "shop.one"], ["shop.one"]]);
  });
});
