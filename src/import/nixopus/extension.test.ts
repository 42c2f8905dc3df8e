import { expect, it } from "vitest";
import { has, runRecipe, scratchFolder, succeed } from "../../steps/engine/engine.fixture.ts";
import { imported } from "../import.fixture.ts";

async function recipeOf(type: string, properties: object, variables: object = {}) {
  const extension = { metadata: { id: "a" }, variables, execution: { install: [{ name: "s", type, properties }] } };
  const { spec, ...rest } = await imported({ "a.yaml": JSON.stringify(extension) });
  return { ...rest, ...spec("Recipe") };
}

it.each([
  ["as text", { env: "A=1,B={{ b }},2" }],
  ["as a list", { env: ["A=1", "B={{ b }},2"] }],
  ["as a mapping named environment", { environment: { A: 1, B: "{{b}},2" } }],
])("reads a container's env %s", async (_, env) => {
  const { steps, warnings } = await recipeOf(
    "docker",
    { action: "run", name: "a", image: "a", ports: "53:53/udp, 80:80", ...env },
    { b: { default: "x" } },
  );
  expect(steps[0]?.docker).toMatchObject({ env: { A: "1", B: "${b},2" }, ports: ["53:53/udp", "80:80"] });
  expect(warnings).toEqual([]);
});

it("keeps Docker's own templates, and makes references inside quotes and here-documents", async () => {
  const cmd = "cat <<'EOF'\n{{ name }} ${HOME}\nEOF\ndocker inspect -f '{{range .Mounts}}{{.Name}}{{end}}' {{ name }}";
  const { steps } = await recipeOf("command", { cmd }, { name: { default: "a" } });
  expect(steps[0]?.run).toBe(
    "set +e\ncat <<'EOF'\n${name} $${HOME}\nEOF\ndocker inspect -f '{{range .Mounts}}{{.Name}}{{end}}' ${name}",
  );
});

it("asks for an uploaded file", async () => {
  const { steps, warnings } = await recipeOf("file", { action: "upload", src: "{{ uploaded_file_path }}", dest: "/a" });
  expect(steps[0]?.file).toEqual({ path: "/a", from: "uploaded_file_path" });
  expect(warnings).toEqual([expect.stringContaining("run --file uploaded_file_path=PATH")]);
});

it("gives up a pattern that the variable's own default breaks, or that RE2 does not have", async () => {
  const variables = { a: { default: "x", validation_pattern: "^\\d+$" }, b: { validation_pattern: "^(?!x)" } };
  const recipe = await recipeOf("command", { cmd: "true" }, variables);
  expect(recipe.variables).toEqual({ a: { default: "x" }, b: { default: "" } });
  expect(recipe.warnings).toHaveLength(2);
});

it("takes migrations whose numbers repeat across folders, and whose downs are missing or named otherwise", async () => {
  const files = ["auth/001_users_up.sql", "auth/001_drop_users_down.sql", "shop/001_orders_up.sql"];
  const { spec } = await imported(Object.fromEntries(files.map((file) => [`migrations/${file}`, "SELECT 1;"])));
  expect(Object.keys(spec("Stack").files ?? {}).sort()).toEqual(files.map((file) => `migrations/${file}`).sort());
});

it("takes exactly the SQL files that a migration would run", async () => {
  const files = ["1_a_up.sql", "2-b.up.sql", "3_setup.sql"];
  const { spec, warnings } = await imported(
    Object.fromEntries(files.map((file) => [`migrations/${file}`, "SELECT 1"])),
  );
  expect(Object.keys(spec("Stack").files ?? {})).toEqual(["migrations/1_a_up.sql", "migrations/2-b.up.sql"]);
  expect(warnings).toContainEqual(expect.stringMatching(/3_setup.sql.*was left out/));
});

it("gives a container no word for a variable that is empty, and warns of one that was several", async () => {
  const { variables, warnings } = await recipeOf(
    "docker",
    { action: "run", name: "a", image: "a", cmd: "serve {{ extra }} {{ flags }}" },
    { extra: { default: "" }, flags: { default: "-a b" } },
  );
  expect(variables?.extra?.type).toBe("list");
  expect(warnings).toEqual([expect.stringContaining("flags now arrives as one word")]);
});

it("skips a proxy step whose domain is written as empty", async () => {
  const { steps, warnings } = await recipeOf("proxy", { action: "add", domain: "", port: 80 });
  expect(steps[0]?.when).toBe("false");
  expect(warnings).toEqual([expect.stringContaining("domain: is empty")]);
});

it.each([
  ["a folder that holds files", "full", "Failed", true],
  ["a file", "full/-a b", "Succeeded", false],
  ["an empty folder", "empty", "Succeeded", false],
  ["a link to a folder", "link", "Succeeded", false],
  ["what is not there", "full/*", "Failed", false],
])("deletes %s as SFTP does", async (_, path, state, isLeft) => {
  const dir = scratchFolder();
  await succeed({ steps: [{ run: "mkdir full empty; touch full/kept 'full/-a b'; ln -s full link" }] }, { dir });
  const { steps, variables } = await recipeOf("file", { action: "delete", dest: "{{ p }}" }, { p: { default: path } });
  const run = await runRecipe({ steps, variables }, { dir });

  expect([run.state, has(run, path), has(run, "full/kept")]).toEqual([state, isLeft, true]);
});
