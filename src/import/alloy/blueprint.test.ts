import { expect, it } from "vitest";
import { read, runRecipe, succeed } from "../../steps/engine/engine.fixture.ts";
import { type FileTree, imported } from "../import.fixture.ts";

async function recipeOf(tasks: string, others: FileTree = {}) {
  const { spec, ...rest } = await imported({
    "manifest.yml": "name: a\nrun_order: [t.yml]",
    "t.yml": tasks,
    ...others,
  });
  return { ...rest, ...spec("Recipe") };
}

it("lays the manifest over variables.yml and .env over both, and takes toolchains from the lockfile", async () => {
  const sha256 = "a".repeat(64);
  const { variables, secret } = await recipeOf(
    "- {name: a, action: unarchive_from_ref, ref: tool.x.gcc@1, dest: /opt}",
    {
      "manifest.yml": "name: a\nvariables: {B: manifest, C: manifest}\nrun_order: [t.yml]",
      "variables.yml": "A: base\nB: base",
      ".env": "C=env\nGITLAB_TOKEN=glpat-1234\n",
      "alloy.lock.yml": `toolchains: {tool.x.gcc: {url: "https://example.com/gcc.tar", sha256: ${sha256}}}`,
    },
  );

  const defaults = Object.entries(variables ?? {}).map(([name, variable]) => `${name}=${variable.default ?? ""}`);
  expect(defaults).toEqual([
    "A=base",
    "B=manifest",
    "C=env",
    "GITLAB_TOKEN=",
    "GCC_URL=https://example.com/gcc.tar",
    `GCC_SHA=${sha256}`,
  ]);
  expect(secret()).toEqual({ GITLAB_TOKEN: "glpat-1234" });
});

it.each([
  ["USER_RWX GROUP_RX OTHER_RX", { mode: "0755" }],
  ["READ_ALL", { mode: "0444" }],
  ["0644", { mode: "0644" }],
  ["u+x", { run: "chmod u+x /a", when: 'steps["a"].changed' }],
])("sets the mode %s", async (mode, expected) => {
  const { steps } = await recipeOf(`- {name: a, action: write_env_file, file: /a, content: b, mode: ${mode}}`);
  expect(steps.at(-1)).toMatchObject(expected);
});

it("overrides only what differs for an architecture, and never holds one file's checksum against another", async () => {
  const { steps } = await recipeOf(
    `- {name: a, action: get_file, url: /x, sha256: ${"b".repeat(64)}, dest: /a, per_arch: {arm64: {url: /y, sha256: ${"c".repeat(64)}}}}`,
  );
  expect(steps[0]?.perArch).toEqual({ arm64: { download: { url: "/y", sha256: "c".repeat(64) } } });
});

it("gives library recipes their arguments as lists, and the usual sysroot", async () => {
  const { steps } = await recipeOf(`
    - {name: a, action: sdk_install, url: /sdk.sh, dest: /opt, install_args: "-y -d {{.Vars.DEST}}"}
    - {name: b, action: install_target_lib, url: /a.deb}`);
  expect(steps.map((step) => step.with)).toEqual([
    { url: "/sdk.sh", dest: "/opt", install_args: "-y, -d, ${DEST}" },
    { url: "/a.deb", sysroot: "${SDK_SYSROOT}" },
  ]);
});

it("runs an SDK's own installer, and asks for nothing that the manifest gives", async () => {
  const { steps, variables, warnings } = await recipeOf(
    "- {name: a, action: mcu_sdk, url: '{{.Vars.SDK_URL}}', version: v1, dest: /a, file: i.sh, install_args: [b, c], packages: [git]}",
    {
      "manifest.yml":
        "name: a\nvariables: {SDK_URL: /r}\ntoolchains: [{ref: sdk.a.b@1, alias: SDK}]\nrun_order: [t.yml]",
      "alloy.lock.yml": "toolchains: {tool.other: {url: /other}}",
    },
  );
  expect(steps[0]?.with).toMatchObject({ installer: "i.sh", install_args: "b, c", packages: "git" });
  expect([Object.keys(variables ?? {}), warnings]).toEqual([["SDK_URL"], []]);
});

it("expands a name that only the environment gives, in a path and not in a file's content", async () => {
  const content = "export PATH=$PATH:$OTHER";
  const { steps, variables, warnings } = await recipeOf(
    `- {name: a, action: write_env_file, file: $SDK_DESTINATION/a.sh, content: "${content}"}`,
  );
  expect(variables).toEqual({ SDK_DESTINATION: { required: true, fromEnv: "SDK_DESTINATION" } });
  expect(warnings).toEqual([expect.stringContaining("$OTHER is written as it stands")]);

  expect(read(await succeed({ steps, variables }, { values: { SDK_DESTINATION: "sdk" } }), "sdk/a.sh")).toBe(content);
  expect(await runRecipe({ steps, variables })).toMatchObject({ state: "Failed", phases: {} });
});

it("takes $HOME from the host, and not from the caller", async () => {
  const { steps, variables } = await recipeOf("- {name: a, action: write_env_file, file: './in${HOME}/a', content: b}");
  expect(variables?.host_HOME?.fromEnv).toBeUndefined();
  expect(read(await succeed({ steps, variables }), `in${process.env.HOME}/a`)).toBe("b");
});
