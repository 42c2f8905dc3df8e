// What people have asked for, and so which changes the specification allows on a host. Nothing here comes from Longshore.
import type { Actor, Command } from "./history.ts";
import type { Files, Release } from "./shop.ts";

/** A command that was run. */
export interface Request {
  kind: Command["kind"];
  actor: Actor;
  flags: string[];
  /** Tells this state directory from a later one of the same actor. */
  store: string;
  /** Its `--message`, which no other command has. */
  cause: string;
  files: Files;
  /** Whether a Host's value was edited for it, and the Stack was not. */
  changesOnlyHost: boolean;
  /** The earlier `up`s that gave its store the same release, with no other in between. */
  repeats: Request[];
  startedAt: number;
  /** Infinity while it runs, or while an operator works on it. */
  endedAt: number;
  /** The hosts on which it has replaced a release. */
  changed: Set<string>;
}

/** The release that a host runs, and how that came about. */
export interface Tenure {
  release: Release;
  since: number;
  /** Undefined if the host went back by itself. */
  request: Request | undefined;
  /** The release before it. */
  replaced: Release | undefined;
  /** Whether Longshore has called it Ready, after which only a command may take it back. */
  wasReady: boolean;
}

/**
 * The `up` that allows a release to replace what a host runs. Each allows that once, and only if it had not yet ended when
 * the host got what it runs. So a release that was rejected or replaced needs a new command to return.
 */
export function findDeploy(requests: readonly Request[], host: string, tenure: Tenure | undefined, release: Release) {
  return requests.findLast(
    (request) =>
      request.kind === "up" &&
      request.files.release === release &&
      isOpen(request, host, tenure) &&
      !(tenure && isRefused(request, tenure, requests)),
  );
}

/** The `rollback` that allows an earlier release to replace what a host runs. */
export function findRollback(requests: readonly Request[], host: string, tenure: Tenure | undefined) {
  return requests.findLast((request) => request.kind === "rollback" && isOpen(request, host, tenure));
}

function isOpen({ endedAt, changed }: Request, host: string, tenure: Tenure | undefined): boolean {
  return endedAt > (tenure?.since ?? 0) && !changed.has(host);
}

/** Whether an `up` has to leave this host as it is. */
function isRefused(up: Request, tenure: Tenure, requests: readonly Request[]): boolean {
  const { request: last } = tenure;
  if (!last) return false;
  if (last.kind === "rollback") return tenure.replaced === up.files.release && leavesRollback(up, last, requests);

  // An operator takes over unasked.
  if (up.actor === "cluster" || up.store === last.store) return false;
  if (last.actor === "cluster")
    return !requests.some((it) => it.endedAt > tenure.since && it.flags.includes("--take-over"));

  const hasDeployedBefore = up.repeats.some(({ changed, endedAt }) => changed.size > 0 && endedAt < last.startedAt);
  return (
    hasDeployedBefore &&
    ![...up.repeats, up].some((it) => it.endedAt > tenure.since && it.flags.includes("--overwrite-newer"))
  );
}

/** An `up` with the files that were rolled back tries them again, unless they are held or it is about a Host. */
function leavesRollback(up: Request, rollback: Request, requests: readonly Request[]): boolean {
  const since = requests.filter(({ endedAt }) => endedAt > rollback.startedAt);
  const isLifted = since.some(
    ({ kind, flags, files }) =>
      kind === "down" || flags.includes("--retry") || (kind === "up" && files.release !== up.files.release),
  );
  return !isLifted && (up.changesOnlyHost || rollback.flags.includes("--hold"));
}
