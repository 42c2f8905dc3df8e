import { credentialsIn, passwordsIn } from "./credentials.ts";

/** Shorter fragments of a secret would match innocent text. */
const SHORTEST_FRAGMENT = 8;

/** Bounds the memory that one large document takes. */
const MOST_PARTS = 1000;

/** A line such as `NAME=value` or `name: value`. */
const SETTING = /^[ \t]{0,64}(?:export )?([\w.-]{1,128})[ \t]{0,64}(?:=|: )(.+)$/gm;

/** Every form in which a secret is likely to be printed: itself, its parts, and their usual encodings. */
export function formsOf(secret: string): Set<string> {
  const passwords = passwordsIn(secret).flatMap((password) => [password, percentDecoded(password)]);
  const wholes = new Set([secret, secret.trim(), ...passwords]);
  const encoded = [...wholes].flatMap((whole) => [
    whole,
    ...urlForms(whole),
    ...quotedForms(whole),
    ...base64Forms(whole),
  ]);

  // Logs are cut into lines, so a key of many lines is seldom seen whole.
  const lines = secret.split("\n").map((line) => line.trim());
  return new Set([...encoded, ...lines.filter((line) => line.length >= SHORTEST_FRAGMENT)]);
}

/**
 * The values inside a secret that is a document, since a program prints one of those and not the whole: the fields of
 * JSON, and the credentials in an env, INI or YAML file.
 */
export function partsOf(secret: string): string[] {
  const settings = [...secret.matchAll(SETTING)].flatMap(([, name = "", value = ""]) =>
    credentialsIn(name.replace(/[.-]/g, "_"), value.trim().replace(/^(["'])(.*)\1$/, "$2")),
  );
  return [...new Set([...settings, ...jsonFieldsOf(secret)])].slice(0, MOST_PARTS);
}

/** Credentials come first, so that they are not the ones to be left out. */
function jsonFieldsOf(text: string): string[] {
  if (!/^\s*[[{]/.test(text)) return [];

  const fields: [name: string, value: string][] = [];
  try {
    JSON.parse(text.trim(), (name, value: unknown) => {
      if (typeof value === "string" || typeof value === "number") fields.push([name, String(value)]);
      return value;
    });
  } catch {
    return [];
  }
  const long = fields.map(([, value]) => value).filter((value) => value.length >= SHORTEST_FRAGMENT);
  return [...fields.flatMap(([name, value]) => credentialsIn(name, value)), ...long];
}

function percentDecoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

function urlForms(text: string): string[] {
  if (/^[\w.-]*$/.test(text)) return [];

  // The round trip replaces lone surrogates, on which the encoders throw.
  const wellFormed = Buffer.from(text).toString();
  const component = encodeURIComponent(wellFormed);
  const strict = component.replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
  const form = new URLSearchParams({ "": wellFormed }).toString().slice(1);

  const upper = [component, strict, strict.replaceAll("%20", "+"), form, encodeURI(wellFormed)];
  return upper.flatMap((encoded) => [encoded, encoded.replace(/%[\dA-F]{2}/g, (code) => code.toLowerCase())]);
}

/** As JSON writers escape it (JavaScript's, Go's, Python's, PHP's), and as shells, SQL and Compose quote it. */
function quotedForms(text: string): string[] {
  const json = JSON.stringify(text).slice(1, -1);
  const unicode = (character: string) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
  const ascii = json.replace(/[\u007f-\uffff]/g, unicode);

  return [
    json,
    JSON.stringify(json).slice(1, -1),
    json.replace(/[<>&]/g, unicode),
    ascii,
    ascii.replaceAll("/", "\\/"),
    text.replaceAll("'", "'\\''"),
    text.replaceAll("'", "''"),
    text.replaceAll("$", "$$$$"),
  ];
}

/** Alone, and at each of the three alignments that it can have inside longer data such as `user:password`. */
function base64Forms(text: string): string[] {
  const bytes = Buffer.from(text);
  const inside = [0, 1, 2].map((offset) => {
    const encoded = Buffer.concat([Buffer.alloc(offset), bytes]).toString("base64");
    return encoded.slice(Math.ceil((offset * 8) / 6), Math.floor(((offset + bytes.length) * 8) / 6));
  });

  const standard = [bytes.toString("base64"), ...inside.filter((form) => form.length >= SHORTEST_FRAGMENT)];
  const urlSafe = standard.map((form) => form.replaceAll("+", "-").replaceAll("/", "_"));
  return [...standard, ...urlSafe, bytes.toString("base64url")];
}
