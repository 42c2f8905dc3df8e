import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { HostLease, LEASE_DURATION, LeaseLostError } from "./lease.ts";
import { recordEngine } from "./record.fixture.ts";
import { updateRecord } from "./record.ts";

const holder = (name, more = {}) => ({ store: name, place: name, process: name, name, ...more });
const WAITS_FOR_ANA = "Waiting for ana, who is changing this Stack on web-1";

beforeEach(() => vi.useFakeTimers({ toFake: ["Date", "setInterval", "clearInterval"] }));
afterEach(() => vi.useRealTimers());

/** Time passes, and nobody renews anything. */
const sleepFor = (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);

it("goes to one of those who ask at once, and leaves nothing behind", async () => {
  const { connect, volumes } = recordEngine();
  const asked = await Promise.allSettled(
    ["ana", "ben", "cy"].map((name) => new HostLease().hold(connect(), holder(name))),
  );

  expect(asked.map(({ reason }) => reason?.message)).toEqual([undefined, WAITS_FOR_ANA, WAITS_FOR_ANA]);
  await asked[0].value.release();
  expect(volumes.size).toBe(0);
});

it("is kept for as long as its process lives and has a use for it", async () => {
  const { connect } = recordEngine();
  const lease = new HostLease();
  const [first, second] = [await lease.hold(connect(), holder("ana")), await lease.hold(connect(), holder("ana"))];
  await first.release();
  await vi.advanceTimersByTimeAsync(5 * LEASE_DURATION);

  await expect(new HostLease().hold(connect(), holder("ben"))).rejects.toThrow(WAITS_FOR_ANA);
  await second.confirm();
});

it("expires, and then lets its first holder change nothing, even when it is free again", async () => {
  const { connect } = recordEngine();
  const held = await new HostLease().hold(connect(), holder("ana"));
  sleepFor(LEASE_DURATION - 1000);
  await expect(new HostLease().hold(connect(), holder("ben"))).rejects.toThrow(WAITS_FOR_ANA);

  sleepFor(2000);
  await (await new HostLease().hold(connect(), holder("ben"))).release();
  await expect(held.confirm()).rejects.toThrow(LeaseLostError);
});

it("goes by the host's clock", async () => {
  const { engine, connect } = recordEngine();
  let ahead = 3_600_000;
  engine.request = async () => ({ SystemTime: new Date(Date.now() + ahead).toISOString() });
  await new HostLease().hold(connect(), holder("ana"));
  await expect(new HostLease().hold(connect(), holder("ben"))).rejects.toThrow(WAITS_FOR_ANA);

  ahead += LEASE_DURATION;
  await new HostLease().hold(connect(), holder("ben"));
});

it("passes at once to the next process on the same store, but not to one on a copy of it", async () => {
  const { connect } = recordEngine();
  await new HostLease().hold(connect(), holder("ana"));

  await expect(new HostLease().hold(connect(), holder("ana", { place: "copy" }))).rejects.toThrow(WAITS_FOR_ANA);
  await new HostLease().hold(connect(), holder("ana", { process: "next" }));
});

it("is not free while another store's migration runs", async () => {
  const { engine, connect } = recordEngine();
  const history = [{ store: "ana", rollout: { actor: "ana" } }];
  await updateRecord(connect(), () => ({ history, migrations: { "schema/1": { runId: "a", phase: "Running" } } }));

  engine.containers.list = async () => [{ State: "running" }];
  await expect(new HostLease().hold(connect(), holder("ben"))).rejects.toThrow("migration schema, which ana started");
  engine.containers.list = async () => [{ State: "exited" }];
  await new HostLease().hold(connect(), holder("ben"));
});
