import { expect, it } from "vitest";
import { copyNameOf, parseRemoteProject, repositoryOf } from "./remote.ts";

it.each([
  ["oci://example.com:5000/shop:1", { kind: "Oci", reference: "example.com:5000/shop:1", path: "." }],
  ["https://example.com/a.git", { kind: "Git", url: "https://example.com/a.git", ref: "HEAD", path: "." }],
  [
    "git@example.com:a/b.git#v1:db/x.yaml",
    { kind: "Git", url: "git@example.com:a/b.git", ref: "v1", path: "db/x.yaml" },
  ],
  ["ssh://example.com/a#:db", { kind: "Git", url: "ssh://example.com/a", ref: "HEAD", path: "db" }],
  ["github.com/a/b", { kind: "Git", url: "https://github.com/a/b", ref: "HEAD", path: "." }],
  ["https://example.com/compose.yaml", undefined],
  ["vendor/a.git/compose.yaml", undefined],
])("reads %s", (text, expected) => {
  expect(parseRemoteProject(text)).toEqual(expected);
});

it("keeps every version of a repository in one folder, and names it without its password", () => {
  const names = (...texts) => new Set(texts.map((text) => copyNameOf(parseRemoteProject(text))));

  expect([...names("oci://h:1/x/shop:1", "oci://h:1/x/shop:2", "oci://h:1/x/shop@sha256:a")]).toEqual([
    expect.stringMatching(/^\w{8}\/shop$/),
  ]);
  expect(names("https://u:p@h/shop.git#a", "https://h/shop.git#b", "https://other/shop.git").size).toBe(2);
  expect(repositoryOf(parseRemoteProject("https://u:hunter2@h/shop.git"))).toBe("https://h/shop.git");
});
