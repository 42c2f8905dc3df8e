import { execFileSync } from "node:child_process";
import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import fc from "fast-check";
import { afterAll, describe, expect, it } from "vitest";
import { parseCertificate } from "./certificate.ts";
import { publicKeyIn } from "./host-keys.ts";
import { certify, hostKeyFault, hostTrustOf } from "./host-trust.ts";

const WEB = { host: "web.example", port: 22 };

describe("the keys that a host may show", () => {
  const [shown, other] = ["ssh-ed25519 AAAAshow", "ssh-ed25519 AAAAelse"];

  it.each([
    ["nothing is known", {}, {}, true],
    ["nothing is known, and there is nowhere to record it", { refuseUnknownKey: true }, {}, false],
    ["StrictHostKeyChecking is yes", {}, { unknownKeys: "refuse" }, false],
    ["StrictHostKeyChecking is yes, and it was seen first", { firstSeenKey: shown }, { unknownKeys: "refuse" }, false],
    ["another was seen first", { firstSeenKey: other }, { unknownKeys: "accept" }, false],
    [
      "known_hosts has it, and another was seen first",
      { firstSeenKey: other },
      { knownHosts: `[web.*]:2222 ${shown}` },
      true,
    ],
    ["known_hosts has another for its HostKeyAlias", {}, { alias: "shop", knownHosts: `shop ${other}` }, false],
    ["an authority should vouch for it", {}, { knownHosts: `@cert-authority * ${other}` }, false],
    ["it is pinned, and known_hosts has another", { hostKey: shown }, { knownHosts: `* ${other}` }, true],
    ["it is pinned and revoked", { hostKey: shown }, { knownHosts: `@revoked * ${shown}` }, false],
    ["spec.hostKey revokes it", { hostKey: `${other}\n@revoked * ${shown}` }, {}, false],
    ["it is the pinned authority's own", { hostKey: `@cert-authority ${shown}` }, {}, false],
  ])("where %s", (_case, settings, user, isAccepted) => {
    const trust = hostTrustOf(settings, { ...WEB, port: 2222 }, { knownHosts: "", unknownKeys: "ask", ...user });
    expect(hostKeyFault(trust, shown) === undefined).toBe(isAccepted);
  });
});

describe("a host certificate from ssh-keygen", () => {
  const cwd = mkdtempSync(join(tmpdir(), "longshore-"));
  afterAll(() => rmSync(cwd, { recursive: true }));

  const keygen = (flags: string) => execFileSync("sh", ["-c", `ssh-keygen -q ${flags}`], { cwd, stdio: "pipe" });
  const read = (name: string) => publicKeyIn(readFileSync(join(cwd, `${name}.pub`), "utf8"));
  const types = { ed25519: "ed25519", other: "ed25519", p256: "ecdsa", p521: "ecdsa -b 521", rsa: "rsa -b 2048" };
  for (const [name, type] of Object.entries(types)) keygen(`-N "" -f ${name} -t ${type}`);

  function sign(flags: string, authority = "ed25519", key = "other"): Buffer {
    keygen(`-s ${authority} -I test ${flags} ${key}.pub`);
    return Buffer.from(read(`${key}-cert`).split(" ")[1], "base64");
  }
  const check = (blob: Buffer, hostKey = `@cert-authority ${read("ed25519")}`) =>
    certify(hostTrustOf({ hostKey }, WEB), parseCertificate(blob));

  it.each([
    ["ed25519", "rsa"],
    ["p256", "p521"],
    ["p521", "ed25519"],
    ["rsa", "p256"],
  ])("by a %s authority vouches for a %s key", (authority, key) => {
    const blob = sign("-h -n db,*.example -V -1m:+1h", authority, key);
    expect(check(blob, `@cert-authority ${read(authority)}`)).toEqual({ key: read(key) });
  });

  it.each([
    ["-h -n db.example", "is for db.example, not for web.example"],
    ["-h", "is for no name"],
    ["-n web.example", "is a user's certificate"],
    ["-h -n web.example -V 20200101Z:20200102Z", "expired at 2020-01-02T00:00:00Z"],
    ["-h -n web.example -V +1d:+2d", "is not valid until"],
    ["-h -n web.example -O critical:later", "has critical options"],
  ])("made with %s is refused", (flags, fault) => {
    expect(check(sign(flags))).toEqual({ fault: expect.stringContaining(fault) });
  });

  it("is refused from another authority, a revoked one, or with SHA-1", () => {
    const rsa = `@cert-authority ${read("rsa")}`;
    const blob = sign("-h -n web.example", "rsa");

    expect(check(blob).fault).toContain("is from another authority");
    expect(check(blob, `${rsa}\n@revoked ${read("rsa")}`).fault).toContain("revoked");
    expect(check(sign("-h -n web.example -t ssh-rsa", "rsa"), rsa).fault).toContain('signed with "ssh-rsa"');
  });

  it("vouches for no other key than its own", () => {
    const trust = hostTrustOf({ hostKey: `@cert-authority ${read("ed25519")}` }, WEB);
    const certification = check(sign("-h -n web.example"));

    expect(hostKeyFault(trust, read("other"), certification)).toBeUndefined();
    expect(hostKeyFault(trust, read("rsa"), certification)?.message).toContain("is for another key");
  });

  it("is refused with any one bit changed", () => {
    const blob = sign("-h -n web.example");
    const flips = fc.property(fc.nat(blob.length - 1), fc.nat(7), (index, bit) => {
      const damaged = Buffer.from(blob);
      damaged[index] ^= 1 << bit;
      expect(check(damaged)).toHaveProperty("fault");
    });
    fc.assert(flips, { seed: 1, numRuns: 300 });
  });
});
