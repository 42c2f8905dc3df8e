import { expect, it } from "vitest";
import { libraryRecipe } from "../../steps/library.ts";
import { imported } from "../import.fixture.ts";
import { RELEASES, REQUIRED } from "./library.ts";

it("makes one Rollout of all services, each with its provider's recipe", async () => {
  const { spec } = await imported(
    {
      "api/service.yaml":
        "{name: api, provider: gcp, project: p, region: r, registry_name: repo, template: go, build: {language: go, flags: {ldflags: [-s, -w]}}}",
      "cli/pilum.yaml":
        "{name: cli, type: homebrew, homebrew: {tap_url: tap}, build: {platforms: [{os: linux, arch: arm64}]}}",
    },
    { set: { tag: "v1.2.0" } },
  );

  expect(spec("Rollout", "release-v1-2-0")).toMatchObject({
    barrier: true,
    recipe: {
      name: "cloud-run",
      values: { tag: "v1.2.0" },
      matrix: [
        {
          name: "api",
          values: { dir: "api", image: "r-docker.pkg.dev/p/repo/api", dockerfile: "_templates/go", ldflags: "-s -w" },
        },
        { name: "cli", recipe: "homebrew", values: { tap_url: "tap", platforms: "linux/arm64" } },
      ],
    },
  });
});

it("has the library do a recipe's named steps, and says what it could not", async () => {
  const steps = ["build binaries", "push to tap", "set version", "deploy to cloud run", "summon"].map((name) => ({
    name,
  }));
  const recipe = {
    name: "homebrew",
    provider: "homebrew",
    optional_fields: [{ name: "sidecars", type: "list" }],
    steps,
  };
  const { spec, warnings } = await imported({ "r.yaml": JSON.stringify(recipe) });

  expect(spec("Recipe").steps).toMatchObject([
    { uses: "homebrew", with: { stages: "binaries" } },
    { uses: "homebrew", with: { stages: "tap" } },
    { uses: "cloud-run", with: { build: "false" } },
    { run: expect.stringContaining("exit 1") },
  ]);
  expect(warnings.join("\n")).toMatch(
    /steps\[2\]: was left out.*steps\[4\]: Pilum's handler.*optional_fields\[0\]: no step uses it/s,
  );
});

it("deploys a service's own image as it is written, whatever the release's tag", async () => {
  const { spec, warnings } = await imported(
    { "pilum.yaml": "{name: a, type: gcp-cloud-run-from-image, project: p, region: r, image: 'r.dev/base:v5'}" },
    { set: { tag: "v1" } },
  );
  expect(spec("Rollout").recipe).toMatchObject({
    name: "cloud-run",
    matrix: [{ values: { prebuilt: "r.dev/base:v5" } }],
  });
  expect(warnings).toEqual([]);
});

it("refuses a service that lacks a required field, unless --set gives it", async () => {
  const tree = { "pilum.yaml": "{name: a, provider: gcp, project: p}" };
  await expect(imported(tree)).rejects.toThrow("pilum.yaml:1: region is missing, and cloud-run needs it");
  expect((await imported(tree, { set: { region: "r" } })).spec("Rollout").recipe?.values).toEqual({ region: "r" });

  const own =
    "{name: own, provider: own, required_fields: [{name: site}], steps: [{name: a, command: 'echo ${site}'}]}";
  const { names, warnings } = await imported({ "r.yaml": own, "a/pilum.yaml": "{name: a, provider: own}" });
  expect([names, warnings]).toEqual([["Recipe own"], [expect.stringContaining("site is missing")]]);
});

it("asks for what the library's releases require", () => {
  for (const [, { recipe }] of RELEASES) {
    const variables = Object.entries(libraryRecipe(recipe)?.variables ?? {});
    const required = variables.flatMap(([name, { required }]) =>
      required && !/^(name|tag|image)$/.test(name) ? name : [],
    );
    expect([recipe, REQUIRED.get(recipe) ?? []]).toEqual([recipe, required]);
  }
});
