import { standingOf } from "../../api/conditions.ts";
import type { Kind } from "../../api/kinds.ts";
import type { Stack } from "../../api/stack.ts";
import { TimeoutError } from "../../base/deadline.ts";
import { sameJson } from "../../base/json.ts";
import type { Cache } from "../../runtime/cache.ts";
import { describeRef, type Ref, refOf } from "../../store/store.ts";
import type { Session } from "../session.ts";
import { InterruptError } from "../session.ts";
import type { AffectedObject } from "./affected.ts";
import { completionStatusOf, unlessOverwritten } from "./completion.ts";
import type { HostFailure } from "./failures.ts";
import { FailureCollector } from "./failures.ts";
import { hostFaultsOf, withoutFaults } from "./host-faults.ts";
import type { ProgressRow } from "./progress.ts";
import { progressRows } from "./progress.ts";
import { StaleRowFilter } from "./stale-rows.ts";
import type { Waitable, WaitStatus } from "./status.ts";
import { activeHostsOf, findWaitable, latestRolloutOf, waitableDependencies, waitStatusOf } from "./status.ts";
import { UnreachableTimer } from "./unreachable-timer.ts";

/** How long to wait, for what, and who hears of progress. */
export interface WaitOptions {
  /** In milliseconds. With one, unreachable hosts are waited for too. */
  timeout?: number | undefined;
  /** For a wait for something other than Ready: corrects an object's usual status. */
  statusOf?: ((object: Waitable, usual: WaitStatus) => WaitStatus) | undefined;
  /** What the command has changed an input of. Those that are not among its own objects are waited for too. */
  affected?: readonly AffectedObject[] | undefined;
  /** The Stacks as the command stored them. */
  applied?: readonly Stack[] | undefined;
  onProgress?: (rows: ProgressRow[], objects: readonly ObjectStatus[]) => void;
}

/** An object, and how it stands. */
export interface ObjectStatus {
  object: Waitable;
  status: WaitStatus;
}

/** How a wait ended. */
export interface WaitResult {
  succeeded: boolean;
  /**
   * `isTolerated` marks an unreachable Host whose Stacks are Ready without it, and an object that is not the command's
   * own and was as unready before.
   */
  objects: (ObjectStatus & { isTolerated: boolean })[];
  /** Failures on hosts that neither the progress rows nor the messages of `objects` explain. */
  otherFailures: HostFailure[];
  /** Those that were deleted during the wait. */
  deleted: Waitable[];
  /** Says that a timeout or an interrupt ended it, if one did. */
  stoppedBy: string | undefined;
}

/** The parts of a Session that a wait takes. */
export type WaitSession = Pick<Session, "runtime" | "namespace" | "controllers" | "until" | "holdsContents">;

/** Waits until each object is Ready, or cannot go on by itself. The controllers must be running for them. */
export async function waitForObjects(
  session: WaitSession,
  refs: readonly Ref<Kind>[],
  { timeout, statusOf = (_object, usual) => usual, affected = [], applied = [], onProgress }: WaitOptions = {},
): Promise<WaitResult> {
  const { controllers } = session;
  const { cache } = session.runtime;
  const own = new Set(refs.map(describeRef));
  const others = affected.map(({ before }) => before).filter((object) => !own.has(describeRef(refOf(object))));
  const present = () => [...refs, ...others.map(refOf)].flatMap((ref) => findWaitable(cache, ref) ?? []);
  const currentStatusOf = (object: Waitable) => {
    const { namespace, uid } = object.metadata;
    const status = completionStatusOf(cache, object, {
      holdsContents: session.holdsContents(namespace),
      affected: affected.find(({ before }) => before.metadata.uid === uid),
    });
    const asApplied = applied.find(({ metadata }) => metadata.uid === uid);
    return unlessOverwritten(object, status, asApplied);
  };
  const tolerates = (each: ObjectStatus) =>
    isToleratedHost(cache, each, all) || others.some((before) => isAsBefore(before, each));
  const expected = present();
  const staleRows = new StaleRowFilter(expected.flatMap((it) => progressRows(cache, it, waitStatusOf(cache, it))));
  const unreachable = new UnreachableTimer((host) => controllers.isSettled([host]));
  const failures = new FailureCollector();
  let all: ObjectStatus[] = [];
  let faults: HostFailure[] = [];
  let isConfirmed = false;

  const check = () => {
    all = present().map((object) => ({ object, status: statusOf(object, currentStatusOf(object)) }));
    const objects = all.map(({ object }) => object);
    const hosts = [...new Set(objects.flatMap((it) => (it.kind === "Host" ? [it] : activeHostsOf(cache, it))))];

    const isCurrent = controllers.areStatusesCurrent(session.namespace);
    isConfirmed ||= controllers.isSettled([...objects, ...hosts]);

    const related = objects.flatMap((it) => [it, latestRolloutOf(cache, it) ?? it, ...waitableDependencies(cache, it)]);
    const isWorking = all.some(({ status }) => status.state === "working");
    const isIdle = !isWorking && controllers.isSettled([...new Set([...related, ...hosts])]);

    const shown = all.filter((it) => (isCurrent || it.status.state === "working") && isWorthARow(it));
    const rows = shown.flatMap(({ object, status }) => {
      // Until all is idle, a failure may be one that is about to be retried.
      const said = status.state === "failed" && !isIdle ? { ...status, message: "" } : status;
      return failures.take(staleRows.of(progressRows(cache, object, said), isConfirmed), status.state === "failed");
    });

    // With a timeout, the result may be minutes away, and the rows must say what the wait is for.
    const awaitsEngine = all.some((it) => it.object.kind === "Stack" && it.status.state === "unreachable");
    faults = timeout === undefined ? hostFaultsOf(hosts, awaitsEngine) : [];
    onProgress?.(
      rows.map((row) => ({ ...row, text: withoutFaults(row.text, faults) })),
      all,
    );

    const needsHosts = all.some((it) => it.status.state === "unreachable" && !tolerates(it));
    const givesUp = unreachable.hasExpired(hosts, isIdle && needsHosts) && timeout === undefined;
    return isIdle && (!needsHosts || givesUp);
  };

  const stoppedBy = await waitUntil(session, check, timeout);
  const objects = all.map((it) => ({ ...it, isTolerated: tolerates(it) }));
  const deleted = expected.filter(({ metadata }) => !all.some((it) => it.object.metadata.uid === metadata.uid));
  const isReady = objects.every((it) => it.status.state === "ready" || it.isTolerated);
  const succeeded = isReady && stoppedBy === undefined && deleted.length === 0;
  const messages = all.map(({ status }) => status.message);
  const unsaid = faults.filter(({ cause }) => !messages.some((message) => message.includes(cause)));
  const otherFailures = [...failures.notIn(messages), ...unsaid];
  return { succeeded, objects, otherFailures, deleted, stoppedBy };
}

/** Waits until `isDone`. If a timeout or an interrupt comes first, it gives the message for that. */
export async function waitUntil(
  session: Pick<Session, "until">,
  isDone: () => boolean,
  timeout: number | undefined,
): Promise<string | undefined> {
  try {
    await session.until(() => isDone() || undefined, { timeout });
    return undefined;
  } catch (error) {
    if (error instanceof TimeoutError || error instanceof InterruptError) return error.message;
    throw error;
  }
}

// A thousand healthy Hosts would hide the one Stack that matters.
function isWorthARow({ object, status }: ObjectStatus): boolean {
  return object.kind !== "Host" || (status.state !== "ready" && status.state !== "working");
}

/** Whether an object has the trouble that it had before, and no host of it has failed at anything new. */
function isAsBefore(before: AffectedObject["before"], { object, status }: ObjectStatus): boolean {
  if (object.metadata.uid !== before.metadata.uid || status.state === "ready" || status.state === "working")
    return false;

  const troubleOf = (it: Waitable) => [
    standingOf(it)?.message,
    it.kind === "Stack" && it.status?.hosts?.flatMap(({ name, message }) => (message ? [name, message] : [])),
  ];
  return sameJson(troubleOf(before), troubleOf(object));
}

function isToleratedHost(cache: Cache, { object, status }: ObjectStatus, all: readonly ObjectStatus[]): boolean {
  if (object.kind !== "Host" || status.state !== "unreachable") return false;

  const users = all.filter((it) => it.object.kind === "Stack" && activeHostsOf(cache, it.object).includes(object));
  return users.length > 0 && users.every((it) => it.status.state === "ready");
}
