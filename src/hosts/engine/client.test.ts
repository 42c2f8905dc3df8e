import { once } from "node:events";
import { createServer, type RequestListener } from "node:http";
import type { AddressInfo } from "node:net";
import { describe, expect, it, onTestFinished } from "vitest";
import { openConnection } from "../open.ts";
import { isAtLeast } from "./api-version.ts";

/** A stand-in for engines of other versions, and for faults that a real one cannot be made to show. */
async function engineOf(
  versions: { oldest: string; newest: string },
  answer: RequestListener = (request, response) => response.end(JSON.stringify(request.url)),
) {
  const server = createServer((request, response) => {
    const [, asked] = /^\/v([\d.]+)\//.exec(request.url ?? "") ?? [];
    response.setHeader("Api-Version", versions.newest).setHeader("Content-Type", "application/json");

    if (!asked) return response.end(JSON.stringify({ MinAPIVersion: versions.oldest }));
    if (isAtLeast(asked, versions.oldest) && isAtLeast(versions.newest, asked)) return answer(request, response);
    return response.writeHead(400).end(JSON.stringify({ message: `client version ${asked} is too old` }));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");

  const endpoint = `tcp://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const connection = openConnection({ name: "h", endpoint, insecure: true });
  onTestFinished(() => {
    connection.close();
    server.close();
  });
  return connection.engine;
}

const OLD = { oldest: "1.12", newest: "1.41" };

describe("the API version", () => {
  it.each([
    ["1.12", "1.41", "1.41"],
    ["1.24", "1.45", "1.45"],
    ["1.24", "1.51", "1.51"],
    ["1.44", "1.52", "1.51"],
    ["1.60", "1.100", "1.60"],
  ])("with an engine that speaks %s to %s is %s", async (oldest, newest, chosen) => {
    expect(await (await engineOf({ oldest, newest })).request("GET", "/info")).toBe(`/v${chosen}/info`);
  });

  it("is refused below 1.41, with the way out", async () => {
    const engine = await engineOf({ oldest: "1.12", newest: "1.40" });
    await expect(engine.info()).rejects.toMatchObject({
      reason: "EngineTooOld",
      message: expect.stringContaining("Docker 20.10"),
    });
  });

  it("is chosen again when the engine is upgraded while in use", async () => {
    const versions = { ...OLD };
    const engine = await engineOf(versions);
    await engine.info();

    Object.assign(versions, { oldest: "1.44", newest: "1.52" });
    await expect(engine.info()).rejects.toThrow("the engine changed while in use");
    expect(await engine.request("GET", "/info")).toBe("/v1.51/info");
  });
});

describe("a call", () => {
  it("keeps a name from reaching another endpoint", async () => {
    expect(await (await engineOf(OLD)).containers.inspect("../info?x")).toBe("/v1.41/containers/..%2Finfo%3Fx/json");
  });

  it("fails when its reply is cut off", async () => {
    const engine = await engineOf(OLD, (request, response) => response.write("[", () => request.socket.destroy()));
    await expect(engine.containers.list()).rejects.toMatchObject({ reason: "EngineUnavailable" });
  });

  it("fails at its deadline when its reply stalls", async () => {
    const engine = await engineOf(OLD, (_request, response) => response.write("["));
    await expect(engine.containers.list({}, { timeout: 50 })).rejects.toThrow(
      "GET /containers/json did not finish within 0.05s",
    );
  });
});
