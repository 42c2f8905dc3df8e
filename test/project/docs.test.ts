import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, it } from "vitest";
import { parse, parseAllDocuments } from "yaml";
import { cliReference } from "../../scripts/cli-reference.ts";
import { CLI_REFERENCE } from "../../src/api/generate/files.ts";
import { API_VERSION } from "../../src/api/labels.ts";
import { ROOT } from "../lab/paths.ts";
import { allPages, anchorsOf, linksOf, readPage } from "./markdown.ts";
import { checkExample } from "./yaml-example.ts";

const pages = allPages();

function blocksIn(language: string) {
  return pages.flatMap(({ path, blocks }) =>
    blocks.filter((block) => block.language === language).map(({ line, text }) => [`${path}:${line}`, text]),
  );
}

describe("the manual's YAML", () => {
  it.each(blocksIn("yaml"))("at %s is what Longshore accepts", async (_place, text) => {
    await expect(checkExample(text)).resolves.toBeUndefined();
  });

  // A block fenced as `yml` is another tool's.
  it.each(blocksIn("yml"))("at %s is well formed, and holds none of Longshore's kinds", (_place, text) => {
    const documents = parseAllDocuments(text);

    expect(documents.flatMap(({ errors }) => errors)).toEqual([]);
    expect(documents.map((document) => document.get("apiVersion"))).not.toContain(API_VERSION);
  });

  it.each([
    ["a resource", "kind: Host\nspec: {endpoint: ssh://web, hostkey: x}", "hostkey"],
    ["a fragment", "# Stack spec.rollout\nstrategy: Slowly", "strategy"],
    ["a Compose file", "services: {web: {image: web, ports: ['80800:80']}}", "80800"],
    ["a Stack's Compose file", "kind: Stack\nspec:\n  compose: 'services: {web: {imge: web}}'", "imge"],
    ["text with no place", "strategy: Canary", "first line"],
  ])("would fail for a mistake in %s", async (_what, text, cause) => {
    await expect(checkExample(text)).rejects.toThrow(cause);
  });
});

describe("the manual", () => {
  it.each(pages.map((page) => [page.path, page]))("links from %s only to what exists", (path, page) => {
    const broken = linksOf(page).filter((link) => {
      const [file, anchor] = link.split("#");
      const target = file ? join(dirname(path), file) : path;
      if (/^[a-z]+:/.test(link)) return false;
      return !existsSync(join(ROOT, target)) || (anchor && !anchorsOf(readPage(target)).includes(anchor));
    });

    expect(broken).toEqual([]);
  });

  it("has no page that the README does not lead to", () => {
    const linked = linksOf(readPage("README.md")).map((link) => link.split("#")[0]);
    const manual = pages.map(({ path }) => path).filter((path) => path.startsWith("docs/"));

    expect(manual.filter((path) => !linked.includes(path))).toEqual([]);
  });

  it("lists today's commands and flags; if not, run `make generate`", () => {
    expect(readFileSync(join(ROOT, CLI_REFERENCE), "utf8")).toBe(cliReference());
  });

  it("names only make targets that exist", () => {
    const makefile = readFileSync(join(ROOT, "Makefile"), "utf8");
    const named = ["README.md", "docs/testing.md", "docs/install.md"].flatMap(
      (path) => readFileSync(join(ROOT, path), "utf8").match(/(?<=(^|`)make )[a-z-]+/gm) ?? [],
    );

    expect(named).toContain("demo");
    expect(named.filter((target) => !makefile.includes(`\n${target}:`))).toEqual([]);
  });

  it("describes every value of the chart", () => {
    const values = parse(readFileSync(join(ROOT, "charts/longshore/values.yaml"), "utf8"));
    const { prose } = readPage("docs/install.md");

    expect(Object.keys(values).filter((name) => !prose.includes(`\`${name}`))).toEqual([]);
  });
});
