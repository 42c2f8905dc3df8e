import { expect, it, onTestFinished } from "vitest";
import { ANNOTATIONS } from "../api/labels.ts";
import { shortName } from "../api/resource.ts";
import { testRuntime } from "../runtime/runtime.fixture.ts";
import { appliedFromPaths, withImplied } from "./applied.ts";

async function storeFor(path: string) {
  const { runtime, stop } = await testRuntime();
  onTestFinished(stop);

  const annotations = { [ANNOTATIONS.appliedFrom]: path };
  const create = (kind, name, rest = {}) =>
    runtime.create({ kind, metadata: { namespace: "default", name, annotations }, ...rest });
  return { runtime, create };
}

it("takes the Secret that --set made with its Stack, and leaves one that somebody wrote", async () => {
  const { runtime, create } = await storeFor("/deploy");
  const stack = await create("Stack", "shop", { spec: {} });
  for (const name of ["shop-stack-overrides", "shop-values"]) await create("Secret", name);

  expect(withImplied(runtime.cache, [stack]).map(shortName)).toEqual(["stack/shop", "secret/shop-stack-overrides"]);
});

it("picks one of the projects of a Compose file by its name, and never guesses", async () => {
  const { runtime, create } = await storeFor("/shop/compose.yaml");
  for (const name of ["prod", "staging"]) {
    await create("Stack", name, { spec: { projectName: name, source: { dir: "/shop" } } });
    await create("Secret", `${name}-values`);
  }
  const picked = (path, name) => appliedFromPaths(runtime.cache, "default", [path], name).map(shortName);

  expect(picked("/shop", "staging")).toEqual(["secret/staging-values", "stack/staging"]);
  expect(picked("/shop/compose.yaml", "other")).toEqual([]);
  expect(() => picked("/shop/compose.yaml", undefined)).toThrow("applied as prod and staging; name one with -p");
});

it("takes the Secrets of a project that was read from standard input, and no other project's", async () => {
  const { runtime, create } = await storeFor("-");
  const stack = await create("Stack", "shop", { spec: { source: { dir: "/shop" } } });
  for (const name of ["shop-values", "blog-values"]) await create("Secret", name);

  expect(withImplied(runtime.cache, [stack]).map(shortName)).toEqual(["stack/shop", "secret/shop-values"]);
});
