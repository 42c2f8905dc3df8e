import { Readable } from "node:stream";
import { describe, expect, it } from "vitest";
import { formatProblem } from "../../api/problem.ts";
import { objectsOf } from "../../operations/input.ts";
import { checkInput } from "../../operations/validate/check.ts";
import { folderWith, resourceText } from "./folder.fixture.ts";
import type { InputOptions } from "./options.ts";
import { readInput } from "./read.ts";

const COMPOSE = "compose: {services: {web: {image: x}}}";
const SECRET = "apiVersion: v1\nkind: Secret\nmetadata: {name: db}\nstringData: {PASS: hunter2}\n";
const stack = (...spec: string[]) => resourceText("Stack", "shop", ...spec);

function read(text: string | Uint8Array, options: Partial<InputOptions> = {}) {
  return readInput({ paths: ["a.yaml"], cwd: folderWith({ "a.yaml": text }), env: {}, ...options });
}

const check = async (text: string) => (await checkInput(await read(text))).map(formatProblem);

describe("reading resources", () => {
  it("applies defaults, folds stringData, and puts what others need first", async () => {
    const { objects, secrets } = await read(`${stack(COMPOSE)}---\n${SECRET}---\n`);

    expect(objects.map(({ object }) => object)).toMatchObject([
      { kind: "Secret", metadata: { namespace: "default" }, data: { PASS: "aHVudGVyMg==" } },
      {
        kind: "Stack",
        spec: { mode: "Normal" },
        metadata: { annotations: { "longshore.dev/applied-from": objects[1]?.path } },
      },
    ]);
    expect(objects[0]?.object).not.toHaveProperty("stringData");
    expect(secrets).toEqual(["hunter2"]);
  });

  it("takes text as it was typed, and says that kubectl wants quotes", async () => {
    const input = await read(
      stack(COMPOSE, "version: 1.10", "values: {A: 007, B: no, C: 22:22}", "suspend: yes", "profiles:"),
    );

    expect(objectsOf(input, "Stack")[0]?.object.spec).toMatchObject({
      version: "1.10",
      values: { A: "007", B: "no", C: "22:22" },
      suspend: true,
    });
    expect(input.warnings.map(({ line, field }) => `${line} ${field}`)).toEqual([
      "6 spec.version",
      "7 spec.values.A",
      "7 spec.values.B",
    ]);
  });

  it("reports every fault with file, line and field", async () => {
    const text = `${stack("mode: normal", "value: {}", "routes: [{domain: a}]")}---\n${resourceText("Hots", "a")}`;
    await expect(read(text)).rejects.toThrow(
      [
        "a.yaml:7: spec.routes[0].service: is required",
        'a.yaml:5: spec.mode: must be one of Normal, Maintenance, Stopped; did you mean "Normal"?',
        'a.yaml:6: spec.value: there is no such field; did you mean "values"?',
        'a.yaml:10: kind: "Hots" cannot be applied; did you mean "Host"?',
      ].join("\n"),
    );
  });

  it.each([
    ["an empty file", "# nothing\n", "a.yaml: is empty"],
    ["other YAML", "a: 1", "is neither a resource"],
    ["a repeat", `${SECRET}---\n${SECRET}`, "a.yaml:6: the Secret db is also defined at a.yaml:1"],
    ["plain text as data", SECRET.replace("stringData", "data"), "a.yaml:4: data.PASS: is not base64"],
    ["another version", stack(COMPOSE).replace("v1alpha1", "v2"), "must be longshore.dev/v1alpha1"],
    ["an encrypted file", `${SECRET}sops: {}`, "decrypt it first"],
    ["a resource past 1 MiB", stack(COMPOSE, `files: {a: ${"x".repeat(1 << 20)}}`), "limit of 1 MiB"],
    ["too many steps", resourceText("Recipe", "r", `steps: [${"{run: a},".repeat(1001)}]`), "limit of 1,000"],
    ["a file past 16 MiB", Buffer.alloc((16 << 20) + 1, "#"), "limit of 16 MiB"],
  ])("refuses %s", async (_, text, message) => {
    await expect(read(text)).rejects.toThrow(message);
  });

  it("stops reading endless standard input", async () => {
    const stdin = Readable.from(
      (function* () {
        for (;;) yield Buffer.alloc(1 << 20);
      })(),
    );
    await expect(readInput({ paths: ["-"], stdin })).rejects.toThrow("<stdin>: is larger than the limit of 16 MiB");
  });

  it("refuses a namespace other than the one asked for", async () => {
    await expect(read(SECRET.replace("db}", "db, namespace: a}"), { namespace: "b" })).rejects.toThrow(
      "is a, and -n says b",
    );
  });

  it("gives the context's namespace only to what names none", async () => {
    const text = `${SECRET.replace("db}", "db, namespace: a}")}---\n${stack(COMPOSE)}`;
    const { objects } = await read(text, { defaultNamespace: "b" });

    expect(objects.map(({ object }) => object.metadata.namespace)).toEqual(["a", "b"]);
  });

  it("reads a List as get prints it, in UTF-16", async () => {
    const item = { apiVersion: "v1", kind: "ConfigMap", metadata: { name: "a", uid: "1" }, data: { a: "é" } };
    const { objects } = await read(
      Buffer.from(`\uFEFF${JSON.stringify({ apiVersion: "v1", kind: "List", items: [item] })}`, "utf16le"),
    );

    expect(objects.map(({ object }) => object)).toMatchObject([{ data: { a: "é" } }]);
    expect(objects[0]?.object.metadata).not.toHaveProperty("uid");
  });

  it("lays --set over --env-file over fromEnv, and moves secret values to a Secret", async () => {
    const text = stack(
      COMPOSE,
      "values: {A: file, PIN: file}",
      "variables: {A: {fromEnv: E}, B: {fromEnv: E}, C: {fromEnv: E}, PIN: {secret: true}}",
    );
    const cwd = folderWith({ "a.yaml": text, values: "B=env-file\nC=env-file" });
    const input = await readInput({
      paths: ["a.yaml"],
      cwd,
      env: { E: "shell" },
      envFiles: ["values"],
      set: ["C=a=b", "PIN=1234"],
    });

    const spec = objectsOf(input, "Stack")[0]?.object.spec;
    const secret = objectsOf(input, "Secret")[0]?.object;
    expect(spec?.values).toEqual({ A: "shell", B: "env-file", C: "a=b" });
    expect(spec?.valuesFrom).toEqual([{ secret: { name: secret?.metadata.name } }]);
    expect(secret?.data).toEqual({ PIN: btoa("1234") });
  });

  it("does not choose between a Compose file and a Stack in one folder", async () => {
    const cwd = folderWith({ "compose.yaml": "services: {}", "stack.yaml": stack(COMPOSE) });
    await expect(readInput({ paths: ["."], cwd })).rejects.toThrow(
      "holds both a Compose file and a Stack (stack.yaml)",
    );
  });
});

describe("checking resources", () => {
  it.each([
    [["compose: |", "  services:", "    web:", "      ports: [x]"], "a.yaml:8: spec.compose.services.web.ports[0]: "],
    [["compose:", "  services:", "    web:", "      ports: [x]"], "a.yaml:8: spec.compose.services.web.ports[0]: "],
    [
      ["files:", "  compose.yaml: |", "    services:", "      web: {imag: x}"],
      "a.yaml:8: spec.files.compose.yaml.services.web.imag: ",
    ],
    [
      ["runtime: Swarm", "compose: {services: {web: {image: x, privileged: true}}}"],
      "a.yaml:6: spec.compose.services.web.privileged",
    ],
    [[COMPOSE, "files: {../a: x}"], "a.yaml:6: spec.files.../a: must be a path inside the folder"],
    [[COMPOSE, "routes: [{domain: a, service: api}]"], "a.yaml:6: spec.routes[0].service: "],
    [[COMPOSE, "variables: {P: {type: port, default: x}}"], "a.yaml:6: spec.variables.P: "],
    [
      [COMPOSE, "migrations:", "- {name: m, container: {image: x}, needs: [db]}"],
      "a.yaml:7: spec.migrations[0].needs[0]: ",
    ],
    [[COMPOSE, "hooks:", "  init:", "  - {run: a, needs: [b]}"], "a.yaml:8: spec.hooks.init[0].needs"],
  ])("finds the line of a fault in %j", async (spec, message) => {
    await expect(check(stack(...spec))).rejects.toThrow(message);
  });

  it("finds the line of a fault in a Recipe", async () => {
    await expect(check(resourceText("Recipe", "r", "steps:", "- run: a", "- run: echo ${nobody}"))).rejects.toThrow(
      "a.yaml:7: spec.steps[1].run: ",
    );
  });

  it("only warns of values, Hosts and Secrets that may come later", async () => {
    const text = stack(
      'compose: {services: {web: {image: "${TAG:?}"}}}',
      "variables: {TAG: {required: true}}",
      "hosts: {names: [a]}",
      "valuesFrom: [{secret: {name: b}}]",
    );
    expect(await check(text)).toEqual([
      "a.yaml:8: spec.valuesFrom[0]: the Secret b is not in these files",
      "a.yaml:7: spec.hosts.names[0]: the Host a is not in these files",
      expect.stringContaining("a.yaml:6: spec.variables.TAG: is required"),
    ]);
  });

  it("refuses a missing value once the store is known to have none", async () => {
    const input = await read(stack(COMPOSE, "variables: {TAG: {required: true}}"));
    await expect(checkInput(input, () => [])).rejects.toThrow("spec.variables.TAG: is required");
  });

  it("checks the project with each Host's values, and shows no secret", async () => {
    const host = resourceText("Host", "a", "endpoint: ssh://a", "valuesFrom: [{secret: {name: db}}]");
    const text = [
      stack("hosts: {selector: {}}", "compose: {services: {web: {image: x, ports: [$PASS]}}}"),
      host,
      SECRET,
    ].join("---\n");
    await expect(check(text)).rejects.toThrow('"***" is not a port mapping');
  });
});
