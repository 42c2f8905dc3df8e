import { createHash } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:http";
import { buffer } from "node:stream/consumers";
import fc from "fast-check";
import { describe, expect, it, onTestFinished } from "vitest";
import { mayUsePlainHttp, waitAskedBy } from "./http.ts";
import { parseChallenge } from "./login.ts";
import { Repository } from "./repository.ts";

const digestOf = (text) => `sha256:${createHash("sha256").update(text).digest("hex")}`;
const MANIFEST = JSON.stringify({ layers: [] });

/** A server on loopback for the answers that the lab's real registry never gives. */
async function serve(listener) {
  const server = createServer(listener).listen(0, "127.0.0.1");
  await once(server, "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return `127.0.0.1:${server.address().port}`;
}

const open = (host, accounts = []) =>
  new Repository(`${host}/shop:1`, { allowLocal: true, env: {}, keyring: async () => accounts });

async function registryWithTokens(grants) {
  const asked = [];
  const tokens = await serve(async (request, response) => {
    const body = (await buffer(request)).toString();
    asked.push(`${request.method} ${request.url} ${body}`.trim());
    if (grants(request.headers.authorization, body)) response.end('{"access_token": "granted"}');
    else response.writeHead(401).end();
  });
  const host = await serve(({ headers }, response) => {
    if (headers.authorization === "Bearer granted") return response.end(MANIFEST);
    response.writeHead(401, { "www-authenticate": `Bearer realm="http://${tokens}/token",service="lab"` }).end();
  });
  return { host, asked };
}

describe("logging in", () => {
  it("tries each account at the token server, and keeps the token", async () => {
    const { host, asked } = await registryWithTokens((login) => login === `Basic ${btoa("b:right")}`);
    const repository = open(host, [
      { username: "a", password: "wrong" },
      { username: "b", password: "right" },
    ]);

    expect((await repository.manifest()).digest).toBe(digestOf(MANIFEST));
    await repository.manifest();

    expect(asked).toEqual(Array(2).fill("GET /token?scope=repository%3Ashop%3Apull&service=lab"));
  });

  it("gets a token with no account for a public image, though the account is refused", async () => {
    const { host } = await registryWithTokens((login) => login === undefined);
    expect(await open(host, [{ username: "a", password: "expired" }]).digestOf()).toBe(digestOf(MANIFEST));
  });

  it("posts an identity token", async () => {
    const { host, asked } = await registryWithTokens((_, body) => body.includes("refresh_token=i%26d"));
    await open(host, [{ identitytoken: "i&d" }]).manifest();
    expect(asked).toEqual([expect.stringMatching(/^POST \/token .*grant_type=refresh_token/)]);
  });

  it("says that it was refused, without the password", async () => {
    const { host } = await registryWithTokens(() => false);
    await expect(open(host, [{ username: "a", password: "hunter2" }]).manifest()).rejects.toMatchObject({
      failure: "Denied",
      message: "the registry answered 401; check its name, and the account in imagePullSecrets or from docker login",
    });
  });

  it("does not pass the login on to the server that holds the blobs", async () => {
    const storage = await serve(({ headers }, response) => response.end(headers.authorization ?? "content"));
    const host = await serve(({ headers }, response) => {
      if (headers.authorization) response.writeHead(307, { location: `http://${storage}/blob` }).end();
      else response.writeHead(401, { "www-authenticate": 'Basic realm="lab"' }).end();
    });

    const blob = open(host, [{ username: "a", password: "b" }]).blob({ digest: digestOf("content"), size: 7 });
    expect((await buffer(blob)).toString()).toBe("content");
  });

  it("reads any challenge's parameters back", () => {
    const quoted = (text) => `"${text.replace(/["\\]/g, "\\$&")}"`;
    fc.assert(
      fc.property(fc.string(), fc.string(), (realm, scope) => {
        const { scheme, parameters } = parseChallenge(`Bearer Realm=${quoted(realm)}, scope=${quoted(scope)},x=y`);
        expect([scheme, ...parameters]).toEqual(["bearer", ["realm", realm], ["scope", scope], ["x", "y"]]);
      }),
      { seed: 1 },
    );
  });
});

describe("reading", () => {
  it("lists tags from every page", async () => {
    const host = await serve(({ url }, response) => {
      const last = Number(new URL(url, "http://x").searchParams.get("last"));
      if (last < 2) response.setHeader("link", `</v2/shop/tags/list?n=1&last=${last + 1}>; rel="next"`);
      response.end(JSON.stringify({ tags: [`v${last}`] }));
    });
    expect(await open(host).tags()).toEqual(["v0", "v1", "v2"]);
  });

  it("asks for a tag's digest with HEAD alone", async () => {
    const methods = [];
    const host = await serve(({ method }, response) => {
      methods.push(method);
      response.setHeader("docker-content-digest", digestOf("a")).end();
    });
    expect([await open(host).digestOf(), ...methods]).toEqual([digestOf("a"), "HEAD"]);
  });

  it.each([
    ["a manifest", (repository) => repository.manifest(digestOf("other"))],
    ["a blob", (repository) => buffer(repository.blob({ digest: digestOf("other"), size: MANIFEST.length }))],
    ["a longer blob", (repository) => buffer(repository.blob({ digest: digestOf(MANIFEST), size: 3 }))],
  ])("refuses %s that is not what its digest says", async (_, read) => {
    const host = await serve((_, response) => response.end(MANIFEST));
    await expect(read(open(host))).rejects.toThrow("has another digest");
  });

  it("waits out a short Retry-After, and passes a long one on", async () => {
    const waits = ["0", undefined, "120"];
    const host = await serve((_, response) => {
      const wait = waits.shift();
      response.writeHead(wait ? 429 : 200, wait ? { "retry-after": wait } : {}).end(MANIFEST);
    });

    await open(host).manifest();
    await expect(open(host).manifest()).rejects.toMatchObject({ failure: "RateLimited", retryAfter: 120_000 });
  });

  it("reads Retry-After as a date", () => {
    const headers = { "retry-after": "Thu, 01 Jan 1970 00:01:00 GMT" };
    expect([waitAskedBy({ headers }, 15_000), waitAskedBy({ headers: {} })]).toEqual([45_000, undefined]);
  });

  it("does not connect to this machine without --allow-local", async () => {
    let connections = 0;
    const host = await serve((_, response) => response.end(String(connections++)));
    const guarded = new Repository(`${host}/shop`, { allowLocal: false, env: {}, keyring: async () => [] });

    await expect(guarded.manifest()).rejects.toThrow("needs --allow-local");
    expect(connections).toBe(0);
  });

  it.each([
    ["localhost:5000", true],
    ["192.168.1.4:5000", true],
    ["[fd00::1]:5000", true],
    ["listed.example.com:5000", true],
    ["listed.example.com", false],
    ["203.0.113.7", false],
  ])("allows plain HTTP to %s: %s", (host, expected) => {
    const env = { LONGSHORE_INSECURE_REGISTRIES: "a, listed.example.com:5000" };
    expect(mayUsePlainHttp(new URL(`https://${host}`), env)).toBe(expected);
  });
});
