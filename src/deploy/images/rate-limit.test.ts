import { expect, it } from "vitest";
import { DockerError } from "../../hosts/errors.ts";
import { RateLimits } from "./rate-limit.ts";

/** Tries once a second, and gives the seconds at which the registry was called. */
async function callsWithin(seconds, error) {
  let now = 0;
  const limits = new RateLimits(() => now * 1000);
  const calls = [];
  const refuse = () => {
    calls.push(now);
    return Promise.reject(error);
  };

  for (; now < seconds; now++) await expect(limits.call("registry", refuse)).rejects.toThrow(error.message);
  expect(await limits.call("another registry", async () => "pulled")).toBe("pulled");
  return calls;
}

it("waits as long as a registry asks", async () => {
  expect(await callsWithin(200, new DockerError(429, "toomanyrequests: retry-after: 1m30s"))).toEqual([0, 90, 180]);
});

it("otherwise waits longer each time, up to five minutes", async () => {
  const calls = await callsWithin(1500, new DockerError(429, "toomanyrequests"));
  const waits = calls.slice(1).map((at, index) => at - calls[index]);

  expect(waits[0]).toBeGreaterThanOrEqual(10);
  expect(waits[0]).toBeLessThanOrEqual(20);
  expect(waits[4]).toBeGreaterThanOrEqual(150);
  expect(Math.max(...waits)).toBeLessThanOrEqual(300);
});

it("does not wait after any other failure", async () => {
  expect(await callsWithin(3, new DockerError(401, "unauthorized"))).toEqual([0, 1, 2]);
});
