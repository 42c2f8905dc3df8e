import { describe, expect, it } from "vitest";
import { type RouteFields, routeEntries } from "./entries.ts";

const route = (fields: Partial<RouteFields>): RouteFields => ({ domain: "shop.example", path: "/", ...fields });

describe("entriesOf", () => {
  it("gives each domain and path one spelling", () => {
    const routes = [
      route({ domain: " Bücher.Example. ", path: "//api//v1/" }),
      route({ domain: "*.example", tls: "Internal" }),
    ];
    expect(routeEntries(routes)).toEqual([
      { domain: "xn--bcher-kva.example", path: "/api/v1", tls: "Auto" },
      { domain: "*.example", path: "/", tls: "Internal" },
    ]);
  });

  it.each<[Partial<RouteFields>, string]>([
    [{ domain: "https://shop.example" }, "with no scheme, port or path"],
    [{ domain: "shop.example:8080" }, "is not a host name"],
    [{ domain: "{env.HOME}" }, "is not a host name"],
    [{ domain: "a.*.example" }, "is not a host name"],
    [{ domain: " " }, "is not a host name"],
    [{ domain: "*.example" }, "a wildcard cannot get a certificate"],
    [{ path: "/api/*" }, "is not a plain prefix"],
    [{ path: "/a/../b" }, "is not a plain prefix"],
    [{ path: "api" }, "is not a plain prefix"],
    [{ certificate: { cert: "nonsense", key: "nonsense" } }, "tls.crt is not a PEM certificate"],
  ])("refuses %j", (fields, fault) => {
    expect(() => routeEntries([route(fields)])).toThrow(fault);
  });

  it("refuses a route twice, and two kinds of certificate for one domain", () => {
    expect(() => routeEntries([route({ path: "/a" }), route({ path: "/A/" })])).toThrow("taken by an earlier route");
    expect(() => routeEntries([route({}), route({ path: "/a", tls: "Internal" })])).toThrow(
      "A domain has one certificate",
    );
    expect(routeEntries([route({}), route({ path: "/a", tls: "None" })])).toHaveLength(2);
  });
});
