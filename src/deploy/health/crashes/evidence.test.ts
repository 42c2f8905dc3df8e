import { expect, it } from "vitest";
import { crashesSince, cursorAt, describeCrash } from "./evidence.ts";
import { crashLoopOf } from "./loop.ts";

const iso = (seconds) => new Date(seconds * 1000).toISOString();
const container = (Status, started, { RestartCount = 0, finished = 0, ...more } = {}) => ({
  RestartCount,
  State: {
    Status,
    Restarting: Status === "restarting",
    StartedAt: iso(started),
    FinishedAt: iso(finished),
    ExitCode: 0,
    OOMKilled: false,
    ...more,
  },
});
const exited = (ExitCode, more = {}) => container("exited", 10, { finished: 18, ExitCode, ...more });
const restarted = (RestartCount) => container("running", 50, { finished: 49, RestartCount });

/** Events from text such as `18 die 1`: the second, the action, and an exit code or a signal. */
const log = (...lines) => ({
  events: lines.map((line) => {
    const [at, Action, value] = line.split(" ");
    return { Action, timeNano: at * 1e9, Actor: { Attributes: { exitCode: value, signal: value } } };
  }),
});

const HEALTHY = cursorAt(container("running", 10));
const [ONE, MEMORY, UNKNOWN] = ["exited with code 1", "ran out of memory", "was restarted by its restart policy"];

it.each([
  ["still runs", container("running", 10), log(), []],
  ["is paused", container("paused", 10, { Paused: true }), log(), []],
  ["exited with 1", exited(1), log("18 die 1"), [ONE]],
  ["exited with 1, and the log has lost it", exited(1), log(), [ONE]],
  ["exited with 0", exited(0), log("18 die 0"), []],
  ["ran out of memory", exited(137, { OOMKilled: true }), log(), [MEMORY]],
  ["lost a child process to the OOM killer", container("running", 10, { OOMKilled: true }), log(), [MEMORY]],
  ["is about to be restarted", container("restarting", 10, { ExitCode: 1, RestartCount: 1 }), log(), [ONE]],
  ["was restarted by its policy", restarted(2), log("18 die 1", "19 start", "48 oom", "49 die 137"), [ONE, MEMORY]],
  ["was restarted by its policy after exits with 0", restarted(2), log("18 die 0", "19 start", "49 die 0"), []],
  ["was restarted more often than the log shows", restarted(2), log("49 die 1"), [UNKNOWN, ONE]],
  ["crashed, and was started by another process", restarted(0), log("18 die 1"), [ONE]],
  ["was restarted by hand", restarted(0), log("17 kill 15", "18 die 143", "18.1 stop"), []],
  ["was stopped, and exits with 1 on SIGTERM", exited(1), log("17 kill 15", "18 die 1"), []],
  ["was stopped with SIGKILL", exited(137), log("17 kill 9", "18 die 137", "18.1 stop"), []],
  ["was stopped by a mode, and the log has lost it", exited(137), { ...log(), isStopIntended: true }, []],
  ["crashed before a mode could stop it", exited(1), { ...log("18 die 1"), isStopIntended: true }, [ONE]],
  ["was stopped, and Podman logged only its end", exited(137), { ...log("18 die 137"), wasAskedToStop: true }, []],
  ["crashed after a reload", exited(1), log("17 kill 1", "18 die 1"), [ONE]],
  ["was killed", exited(137), log("17 kill 9", "18 die 137"), ["exited with code 137"]],
  ["ended with its engine", exited(255), { ...log(), engineStartedAt: 30_000 }, []],
  ["came back with its engine", restarted(0), { ...log("29 die 137"), engineStartedAt: 30_000 }, []],
])("a container that %s", (_, now, evidence, expected) => {
  expect(crashesSince(HEALTHY, now, evidence).map(describeCrash)).toEqual(expected);
  expect(crashesSince(cursorAt(now), now, evidence)).toEqual([]);
});

it.each([
  ["Docker", container("restarting", 10, { ExitCode: 1, RestartCount: 1 })],
  ["Podman", exited(1)],
])("counts a crash once when %s shows it before and after the restart", (_, between) => {
  expect(crashesSince(cursorAt(between), restarted(1), log("18 die 1"))).toEqual([]);
  expect(crashesSince(cursorAt(between), restarted(1), log())).toEqual([]);
  expect(crashesSince(cursorAt(between), restarted(2), log("18 die 1", "19 start", "49 die 1"))).toHaveLength(1);
});

const every = (seconds, count, more = {}) =>
  Array.from({ length: count }, (_, index) => ({
    at: index * seconds * 1000,
    ranMs: seconds * 1000,
    exitCode: 1,
    ...more,
  }));

it.each([
  ["twice", every(8, 2), 1, false],
  ["every 8 s", every(8, 3), 7, true],
  ["every 8 s, and has now run for 17", every(8, 3), 17, false],
  ["every 2 minutes", every(120, 5), 110, true],
  ["every hour", every(3600, 5), 1, false],
  ["because someone killed it", every(8, 3, { isKilled: true }), 1, false],
])("a container that has crashed %s", (_, crashes, runningSeconds, isLoop) => {
  expect(crashLoopOf(crashes, runningSeconds * 1000)?.message).toBe(isLoop ? `keeps crashing: it ${ONE}` : undefined);
});
