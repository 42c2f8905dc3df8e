import fc from "fast-check";
import { expect, it } from "vitest";
import { parseTemplate } from "../steps/language/template.ts";
import { listItems } from "../values/variables.ts";
import { memoryFiles } from "./import.fixture.ts";
import { ImportJob } from "./job.ts";
import { slug } from "./resources.ts";
import { BRACES, listValue, substitute } from "./template.ts";
import { Variables } from "./variables.ts";

const OPTIONS = { seed: 10, numRuns: 300 };

it("makes a Recipe read the same text around the same placeholders", () => {
  const pieces = fc.array(
    fc.constantFrom("$", "{", "}", "${", "${HOME}", "$$", "'", " ", "a", "{{.Names}}", "{{ name }}"),
  );

  fc.assert(
    fc.property(pieces, (parts) => {
      const text = parts.join("");
      const variables = new Variables(new ImportJob({ files: memoryFiles({}), path: "." }), "a");
      const translated = substitute(text, BRACES, variables, (inner) => (inner === "name" ? "${name}" : undefined));

      const valueFor = (name: string) => (name === "name" ? "VALUE" : variables.get(name)?.default);
      const read = parseTemplate(translated).map((part) => (typeof part === "string" ? part : valueFor(part.name)));
      expect(read.join("")).toBe(text.replaceAll("{{ name }}", "VALUE"));
    }),
    OPTIONS,
  );
});

it("writes a list so that it is read back item for item", () => {
  fc.assert(
    fc.property(fc.array(fc.string(), { minLength: 1 }), (items) => {
      expect(listItems(listValue(items) ?? "")).toEqual(items);
    }),
    OPTIONS,
  );
});

it("makes a valid name of any text", () => {
  fc.assert(
    fc.property(fc.string({ unit: "grapheme", maxLength: 90, size: "max" }), (text) => {
      expect(slug(text)).toMatch(/^[a-z0-9]([a-z0-9-]{0,54}[a-z0-9])?$/);
    }),
    OPTIONS,
  );
});
