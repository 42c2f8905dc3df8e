import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { InputError } from "../../src/api/problem.ts";
import { readInput } from "../../src/cli/input/read.ts";
import { composeFile } from "../../src/compose/keys/project.ts";
import { printProject } from "../../src/compose/print.ts";
import type { Shape } from "../../src/compose/shapes/shape.ts";
import { objectsOf } from "../../src/operations/input.ts";
import { parseEnvFile } from "../../src/values/env-file.ts";
import { interpolate } from "../../src/values/interpolate.ts";
import { parseYaml } from "../../src/values/yaml.ts";
import { toPlain } from "../../src/values/yaml-node.ts";
import { ROOT } from "../lab/paths.ts";
import { attempt } from "../lab/process.ts";
import { program } from "../lab/programs.ts";
import { tempDir } from "../lab/scratch.ts";

const FIXTURES = join(ROOT, "test/fixtures/compose");
const SHELL: Record<string, string> = { HOME: "/home/user", SET: "val", EMPTY: "", N: "3", T: "true" };

type Files = Record<string, string>;

interface Case {
  name: string;
  accepted: boolean;
  files: Files;
}

/** What real Compose makes of a folder: its model, or undefined if it refuses it. */
async function theirs(cwd: string, shell: Record<string, string>): Promise<unknown> {
  const unset = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  const env = { ...unset, PATH: process.env.PATH, ...shell };
  const { code, stdout } = await attempt(program("docker-compose"), ["config", "--format", "json"], { cwd, env });
  return code === 0 ? JSON.parse(stdout) : undefined;
}

async function ours(cwd: string, env: Record<string, string>): Promise<unknown> {
  try {
    const [stack] = objectsOf(await readInput({ paths: ["."], cwd, env, ship: false }), "Stack");
    return stack.loaded && printProject(stack.loaded.project);
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

async function expectAgreement(dir: string, accepted: boolean, shell = SHELL): Promise<void> {
  const model = await theirs(dir, shell);
  expect(model !== undefined, "whether Compose accepts it").toBe(accepted);
  expect(await ours(dir, shell)).toEqual(model);
}

function lineCases(file: string, filesOf: (line: string) => Files): Case[] {
  const lines = readFileSync(join(FIXTURES, file), "utf8").matchAll(/^([+-]) (.*)$/gm);
  return [...lines].map(([, sign, name]) => ({ name, accepted: sign === "+", files: filesOf(name) }));
}

function serviceFile(line: string): Files {
  const [key, ...top] = line.split(" ;; ");
  return {
    "compose.yaml": ["services:", "  b: {image: y}", "  a:", "    image: x", `    ${key}`, ...top, ""].join("\n"),
  };
}

function projectCases(): Case[] {
  const [, ...blocks] = readFileSync(join(FIXTURES, "projects.txt"), "utf8").split(/^== /m);
  const firstLine = (text: string) => [text.slice(0, text.indexOf("\n")), text.slice(text.indexOf("\n") + 1)];

  return blocks.map(firstLine).map(([title, body]) => ({
    name: title.slice(2),
    accepted: title.startsWith("+"),
    files: Object.fromEntries(`compose.yaml\n${body}`.split(/^-- /m).map(firstLine)),
  }));
}

describe.each(
  Object.entries({
    "a service's key": lineCases("service-keys.txt", serviceFile),
    "a top-level key": lineCases("top-level-keys.txt", (line) => ({
      "compose.yaml": `services: {a: {image: x}}\n${line.replaceAll(" ;; ", "\n")}\n`,
    })),
    "an env file": lineCases("env-files.txt", (line) => ({
      "compose.yaml": "services: {a: {image: x, env_file: e}}",
      e: `${line.replaceAll("⏎", "\n")}\n`,
    })),
    "a project": projectCases(),
  }),
)("%s is read as docker compose config reads it", (_, cases) => {
  it.each(cases)("$name", ({ files, accepted }) => expectAgreement(tempDir(files), accepted));
});

describe("the project with every key", () => {
  const dir = join(FIXTURES, "every-key");

  it.each(["", "*"])("has Compose's model with the profiles %j", (profiles) =>
    expectAgreement(dir, true, { ...SHELL, IMAGE: "busybox", AWKWARD: "a$b'\"\\\né", COMPOSE_PROFILES: profiles }),
  );

  it("does have every key that the loader knows", () => {
    const [document] = parseYaml(readFileSync(join(dir, "compose.yaml"), "utf8"), "compose.yaml");
    const written = new Set(JSON.stringify(toPlain(document)).match(/(?<=")\w+(?=":)/g));
    const known = (shape: Shape): string[] => [...(shape.keys ?? []), ...(shape.parts ?? []).flatMap(known)];

    expect(new Set(known(composeFile)).size).toBeGreaterThan(200);
    expect(known(composeFile).filter((key) => !written.has(key))).toEqual([]);
  });
});

describe("random text that the loader accepts", () => {
  const lookup = (name: string) => SHELL[name];
  const samples = (pieces: string[], read: (text: string) => unknown) =>
    fc
      .sample(fc.array(fc.constantFrom(...pieces), { maxLength: 9 }), { seed: 4, numRuns: 1500 })
      .map((parts) => parts.join(""))
      .filter((text) => {
        try {
          return Boolean(read(text));
        } catch {
          return false;
        }
      });

  it("is interpolated as Compose does it", async () => {
    const pieces = [
      "$",
      "$$",
      "${SET",
      "${X",
      "${EMPTY",
      "$SET",
      "${N}",
      "}",
      "}",
      "{",
      ":-",
      "-",
      ":+",
      "+",
      ":?",
      "a",
      " ",
    ];
    const texts = samples(pieces, (text) => [interpolate(text, lookup)]);
    const environment = Object.fromEntries(texts.map((text) => [`V(${text.replaceAll("$", "§")})`, text]));

    expect(texts.length).toBeGreaterThan(300);
    await expectAgreement(
      tempDir({ "compose.yaml": JSON.stringify({ services: { a: { image: "x", environment } } }) }),
      true,
    );
  });

  it("is read from an env file as Compose does it", async () => {
    const pieces = ['"', '"', "'", "'", "\\", "\\n", "$", "$SET", "${X:-d}", " ", "#", "=", "a", "é", "\t"];
    const texts = samples(pieces, (text) => parseEnvFile(`A=${text}\n`, "e", lookup).size === 1).slice(0, 400);
    const files = Object.fromEntries(texts.map((text, index) => [`${index}.env`, `V${index}=${text}\n`]));
    const compose = { services: { a: { image: "x", env_file: Object.keys(files) } } };

    expect(texts.length).toBe(400);
    await expectAgreement(tempDir({ ...files, "compose.yaml": JSON.stringify(compose) }), true);
  });
});
