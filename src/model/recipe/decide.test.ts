import { expect, it } from "vitest";
import { decideRecipe } from "./decide.ts";
import { NO_HISTORY } from "./history.ts";

const host = (name, state?) => ({ name, fingerprint: "v1", blocked: state && { state } });
const ran = (name, state = "Done") => ({ name, fingerprint: "v1", cycle: 0, state });
const [A, B] = [host("a"), host("b")];

const RUNNING = { planned: { name: "base-1", hosts: [A], cycle: 0 }, rollout: { metadata: {}, status: {} } };
const FAILED = { ...RUNNING, rollout: { metadata: {}, status: { phase: "Paused", pausedFor: "Failure" } } };
const EDITED = { selected: [{ ...A, fingerprint: "v2" }] };

it.each([
  ["has never run", { selected: [A, B] }, "Start a b"],
  ["is done", { lastRuns: [ran("a")] }, "Idle"],
  ["is done, and scheduled", { lastRuns: [ran("a")], isScheduled: true }, "Start a"],
  ["is suspended", { suspend: true, isScheduled: true }, "Wait"],
  ["has an unreachable host", { selected: [A, host("b", "Unreachable")] }, "Start a"],
  ["has a host that is still connecting", { selected: [A, host("b", "Connecting")] }, "Idle"],
  ["has a new host and a departing one", { departing: [B], lastRuns: [ran("b")] }, "Start a"],
  ["has only a departing host", { selected: [], departing: [B], lastRuns: [ran("b")] }, "Start onRemove b"],
  ["has failed to leave a host", { selected: [], departing: [B], lastRuns: [ran("b", "RemovalFailed")] }, "Idle"],

  ["is running, and gains a host", { ...RUNNING, selected: [A, B] }, "Wait"],
  ["is running, and is scheduled", { ...RUNNING, isScheduled: true }, "Wait"],
  ["is running, and is edited", { ...RUNNING, ...EDITED }, "Supersede"],
  ["is running, and is broken by an edit", { ...RUNNING, selected: [], isInvalid: true }, "Wait"],
  ["is paused by a failure", FAILED, "Wait"],
  ["is paused by a failure, and retried", { ...FAILED, retry: "1" }, "Resume"],
  ["is paused by a failure, and scheduled", { ...FAILED, isScheduled: true }, "Supersede"],
])(
  "a Recipe that %s",
  (_, { selected = [A], departing = [], lastRuns = [], planned, suspend, ...inputs }, expected) => {
    const {
      action,
      isRemoval,
      hosts = [],
    } = decideRecipe({
      recipe: { metadata: {}, spec: { suspend } },
      hosts: { selected, departing },
      history: { ...NO_HISTORY, lastRuns, planned },
      ...inputs,
    });

    expect([action, ...(isRemoval ? ["onRemove"] : []), ...hosts.map(({ name }) => name)].join(" ")).toBe(expected);
  },
);
