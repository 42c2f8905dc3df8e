import { expect, it } from "vitest";
import { schemaBreaks } from "./schema-breaks.ts";

const TEXT = { type: "string" };
const object = (properties, more = {}) => ({ type: "object", properties, ...more });
const list = (items) => ({ type: "array", items });
const defining = (shape) => object({ a: { allOf: [{ $ref: "#/definitions/shape" }] } }, { definitions: { shape } });

it.each([
  ["a new optional field", object({}), object({ a: TEXT }), []],
  ["a new enum value", { enum: ["A"] }, { enum: ["A", "B"] }, []],
  ["a second form", TEXT, { anyOf: [object({}), TEXT] }, []],
  ["a wider limit", { maxItems: 1 }, { maxItems: 2 }, []],
  ["an object that keeps any field", object({ a: TEXT }), { "x-kubernetes-preserve-unknown-fields": true }, []],
  ["a lost field", list(object({ a: TEXT })), list(object({})), ["S[].a: is gone"]],
  ["a lost field behind a reference", defining(object({ b: TEXT })), defining(object({})), ["S.a.b: is gone"]],
  ["a lost enum value", { enum: ["A", "B"] }, { enum: ["A"] }, ["S: no longer takes B"]],
  ["a lost form", { anyOf: [TEXT, { type: "integer" }] }, TEXT, ["S: no longer takes integer"]],
  ["another default", { default: 1 }, { default: 2 }, ["S: the default was 1, and is 2"]],
  ["a new required field", object({}), object({ a: TEXT }, { required: ["a"] }), ["S.a: is now required"]],
  ["a tighter limit", { maxItems: 2 }, { maxItems: 1 }, ["S: maxItems was 2, and is 1"]],
])("%s", (_, before, after, expected) => {
  expect(schemaBreaks(before, after, "S")).toEqual(expected);
});
