import { expect, it } from "vitest";
import { desiredOf } from "../desired.fixture.ts";
import { projectBuilds } from "./build-graph.ts";
import { buildInputs, dockerfileText } from "./build-inputs.ts";
import { sourceOf, withRecordedImages } from "./images.ts";

const inline = (text, more = {}) => ({ build: { context: "none", dockerfile_inline: text, ...more } });
const buildsOf = (services, files = {}) => projectBuilds(desiredOf("shop", { services }, { files }));

it("changes the tags of the builds that use a changed one, and of no other", async () => {
  const tags = async (version) => {
    const builds = await buildsOf({
      top: inline("FROM scratch\nCOPY --from=middle / /", { additional_contexts: { middle: "service:middle" } }),
      middle: inline("FROM docker.io/library/shop-base:latest"),
      base: inline(`FROM alpine:${version}`),
      stage: inline("FROM alpine AS shop-base\nFROM shop-base"),
      self: { ...inline("FROM node:20"), image: "node:20" },
    });
    expect(await dockerfileText(builds.get("middle"))).toBe(`FROM ${builds.get("base").tag}`);
    return new Map([...builds].map(([name, { tag }]) => [name, tag]));
  };

  const [before, after] = [await tags(1), await tags(2)];
  expect([...before.keys()].filter((name) => before.get(name) !== after.get(name))).toEqual(["base", "middle", "top"]);
});

it("takes a folder less what its .dockerignore leaves out, and an image from a registry", async () => {
  const contexts = { conf: "./conf", alpine: "docker-image://debian:12" };
  const services = { web: inline("FROM alpine\nCOPY --from=conf / /", { additional_contexts: contexts }) };
  const files = { "conf/a": "1", "conf/b.log": "", "conf/.dockerignore": "*.log\n.dockerignore" };

  const web = (await buildsOf(services, files)).get("web");
  expect(web.bases[0].files.map(([path]) => path)).toEqual(["a"]);
  expect(await dockerfileText(web)).toBe(`FROM debian:12\nCOPY --from=${web.bases[0].tag} / /`);
  expect((await buildsOf(services, { ...files, "conf/a": "2" })).get("web").tag).not.toBe(web.tag);
});

it.each([
  [{ a: inline("FROM shop-b"), b: inline("FROM shop-a") }, "these builds need each other: a -> b -> a"],
  [
    { a: inline("FROM x", { additional_contexts: { x: "./gone" } }) },
    "additional_contexts.x: the project's files have nothing",
  ],
  [
    { a: inline("FROM x", { additional_contexts: { x: "oci-layout://x" } }) },
    "additional_contexts.x: must be a folder",
  ],
])("refuses %j", async (services, message) => {
  await expect(buildsOf(services)).rejects.toThrow(message);
});

it("keeps the image that a revision ran before builds knew their bases", async () => {
  const desired = desiredOf("shop", { services: { base: inline("FROM alpine"), web: inline("FROM shop-base") } });
  const { web } = desired.project.services;
  const source = sourceOf("web", web, desired, await projectBuilds(desired));
  const target = { connection: { engine: { images: { inspect: async (Id) => ({ Id }) } } } };

  const recorded = { [buildInputs("web", web, desired).tag]: "sha256:old" };
  const images = await withRecordedImages(target, new Map([["web", source]]), recorded);
  expect(images.get("web").reference).toBe("sha256:old");
});

it("gives an empty dockerfile the tag of the default one", async () => {
  const tag = async (build) => (await buildsOf({ web: { build } }, { Dockerfile: "FROM alpine" })).get("web").tag;
  expect(await tag({ context: ".", dockerfile: "" })).toBe(await tag("."));
});
