import fc from "fast-check";
import { expect, it } from "vitest";
import { parse, stringify } from "yaml";
import { interpolate } from "../../values/interpolate.ts";
import { memoryFiles } from "../import.fixture.ts";
import { ImportJob } from "../job.ts";
import { Variables } from "../variables.ts";
import { editCompose } from "./edit.ts";

const PIECES = [
  ...["mysql", "redis-cli", "-p", "-a", "--password", "--token=", "password=", "pg://u:", "@db/x", "s3cret", "x1y2"],
  ...[" ", " ", "\n", "'", '"', "$$", "${A:-b}", "#", ": ", ",", "\\", "é"],
];

it("leaves every text meaning what it did, once the Secret's values are filled in", () => {
  const text = fc.array(fc.constantFrom(...PIECES), { maxLength: 8 }).map((pieces) => pieces.join(""));
  const style = fc.constantFrom("PLAIN", "QUOTE_SINGLE", "QUOTE_DOUBLE", "BLOCK_LITERAL", "BLOCK_FOLDED" as const);

  const property = fc.property(text, fc.array(text, { maxLength: 4 }), text, style, (command, test, DB, type) => {
    const data = { services: { db: { command, healthcheck: { test }, environment: { DB }, image: "db" } } };
    const written = stringify(data, { defaultStringType: type, defaultKeyType: "PLAIN" });
    const variables = new Variables(new ImportJob({ files: memoryFiles({}), path: "." }), "db");
    const edited = editCompose(written, { variables });

    const filledIn = (source: string, lookup: (name: string) => string | undefined) =>
      parse(source, (_, value) => (typeof value === "string" ? interpolate(value, lookup) : value));
    expect(filledIn(edited, (name) => variables.known().get(name)?.value)).toEqual(filledIn(written, () => undefined));
  });
  fc.assert(property, { seed: 10, numRuns: 300 });
});
