// Finds a container's crashes in what its engine shows: its state, its restart count, and the event log, which may be
// incomplete. Docker keeps only its last 256 events, and none over a restart.

import type { ContainerDetails, EngineEvent } from "../../../hosts/engine/types.ts";
import { isRunning, startedAt } from "../../container.ts";

/** One run that ended badly. Times are in milliseconds, by the host's clock. */
export interface Crash {
  at: number;
  /** Unknown if only the restart count tells of the crash. */
  exitCode?: number | undefined;
  isOutOfMemory?: true | undefined;
  /** Set if someone ran `docker kill`. A gate counts that, but it is no sign of a crash loop. */
  isKilled?: true | undefined;
  ranMs?: number | undefined;
}

/** How far a container's past has been read. */
export interface RunCursor {
  /** When the latest run that was seen began. */
  startedAt: number;
  /** How often its restart policy had started it again by then. */
  restarts: number;
  /** Set once that run's end has been judged. */
  isJudged?: true | undefined;
}

/** What is known of a container beside its state. */
export interface CrashEvidence {
  /** Its events, oldest first. */
  events: readonly EngineEvent[];
  /** When the engine started, if that ends its containers and is known. */
  engineStartedAt?: number | undefined;
  /** Whether Longshore has stopped it, or keeps it stopped. */
  isStopIntended?: boolean;
  /** Whether the engine says that its last run was asked to end. */
  wasAskedToStop?: boolean;
  /** Whether this process heard that it was sent a signal. */
  isSignalled?: boolean;
}

/** HUP, USR1, USR2 and WINCH ask a program to reload, not to end. */
export const HARMLESS_SIGNALS: ReadonlySet<string> = new Set(["1", "10", "12", "28"]);

const SIGKILL = "9";
const TERMINATED = 143;

/** The most crashes that a restart count alone adds. Any number past a gate's limit means the same. */
const MOST_INFERRED = 1000;

/** The cursor from which only a container's future counts. */
export function cursorAt(container: ContainerDetails): RunCursor {
  const { State, RestartCount } = container;
  const began = Math.max(0, startedAt(container) || 0);
  const isJudged = began > 0 && ((!isRunning(container) && !State.Paused) || State.OOMKilled);

  // Docker counts a restart when it decides on it.
  const restarts = Math.max(0, RestartCount - Number(State.Restarting));
  return { startedAt: began, restarts, isJudged: isJudged || undefined };
}

/** Whether a run of a container has ended, or run out of memory, since a cursor. */
export function hasMovedOn(cursor: RunCursor, container: ContainerDetails): boolean {
  const now = cursorAt(container);
  return now.startedAt > cursor.startedAt || (now.startedAt === cursor.startedAt && !!now.isJudged && !cursor.isJudged);
}

/** A container's crashes since a cursor, oldest first. Exits with 0, stops and restarts of the engine are none. */
export function crashesSince(cursor: RunCursor, container: ContainerDetails, evidence: CrashEvidence): Crash[] {
  if (!hasMovedOn(cursor, container)) return [];

  const now = cursorAt(container);
  const before = evidence.events.filter((event) => timeOf(event) > cursor.startedAt && timeOf(event) < now.startedAt);
  const logged = runsIn(before, cursor.startedAt).slice(cursor.isJudged ? 1 : 0);

  // A start by hand, or by repair, sets the count back to 0.
  const restarts = now.restarts >= cursor.restarts ? now.restarts - cursor.restarts : now.restarts;
  const unlogged = Math.min(restarts - Number(cursor.isJudged ?? false) - logged.length, MOST_INFERRED);
  const inferred = Array.from({ length: Math.max(0, unlogged) }, (): Crash => ({ at: now.startedAt }));

  const last = now.isJudged ? lastRunOf(container, evidence) : [];
  return [...inferred, ...[...logged, ...last].flatMap((run) => crashOf(run, evidence.engineStartedAt) ?? [])];
}

/** How a crash ended, to follow "it". */
export function describeCrash({ exitCode, isOutOfMemory }: Crash): string {
  if (isOutOfMemory) return "ran out of memory";
  return exitCode === undefined ? "was restarted by its restart policy" : `exited with code ${exitCode}`;
}

interface EndedRun {
  startedAt: number;
  endedAt: number;
  exitCode: number | undefined;
  isOutOfMemory: boolean;
  /** What someone asked of the engine. */
  request: "Stop" | "Kill" | undefined;
}

function runsIn(events: readonly EngineEvent[], firstStart: number): EndedRun[] {
  const runs: EngineEvent[][] = [[]];
  for (const event of events) {
    if (event.Action === "start") runs.push([]);
    runs.at(-1)?.push(event);
  }

  return runs.flatMap((run) => {
    const [start, end] = ["start", "die"].map((action) => run.find(({ Action }) => Action === action));
    if (!end) return [];

    const { exitCode } = end.Actor.Attributes;
    return {
      startedAt: start ? timeOf(start) : firstStart,
      endedAt: timeOf(end),
      exitCode: exitCode === undefined ? undefined : Number(exitCode),
      isOutOfMemory: run.some(({ Action }) => Action === "oom"),
      request: requestIn(run),
    };
  });
}

/** The run that the container's state describes. It may still go on, after one of its processes was killed for memory. */
function lastRunOf(container: ContainerDetails, evidence: CrashEvidence): EndedRun[] {
  const { events, isStopIntended, isSignalled, wasAskedToStop } = evidence;
  const { ExitCode, OOMKilled, FinishedAt } = container.State;
  const began = startedAt(container);
  const own = events.filter((event) => timeOf(event) >= began);

  const isLogged = own.some(({ Action }) => Action === "die");
  const likely = isStopIntended || ExitCode === TERMINATED ? "Stop" : isSignalled ? "Kill" : undefined;
  const request = requestIn(own) ?? (wasAskedToStop ? "Stop" : undefined) ?? (isLogged ? undefined : likely);
  const endedAt = Math.max(began, Date.parse(FinishedAt) || 0);
  return [{ startedAt: began, endedAt, exitCode: ExitCode, isOutOfMemory: OOMKilled, request }];
}

function requestIn(events: readonly EngineEvent[]): EndedRun["request"] {
  const signals = events
    .filter(({ Action }) => Action === "kill")
    .map(({ Actor }) => Actor.Attributes.signal ?? SIGKILL)
    .filter((signal) => !HARMLESS_SIGNALS.has(signal));

  if (events.some(({ Action }) => Action === "stop") || signals.some((signal) => signal !== SIGKILL)) return "Stop";
  return signals.length > 0 ? "Kill" : undefined;
}

function crashOf(run: EndedRun, engineStartedAt = 0): Crash | undefined {
  const { endedAt: at, exitCode, request } = run;
  const ranMs = run.startedAt > 0 ? at - run.startedAt : undefined;
  if (run.isOutOfMemory) return { at, isOutOfMemory: true, ranMs };

  // Podman gives -1 for a run whose end it did not see, as after a power cut.
  const isClean = exitCode !== undefined && exitCode <= 0;
  if (isClean || request === "Stop" || run.startedAt < engineStartedAt) return undefined;
  return { at, exitCode, isKilled: request === "Kill" || undefined, ranMs };
}

function timeOf({ timeNano }: EngineEvent): number {
  return timeNano / 1e6;
}
