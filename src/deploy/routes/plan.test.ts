import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { planRoutes, type RouteRequest } from "./plan.ts";
import { fileNameOf, pointersIn } from "./pointers.ts";
import { afterUpdate, NO_FILES, type ProxyFiles } from "./proxy-files.ts";
import { parseRouteTable, routeKey } from "./table.ts";

const SETTINGS = { image: "caddy:2", httpPort: 80, httpsPort: 443 };

const replicas = (count: number, version = 0) =>
  Array.from({ length: count }, (_, index) => `v${version}-${10 + index}:80`);

function request(owner: string, routes: Record<string, string[] | undefined>): RouteRequest {
  const entryOf = (path: string) => ({ domain: `${owner}.example`, path, tls: "None" }) as const;
  return {
    owner,
    routes: Object.entries(routes).map(([path, addresses]) => ({ entry: entryOf(path), addresses })),
    networks: [],
  };
}

function granted(files: ProxyFiles, wanted: RouteRequest): ProxyFiles {
  const { update } = planRoutes(files, wanted, SETTINGS);
  return update ? afterUpdate(files, update) : files;
}

function addressesOf(files: ProxyFiles, owner: string) {
  const entries = files.table[owner]?.entries ?? [];
  return Object.fromEntries(
    entries.map((entry) => [entry.path, entry.fixed ?? files.pointers.get(routeKey(entry))?.addresses ?? []]),
  );
}

describe("planRoutes", () => {
  const running = granted(NO_FILES, request("shop", { "/": replicas(1) }));

  it.each([0, 1, 12])("moves traffic to %d replicas without touching the proxy's config", (count) => {
    const { update } = planRoutes(running, request("shop", { "/": replicas(count, 1) }), SETTINGS);
    expect(update?.commit).toBeUndefined();
    expect(update?.pointers.size).toBe(1);
  });

  it("puts more replicas than a pointer holds in the config", () => {
    expect(planRoutes(running, request("shop", { "/": replicas(13) }), SETTINGS).update?.commit?.config).toContain(
      "v0-22:80",
    );
  });

  it("says what changes and why", () => {
    const before = granted(running, request("shop", { "/": undefined, "/old": [] }));
    const { changes } = planRoutes(before, request("shop", { "/": [], "/new": [] }), SETTINGS);
    expect(changes.map(({ action, name, cause }) => `${action} ${name}: ${cause}`)).toEqual([
      "update shop.example/: it answers 503",
      "create shop.example/new: it is new",
      "remove shop.example/old: it is no longer declared",
    ]);
  });

  it("grants any series of wishes exactly, leaves other owners alone, and then has nothing to do", () => {
    const addresses = fc.option(
      fc.tuple(fc.constantFrom(0, 1, 3, 13), fc.nat(2)).map((size) => replicas(...size)),
      { nil: undefined },
    );
    const step = fc.tuple(fc.constantFrom("shop", "blog"), fc.dictionary(fc.constantFrom("/", "/a"), addresses));

    const property = fc.property(fc.array(step, { maxLength: 8 }), (steps) => {
      let files = NO_FILES;
      const model: Record<string, Record<string, string[]>> = { shop: {}, blog: {} };

      for (const [owner, routes] of steps) {
        model[owner] = Object.fromEntries(
          Object.entries(routes).map(([path, to]) => [path, to ?? model[owner]?.[path] ?? []]),
        );
        files = granted(files, request(owner, routes));

        expect({ shop: addressesOf(files, "shop"), blog: addressesOf(files, "blog") }).toEqual(model);
        expect(planRoutes(files, request(owner, routes), SETTINGS)).toMatchObject({ changes: [], update: undefined });
      }
    });
    fc.assert(property, { seed: 1, numRuns: 60 });
  });
});

describe("what the proxy stores", () => {
  it("has the latest pointer in force", () => {
    const [older, newer] = [
      { serial: 9_999_999_990, addresses: ["a:80"] },
      { serial: 9_999_999_989, addresses: [] },
    ];
    expect(pointersIn([`k/${fileNameOf(newer)}`, `k/${fileNameOf(older)}`])).toEqual(new Map([["k", newer]]));
  });

  it("is left alone if a later release wrote it", () => {
    expect(() => parseRouteTable('{"format": 2}')).toThrow("a later release");
  });
});
