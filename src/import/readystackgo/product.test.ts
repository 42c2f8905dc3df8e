import { describe, expect, it } from "vitest";
import { imported, memoryFiles } from "../import.fixture.ts";
import { importPath, listProducts } from "../import.ts";

const METADATA = "metadata: {name: Shop, productVersion: '1.0'}\n";

it("types variables, and keeps a $ that is not a placeholder for the container", async () => {
  const { spec, secret } = await imported({
    "p.yaml": `${METADATA}
variables:
  DB: {type: SqlServerConnectionString, default: "Server=db;Password=pw-of-db"}
  NOTE: {type: MultiLine}
  MAIL: {type: Email, default: not-an-address}
services: {a: {image: a, command: "echo $HOME \${DB}"}}`,
  });

  expect(spec("Stack").variables).toEqual({
    DB: { type: "connectionString" },
    NOTE: {},
    MAIL: { default: "not-an-address" },
  });
  expect(spec("Stack").compose).toEqual({ services: { a: { image: "a", command: "echo $$HOME ${DB}" } } });
  expect(secret()).toEqual({ DB: "Server=db;Password=pw-of-db" });
});

it("has the first stack make a network that the stacks share, and routes the edge to its service", async () => {
  const { spec } = await imported({
    "p.yaml": `${METADATA}
networks: {shared: {external: true}}
edge: {enabled: true, publicHostname: shop.example.com, upstream: {service: web, port: 8080}, tls: {mode: letsencrypt}}
stacks:
  data: {services: {db: {image: db, networks: [shared]}}}
  front: {services: {web: {image: web, networks: [shared], healthCheck: {type: tcp, port: 8080, interval: "00:00:10"}}}}`,
  });

  expect(spec("Stack", "shop-data").compose).toMatchObject({ networks: { shared: { name: "shared" } } });
  expect(spec("Stack", "shop-front")).toMatchObject({
    dependsOn: [{ stack: "shop-data" }],
    compose: { networks: { shared: { external: true } } },
    routes: [{ domain: "shop.example.com", service: "web", port: 8080, tls: "Auto" }],
    healthChecks: [{ interval: "00h00m10s", tcp: { service: "web", port: 8080 } }],
  });
});

it("takes a product whose services are left empty", async () => {
  expect((await imported({ "p.yaml": `${METADATA}services:\n` })).names).toEqual(["Stack shop"]);
});

it.each([
  ["none", 8443, ["proxy.httpPort to 8443"]],
  ["none", 443, ["proxy.httpPort to 443"]],
  ["none", 80, []],
  ["selfsigned", 8443, ["proxy.httpsPort to 8443"]],
])("names the Host's port that an edge with TLS mode %s on %i is served on", async (mode, port, advice) => {
  const edge = `{publicHostname: a.example.com, publicPort: ${port}, upstream: {service: a}, tls: {mode: ${mode}}}`;
  const { warnings } = await imported({ "p.yaml": `${METADATA}services: {a: {image: a}}\nedge: ${edge}` });
  expect(warnings).toEqual(advice.map((text) => expect.stringContaining(text)));
});

describe("a source with several versions", () => {
  const versions = ["1.9.0", "1.10.0", "1.10.0-rc.2", "1.2.0"].flatMap((version) => [
    [
      `shop/${version}/p.yaml`,
      `metadata: {name: Shop, productVersion: ${version}}\nstacks: {db: {include: ../db.yaml}, web: {include: web.yaml}}`,
    ],
    [`shop/${version}/web.yaml`, `services: {web: {image: "web:${version}"}}`],
  ]);
  const files = memoryFiles({
    ...Object.fromEntries(versions),
    "shop/db.yaml": "metadata: {name: db}\nservices: {db: {image: db}}",
    "blog.yaml": "metadata: {name: Blog, productId: org.blog, productVersion: '3'}\nservices: {a: {image: a}}",
  });
  const stacks = (choice: object) =>
    importPath({ files, path: ".", ...choice }).resources.map(
      (each) => each.kind === "Stack" && `${each.metadata.name} ${each.spec.version}`,
    );

  it.each([
    [{}, ["blog 3", "shop-db 1.10.0", "shop-web 1.10.0"]],
    [{ product: "org.blog" }, ["blog 3"]],
    [{ product: "Shop", productVersion: "1.9.0" }, ["shop-db 1.9.0", "shop-web 1.9.0"]],
  ])("gives one of each product for %j", (choice, expected) => {
    expect(stacks(choice)).toEqual(expected);
  });

  it("lists them, says which it took, and refuses one that is not there", () => {
    const listed = listProducts({ files, path: "." }).map(({ version }) => version);
    expect(listed).toEqual(["3", "1.10.0", "1.10.0-rc.2", "1.9.0", "1.2.0"]);
    expect(importPath({ files, path: "." }).warnings).toMatchObject([
      { message: expect.stringContaining("1.10.0 is the newest of 4 versions") },
    ]);
    expect(() => stacks({ product: "shpo" })).toThrow('there is no product "shpo"');
    expect(() => stacks({ product: "blog", productVersion: "4" })).toThrow("there is no 4; there is 3");
  });
});
