import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, it } from "vitest";
import { parse } from "yaml";
import { type Build, buildRelease, buildToday, longshore, RELEASES } from "./releases.ts";
import { schemaBreaks } from "./schema-breaks.ts";

const KINDS = ["Host", "Stack", "Rollout", "Recipe", "MaintenanceObserver"];

const read = (build, path) => readFileSync(join(build.folder, path), "utf8");
const readJson = (build, path) => JSON.parse(read(build, path));
const missing = (before, after) => before.filter((it) => !after.includes(it));

/** The entries under the headings of a help page, each joined into one line. */
function entriesOf(help) {
  const lists = help.split("\nExamples:")[0].replace(/\n {4,}/g, " ");
  return lists.split("\n").flatMap((line) => (line.startsWith("  ") ? line.trim() : []));
}

/** What a help page says of flags, one fact to a line: `-o is --output`, `--output may be json`. */
function flagFacts(help) {
  return entriesOf(help)
    .filter((entry) => entry.startsWith("-"))
    .flatMap((entry) => {
      const [term] = entry.split("  ");
      const names = term.match(/(?<=^| )-[\w-]+/g);
      const value = term.includes("...>") ? "several values" : term.includes("<") ? "a value" : "no value";
      const choices = entry.match(/\(choices: ((?:"[^"]*"(?:, )?)+)/)?.[1].match(/[^", ]+/g) ?? [];
      const fallback = entry.match(/default: ([^)]*)\)/)?.[1];
      const long = names.at(-1);
      return [
        `${long} takes ${value}`,
        ...names.slice(0, -1).map((short) => `${short} is ${long}`),
        ...choices.map((choice) => `${long} may be ${choice}`),
        ...(fallback ? [`${long} defaults to ${fallback}`] : []),
      ];
    });
}

/** How many arguments a help page's first line asks for, and how many it allows. */
function argumentCount(help) {
  const words =
    help
      .split("\n")[0]
      .replace("[options]", "")
      .match(/[<[]\S+/g) ?? [];
  const isOpen = words.some((word) => word.includes("..."));
  return { least: words.filter((word) => word.startsWith("<")).length, most: isOpen ? Infinity : words.length };
}

/** The names that a package's entry exports, types too. */
function exportedNames(build) {
  const source = read(build, "src/index.ts");
  const listed = [...source.matchAll(/^export (?:type )?\{([^}]*)\}/gm)].flatMap(([, names]) => names.split(","));
  const declared = [...source.matchAll(/^export (?:interface|type|const|function|class) (\w+)/gm)];
  return [...listed.flatMap((it) => it.match(/\w+(?=\s*$)/) ?? []), ...declared.map(([, name]) => name)];
}

describe.each(RELEASES)("all that $version had is still there", ({ commit }) => {
  let old: Build;
  let today: Build;

  beforeAll(async () => {
    [old, today] = await Promise.all([buildRelease(commit), buildToday()]);
  }, 600_000);

  it("commands, arguments and flags", async () => {
    const helpOf = async (build, ...args) => (await longshore(build, [...args, "--help"])).stdout;
    const commands = entriesOf(await helpOf(old)).flatMap((entry) => entry.match(/^(?!help)[a-z]\S*/) ?? []);
    const facts = [];

    for (const command of commands) {
      const [before, after] = await Promise.all([helpOf(old, command), helpOf(today, command)]);
      facts.push(...flagFacts(before).map((fact) => `${command} ${fact}`));

      expect.soft(after).toMatch(new RegExp(`^Usage: longshore ${command}\\b`));
      expect.soft(missing(flagFacts(before), flagFacts(after)), command).toEqual([]);
      expect.soft(argumentCount(after).least, command).toBeLessThanOrEqual(argumentCount(before).least);
      expect.soft(argumentCount(after).most, command).toBeGreaterThanOrEqual(argumentCount(before).most);
    }

    // The comparison means something only if the help pages were understood.
    expect(facts).toEqual(
      expect.arrayContaining([
        "up -f is --filename",
        "up --adopt takes no value",
        "history --output may be csv",
        "operator --lease-duration defaults to 15s",
      ]),
    );
  });

  it.each([["rollout"], ["maintenance"], ["completion"], ["get"]])("the words that follow %s", async (command) => {
    const wordsOf = async (build) => (await longshore(build, ["__complete", command, ""])).stdout.trim().split("\n");
    const [before, after] = await Promise.all([wordsOf(old), wordsOf(today)]);

    expect(before.length).toBeGreaterThan(1);
    expect(missing(before, after)).toEqual([]);
  });

  it.each(KINDS)("the fields of a %s in files, with their defaults, values and limits", (kind) => {
    const path = `schemas/${kind.toLowerCase()}.json`;
    expect(schemaBreaks(readJson(old, path), readJson(today, path), kind)).toEqual([]);
  });

  it.each(KINDS)("the names, columns, spec and status of a %s in a cluster", (kind) => {
    const [before, after] = [old, today].map((build) => parse(read(build, `crds/${kind.toLowerCase()}s.yaml`)).spec);
    const columnsOf = (version) => version.additionalPrinterColumns.map(({ name }) => name);

    expect(missing(Object.values(before.names).flat(), Object.values(after.names).flat())).toEqual([]);
    for (const version of before.versions) {
      const served = after.versions.find((it) => it.name === version.name && it.served);
      expect(missing(columnsOf(version), columnsOf(served))).toEqual([]);
      expect(schemaBreaks(version.schema.openAPIV3Schema, served.schema.openAPIV3Schema, kind)).toEqual([]);
    }
  });

  it("the chart's values", () => {
    const path = "charts/longshore/values.schema.json";
    expect(schemaBreaks(readJson(old, path), readJson(today, path), "values")).toEqual([]);
  });

  it("the package's programs, paths and files", () => {
    const [before, after] = [old, today].map((build) => readJson(build, "package.json"));
    const files = ["crds", "schemas", "recipes"].flatMap((folder) =>
      readdirSync(join(old.folder, folder)).map((name) => join(folder, name)),
    );

    expect(missing(Object.keys(before.bin), Object.keys(after.bin))).toEqual([]);
    expect(missing(Object.keys(before.exports), Object.keys(after.exports))).toEqual([]);
    expect(files.filter((path) => !existsSync(join(today.folder, path)))).toEqual([]);
  });

  it("the package's exports, and the values of its constants", async () => {
    const before = await import(join(old.folder, "dist/index.js"));
    const after = await import("../../src/index.ts");
    const constants = Object.entries(before).filter(([name]) => name === name.toUpperCase());

    expect(exportedNames(old)).toEqual(expect.arrayContaining([...Object.keys(before), "Manifest", "Stack"]));
    expect(missing(exportedNames(old), exportedNames(today))).toEqual([]);
    expect(missing(Object.keys(before), Object.keys(after))).toEqual([]);
    expect({ ...after }).toMatchObject(Object.fromEntries(constants));
  });
});
