import { expect, it } from "vitest";
import { makeContent } from "../revision/revision.ts";
import { keptRevision, revisionHash } from "./kept-revision.ts";

function revision(secrets, more = {}) {
  const definition = {
    compose: { services: { web: { image: "web", environment: ["APP_KEY"] } } },
    variables: { ADMIN_KEY: { required: true }, MADE: { generate: "password" } },
    ...more,
  };
  const values = new Map(Object.entries(secrets).map(([name, value]) => [name, { value, secret: true }]));
  return { number: 1, digests: {}, localIds: {}, content: makeContent(definition, { values, files: new Map() }) };
}

const SECRETS = { APP_KEY: "a", MADE: "m", ADMIN_KEY: "b", UNUSED: "u" };
const migrations = [{ name: "schema", sql: { url: "postgres://admin:${ADMIN_KEY}@db" } }];

it("keeps only the secrets that services are given, and the generated ones", () => {
  const { content } = keptRevision(revision(SECRETS));
  expect([[...content.values.keys()], content.kept]).toEqual([["APP_KEY", "MADE"], "Whole"]);
});

it("leaves out migrations with secrets of their own, and still stands for the same revision", () => {
  const whole = revision(SECRETS, { migrations });
  const kept = keptRevision(whole);

  expect(kept.content).toMatchObject({ kept: "Partial", definitionDigest: whole.content.definitionDigest });
  expect(JSON.stringify([kept.content.definition, [...kept.content.values]])).not.toContain("ADMIN_KEY");
  expect(revisionHash(kept)).toBe(revisionHash(whole));
});

it("tells revisions apart by a migration, a service's secret or an image, and not by their number", () => {
  const base = revision(SECRETS, { migrations });
  const others = [
    revision(SECRETS, { migrations: [{ ...migrations[0], name: "other" }] }),
    revision({ ...SECRETS, APP_KEY: "new" }, { migrations }),
    { ...base, digests: { web: "sha256:1" } },
  ];
  expect(new Set([base, { ...base, number: 2 }, ...others].map(revisionHash)).size).toBe(4);
});
