import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { stackSpecSchema } from "../../api/stack.ts";
import { Redactor } from "../../values/redact.ts";
import { layerOf, mergeLayers } from "../../values/variables.ts";
import { diffRevisions } from "./diff.ts";
import { pack, unpack } from "./format.ts";
import { mentions } from "./mentions.ts";
import { renderRevision } from "./render.ts";
import { definitionOf, makeContent, rotatedSince } from "./revision.ts";

const compose = { services: { web: { image: "web:$TAG", environment: { DB: "$PASSWORD" } } } };
const stack = { metadata: { name: "shop", namespace: "prod" } };
const file = (text, secret) => ({ content: Buffer.from(text), mode: 0o644, secret });
const secretOf = (data) => ({ metadata: { name: "longshore.shop.v1" }, data });
const stored = (value) => secretOf({ "content.json.gz": gzipSync(JSON.stringify(value)).toString("base64") });

function content({ values = { TAG: "1" }, secrets = { PASSWORD: "hunter2" }, files = {}, ...spec } = {}) {
  return makeContent(definitionOf(stackSpecSchema.parse({ compose, ...spec })), {
    values: mergeLayers([layerOf(secrets, true), layerOf(values)]),
    files: new Map(Object.entries(files)),
  });
}

describe("what makes a revision", () => {
  it("is not the hosts, the mode, the policy or the order of keys", () => {
    const same = content({ hosts: { names: ["a"] }, mode: "Stopped", suspend: true, rollout: { soak: "1m" } });

    expect(same.fingerprint).toBe(content().fingerprint);
    expect(content({ values: { A: "1", B: "2" } }).fingerprint).toBe(
      content({ values: { B: "2", A: "1" } }).fingerprint,
    );
  });

  it("is a rotated Secret too, but that leaves its shape", () => {
    const [before, after] = ["old", "new"].map((it) =>
      content({ secrets: { PASSWORD: it }, files: { key: file(it, true) } }),
    );

    expect(after.fingerprint).not.toBe(before.fingerprint);
    expect(after.definitionDigest).toBe(before.definitionDigest);
    expect(content({ values: { TAG: "2" } }).definitionDigest).not.toBe(content().definitionDigest);
  });

  it("gives a rollback only the Secret values and files that it had too", () => {
    const then = content({ files: { key: file("old", true), conf: file("old") } });
    const files = { key: file("new", true), conf: file("new") };
    const rotated = rotatedSince(
      then,
      content({ values: { TAG: "2" }, secrets: { PASSWORD: "new", LATER: "x" }, files }),
    );

    expect([[...rotated.values.keys()], [...rotated.files.keys()]]).toEqual([["PASSWORD"], ["key"]]);
  });
});

describe("the stored form", () => {
  it("gives back any names, text and bytes", () => {
    const values = fc.array(
      fc.tuple(fc.string(), fc.record({ value: fc.string({ unit: "binary" }), secret: fc.boolean() })),
    );
    const files = fc.array(fc.tuple(fc.string(), fc.record({ content: fc.uint8Array(), mode: fc.nat(0o777) })));

    const property = fc.property(values, files, (someValues, someFiles) => {
      const material = { values: new Map(someValues), files: new Map(someFiles) };
      const { fingerprint } = makeContent({}, unpack(secretOf(pack(material))));
      expect(fingerprint).toBe(makeContent({}, material).fingerprint);
    });
    fc.assert(property, { seed: 3 });
  });

  it("opens format 1, to the fingerprints that hosts and statuses hold", () => {
    const { definition, ...material } = unpack(
      stored({
        format: 1,
        definition: { compose: "services: {}", runtime: "Containers" },
        values: [["TAG", { value: "1", secret: false }]],
        files: [["a.conf", { base64: "aGk=", mode: 420 }]],
      }),
    );

    expect(Buffer.from(material.files.get("a.conf").content).toString()).toBe("hi");
    expect(makeContent(definition, material).definitionDigest).toBe("4c40abf250e8");
  });

  it("refuses a later format, and a damaged Secret, by name", () => {
    expect(() => unpack(stored({ format: 2 }))).toThrow(/longshore.shop.v1 is from a later release/);
    expect(() => unpack(secretOf({}))).toThrow(/longshore.shop.v1 is damaged/);
  });
});

describe("rendering", () => {
  const render = (given, setting) => renderRevision(new Redactor(), stack, given, setting);
  const imageOf = (given, setting) => render(given, { host: "a", ...setting }).project.services.web.image;

  it("lets each source of values win over the one before", () => {
    const variables = { TAG: { default: "declared" } };
    const files = { ".env": file("TAG=env") };

    expect(imageOf(content({ variables, values: {} }))).toBe("web:declared");
    expect(imageOf(content({ variables, files, values: {} }))).toBe("web:env");
    expect(imageOf(content({ variables, files }))).toBe("web:1");
    expect(imageOf(content({ variables, files }), { values: { TAG: "host" } })).toBe("web:host");
  });

  it("is shared by hosts unless the project reads their names", () => {
    const [plain, named] = [content(), content({ files: { ".env": file("A=$LONGSHORE_HOST") } })];

    expect(render(plain, { host: "a" })).toBe(render(plain, { host: "b" }));
    expect(render(named, { host: "b" }).plainValues.A).toBe("b");
  });

  it("publishes what is served on the Host's address", () => {
    const serves = { "web-api": { service: "web", port: 80 } };
    const { project, plainValues } = render(content({ serves }), {
      host: "a",
      ports: { "web-api": 20_001 },
      bind: "10.0.0.1",
    });

    expect(project.services.web.ports).toMatchObject([{ target: 80, published: "20001", host_ip: "10.0.0.1" }]);
    expect(plainValues.WEB_API_PORT).toBe("20001");
  });

  it.each([
    [{ routes: [{ domain: "a.test", service: "wbe" }] }, "spec.routes[0].service: there is no service wbe"],
    [{ serves: { a: { service: "db", port: 1 } } }, "spec.serves.a.service: there is no service db"],
    [{ variables: { X: { required: true } } }, "spec.variables.X: is required"],
  ])("names the field in %j", (spec, message) => {
    expect(() => render(content(spec), { host: "a" })).toThrow(message);
  });

  it.each([
    ["a bare name on a line of its own", { compose: "services:\n  a:\n    environment:\n      -\nREGION\n" }, true],
    ["a UTF-16 file", { files: { ".env": file(Buffer.from("A=$REGION", "utf16le")) } }, true],
    ["a longer name", { files: { ".env": file("A=$REGIONS") } }, false],
  ])("sees whether a Host's value is used in %s", (_, spec, isUsed) => {
    expect(mentions(content(spec), "REGION")).toBe(isUsed);
  });
});

it("tells two revisions apart without showing a secret", () => {
  const revision = (tag) => ({
    content: content({
      version: tag,
      values: { TAG: tag },
      secrets: { PASSWORD: `pw${tag}` },
      files: { key: file(tag, true) },
    }),
    digests: { web: `sha256:${tag}` },
    localIds: {},
  });

  expect(diffRevisions(revision("1"), revision("2"))).toEqual([
    { field: "spec.version", before: "1", after: "2" },
    { field: "values.PASSWORD", before: "***", after: "***" },
    { field: "values.TAG", before: "1", after: "2" },
    { field: "files.key", before: "***", after: "***" },
    { field: "images.web", before: "sha256:1", after: "sha256:2" },
  ]);
});
