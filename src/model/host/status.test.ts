import { describe, expect, it } from "vitest";
import { standingOf } from "../../api/conditions.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { hostStatus } from "./status.ts";

const NOW = Date.parse("2026-03-01T12:00:00Z");
const engine = { id: "A", version: "28.5.0", apiVersion: "1.51" };

const connected = { reached: true, engine };
const withoutDocker = { reached: true, engineError: new ConnectionError("EngineUnavailable", "no socket") };
const unreachable = { reached: false, error: new ConnectionError("Unreachable", "connection refused") };
const refused = { reached: false, error: new ConnectionError("InvalidCredentials", "the key was refused") };

function statusFor(lifecycle, inspection, stacks, before = undefined) {
  const host = { metadata: { generation: 1 }, spec: { lifecycle, endpoint: "ssh://web-1" }, status: before };
  return { ...host, status: hostStatus(host, inspection, { stacks, finalizers: [], jumpingHosts: [] }, NOW) };
}

describe("a Host's status", () => {
  it.each([
    ["Active", "connected", connected, ["shop"], "Ready Connected"],
    ["Active", "without Docker", withoutDocker, [], "Ready NoDocker"],
    ["Active", "without Docker", withoutDocker, ["shop"], "Reconciling EngineUnavailable"],
    ["Active", "unreachable", unreachable, [], "Reconciling Unreachable"],
    ["Active", "refusing the key", refused, [], "Stalled InvalidCredentials"],
    ["Maintenance", "unreachable", unreachable, ["shop"], "Ready Maintenance"],
    ["Decommissioned", "connected", connected, ["shop"], "Reconciling Vacating"],
    ["Decommissioned", "unreachable", unreachable, ["shop"], "Reconciling Unreachable"],
    ["Decommissioned", "unreachable", unreachable, [], "Ready Decommissioned"],
  ])("%s and %s (case %#)", (lifecycle, _, inspection, stacks, expected) => {
    const { state, reason } = standingOf(statusFor(lifecycle, inspection, stacks));
    expect(`${state} ${reason}`).toBe(expected);
  });

  it("keeps the time at which the host became unreachable, until it is reached or out of service", () => {
    const before = { unreachableSince: "2026-02-28T00:00:00Z" };
    const since = (...given) => statusFor(...given).status.unreachableSince;

    expect(since("Active", unreachable, [])).toBe("2026-03-01T12:00:00Z");
    expect(since("Active", unreachable, [], before)).toBe(before.unreachableSince);
    expect(since("Active", connected, [], before)).toBeUndefined();
    expect(since("Maintenance", unreachable, [], before)).toBeUndefined();
  });

  it("keeps the identity of an engine that is down only while it holds Stacks", () => {
    expect(statusFor("Active", withoutDocker, ["shop"], { engine }).status.engine).toEqual(engine);
    expect(statusFor("Active", withoutDocker, [], { engine }).status.engine).toBeUndefined();
  });
});
