import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parse } from "yaml";
import { KINDS } from "../kinds.ts";
import { structuralSchema } from "./crd.ts";
import { CLI_REFERENCE, GENERATED_FOLDERS, generatedFiles } from "./files.ts";
import { mapSchema } from "./schema.ts";

const root = new URL("../../../", import.meta.url);
const files = generatedFiles();

describe("generated files", () => {
  it.each([...files.keys()])("%s is current; if not, run `make generate`", (path) => {
    expect(readFileSync(new URL(path, root), "utf8") === files.get(path)).toBe(true);
  });

  it("fit in the annotation that a client-side `kubectl apply` copies a CRD to", () => {
    const crds = [...files].filter(([path]) => path.startsWith("crds/"));
    const largest = Math.max(...crds.map(([, text]) => Buffer.byteLength(JSON.stringify(parse(text)))));
    expect(largest).toBeLessThan(255 * 1024);
  });

  it("have no stray neighbour", () => {
    const found = GENERATED_FOLDERS.flatMap((folder) =>
      readdirSync(new URL(folder, root)).map((name) => `${folder}/${name}`),
    );
    expect(found.sort()).toEqual([...files.keys(), CLI_REFERENCE].sort());
  });
});

describe("kubectl explain", () => {
  it.each(Object.keys(KINDS).filter((kind) => !KINDS[kind].internal))("describes every field of a %s", (kind) => {
    const bare = [];
    for (const source of [KINDS[kind].spec, KINDS[kind].status]) {
      mapSchema(structuralSchema(source), (node) => {
        bare.push(...Object.keys(node.properties ?? {}).filter((name) => !node.properties[name].description));
        return node;
      });
    }
    expect(bare).toEqual([]);
  });
});
