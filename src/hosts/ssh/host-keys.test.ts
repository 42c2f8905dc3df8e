import { createHmac } from "node:crypto";
import { describe, expect, it } from "vitest";
import { findKnownKeys, hostKeyAlgorithms, knownHostsName, parseHostKeys } from "./host-keys.ts";

const key = (mark: string) => `ssh-ed25519 AAAA${mark}`;

describe("known_hosts", () => {
  const salt = Buffer.from("salt");
  const hashed = `|1|${salt.toString("base64")}|${createHmac("sha1", salt).update("[web.example]:2222").digest("base64")}`;
  const text = [
    `# web.example ${key("comment")}`,
    `other,web.example ${key("plain")} a comment`,
    `${hashed} ${key("hashed")}`,
    `*.example,!db.example ${key("wild")}`,
    `@revoked * ${key("revoked")}`,
    `@cert-authority *.example ${key("authority")}`,
  ].join("\r\n");

  it.each([
    ["WEB.example", 22, ["plain", "wild"], ["authority"]],
    ["web.example", 2222, ["hashed"], []],
    ["db.example", 22, [], ["authority"]],
    ["webxexample", 22, [], []],
  ])("trusts for %s on port %d the keys %j", (host, port, marks, authorities) => {
    expect(findKnownKeys(text, knownHostsName(host, port))).toEqual({
      keys: marks.map(key),
      authorities: authorities.map(key),
      revoked: [key("revoked")],
    });
  });
});

describe("spec.hostKey", () => {
  it("takes what ssh-keyscan prints", () => {
    expect(parseHostKeys(`# web:22 SSH-2.0\r\nweb ${key("a")}\r\n  ${key("b")} root@web\n`, ["web"]).keys).toEqual([
      key("a"),
      key("b"),
    ]);
  });

  it.each(["", "AAAAC3Nza", `${key("a")}\nnonsense`])("refuses %j instead of pinning less", (text) => {
    expect(() => parseHostKeys(text, ["web"])).toThrow("spec.hostKey is not an SSH public key");
  });

  it("takes authorities, for the hosts that their lines name, and revoked keys", () => {
    const lines = [
      `@cert-authority ${key("any")}`,
      `@cert-authority w* ${key("web")}`,
      `@cert-authority db ${key("db")}`,
    ];
    expect(parseHostKeys([...lines, `@revoked * ${key("old")}`].join("\n"), ["web"])).toEqual({
      keys: [],
      authorities: [key("any"), key("web")],
      revoked: [key("old")],
    });
    expect(() => parseHostKeys(lines[2], ["web"])).toThrow("spec.hostKey has no key or authority for web");
  });

  it("makes the host show the type of key that is pinned", () => {
    expect(hostKeyAlgorithms(["ssh-rsa AAAA"])[0]).toBe("rsa-sha2-512");
  });
});
