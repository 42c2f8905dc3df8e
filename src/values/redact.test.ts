import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { looksSecret } from "./credentials.ts";
import { Redactor } from "./redact.ts";

const secret = fc.string({ unit: fc.constantFrom(..."abcXYZ019\"'\\$&<>/+=%é😀"), minLength: 8 });

const ENCODINGS: Record<string, (text: string) => string> = {
  plain: (text) => text,
  JSON: (text) => JSON.stringify(text).slice(1, -1),
  "JSON twice": (text) => JSON.stringify(JSON.stringify(text).slice(1, -1)).slice(1, -1),
  URL: encodeURIComponent,
  form: (text) => new URLSearchParams({ a: text }).toString().slice(2),
  base64: (text) => Buffer.from(text).toString("base64"),
  base64url: (text) => Buffer.from(text).toString("base64url"),
  shell: (text) => text.replaceAll("'", "'\\''"),
};

describe("the redactor", () => {
  it.each(Object.entries(ENCODINGS))("masks any secret written as %s", (_, encode) => {
    fc.assert(
      fc.property(secret, (text) => {
        expect(new Redactor([text]).text(`(${encode(text)})`)).toBe("(***)");
      }),
      { seed: 1 },
    );
  });

  it("masks a secret at any place inside base64", () => {
    fc.assert(
      fc.property(secret, fc.string({ maxLength: 6 }), (text, user) => {
        const header = Buffer.from(`${user}:${text}`).toString("base64");
        expect(Buffer.from(new Redactor([text]).text(header).split("***")[0] ?? "", "base64").length).toBeLessThan(
          user.length + 3,
        );
      }),
      { seed: 1 },
    );
  });

  it("masks the password of a connection string by itself, and each line of a key", () => {
    const redactor = new Redactor(["postgres://app:p%40ssword@db/app", "first-line\nsecond-line"]);
    expect(redactor.text("login with p@ssword failed near second-line")).toBe("login with *** failed near ***");
  });

  it("masks a short secret only where it stands alone", () => {
    const redactor = new Redactor(["root", "ab", "true"]);
    expect(redactor.text("root chroot PW=ab table true")).toBe("*** chroot PW=*** table true");
  });

  it("masks overlapping secrets whole, in JSON data too", () => {
    expect(new Redactor(["aaaabbbb", "bbbbcccc"]).json({ a: ["aaaabbbbcccc!", 1] })).toEqual({ a: ["***!", 1] });
  });
});

it.each([
  ["DB_PASSWORD", "x", true],
  ["TS_AUTHKEY", "x", true],
  ["DATABASE_URL", "postgres://a:b@db/c", true],
  ["DB_PASSWORD_FILE", "/run/secrets/db", false],
  ["PWD", "/srv", false],
  ["KEYBOARD", "us", false],
])("%s=%s looks secret: %s", (name, value, expected) => {
  expect(looksSecret(name, value)).toBe(expected);
});

describe("a secret that is a document", () => {
  it.each([
    ["JSON", '{"db": {"user": "shop", "password": "tiger"}}', "tiger"],
    ["JSON with a harmless name", '[{"value": "a-long-random-value"}]', "a-long-random-value"],
    ["an env file", "DB_USER=shop\r\nexport DB_PASSWORD='tiger'\r\n", "tiger"],
    ["YAML", "user: shop\napi-key: tiger\n", "tiger"],
  ])("has its fields masked: %s", (_, document, field) => {
    expect(new Redactor([document]).text(`shop refused ${field}`)).toBe("shop refused ***");
  });
});

describe("a namespace's redactor", () => {
  it("masks its own secrets and the process's, while the process's masks all", () => {
    const all = new Redactor(["from-a-flag"]);
    all.in("a").add("healthy");
    all.in("b").add("very healthy indeed");
    const text = "very healthy indeed from-a-flag";

    expect(all.in("a").text(text)).toBe("very *** indeed ***");
    expect(all.in("c").text(text)).toBe("very healthy indeed ***");
    expect(all.text(text)).toBe("*** ***");
  });
});
