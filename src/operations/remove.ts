import type { Kind } from "../api/kinds.ts";
import { EXIT } from "../cli/exit.ts";
import type { Session } from "../cli/session/command-session.ts";
import { complain, print, say } from "../cli/terminal/output.ts";
import { Progress } from "../cli/terminal/progress.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Identified } from "../runtime/runtime.ts";
import { refOf } from "../store/store.ts";
import { shortName } from "./apply.ts";
import { rowsOf } from "./wait/progress.ts";
import { type Followed, findFollowed, isDown, verdictOf } from "./wait/status.ts";
import { Patience } from "./wait/unreachable-timer.ts";
import { cutShort } from "./wait/wait.ts";

/** What works on hosts goes first, and what it needs for that only once it has gone. */
const WAVES: readonly (readonly Kind[])[] = [
  ["Rollout", "MaintenanceObserver", "Stack"],
  ["Recipe"],
  ["Host"],
  ["ConfigMap", "Secret"],
];

/** Deletes objects, and waits until they are gone. The controllers must be running for them. Gives the exit status. */
export async function removeObjects(session: Session, objects: readonly Identified[], timeout: number | undefined) {
  const deadline = timeout === undefined ? undefined : performance.now() + timeout;

  for (const kinds of WAVES) {
    const wave = objects.filter(({ kind }) => kinds.includes(kind));
    for (const object of wave) await session.runtime.delete(object);

    const left = await awaitGone(session, wave, deadline && Math.max(0, deadline - performance.now()));
    for (const object of wave) {
      if (!left.includes(object)) print(`${shortName(object)} deleted`);
    }
    if (left.length > 0) return EXIT.failed;
  }
  return EXIT.done;
}

async function awaitGone(session: Session, wave: readonly Identified[], timeout: number | undefined) {
  const { cache } = session.runtime;
  const progress = new Progress();
  const patience = new Patience((host) => session.turn.isSettled([host]));
  const isThere = ({ kind, metadata }: Identified) =>
    cache.get(kind, metadata.namespace, metadata.name)?.metadata.uid === metadata.uid;

  // A Secret that a Host of other files holds on to is marked, and goes when that Host does.
  const awaited = () => wave.filter(isThere).flatMap((object) => findFollowed(cache, refOf(object)) ?? []);

  const look = () => {
    const left = awaited();
    progress.show(left.flatMap((object) => rowsOf(cache, object, verdictOf(cache, object))));
    if (left.length === 0) return "ended";

    const hosts = left.flatMap((object) => hostsToLeave(cache, object));
    const isStuck = left.every((object) => cannotGo(cache, object)) && session.turn.isSettled([...left, ...hosts]);
    return patience.isOver(hosts, isStuck) && timeout === undefined ? "ended" : undefined;
  };

  const ending = await session
    .until(look, { timeout })
    .catch(cutShort)
    .finally(() => progress.close());
  if (ending !== "ended") complain(ending);

  const left = awaited();
  for (const object of left) {
    complain(
      `${object.kind} ${object.metadata.name} is not gone yet: ${verdictOf(cache, object).message || "waiting"}`,
    );
  }
  if (left.length > 0) say("  Run the command again to go on. For a host that is gone for good, down has --abandon.");
  return wave.filter(({ metadata }) => left.some((it) => it.metadata.uid === metadata.uid));
}

function hostsToLeave(cache: Cache, object: Followed) {
  if (object.kind === "Host") return [object];

  const placements = cache.ownedBy("Placement", object.metadata.uid);
  return placements.flatMap(({ spec }) => cache.get("Host", object.metadata.namespace, spec.host) ?? []);
}

function cannotGo(cache: Cache, object: Followed): boolean {
  const { state } = verdictOf(cache, object);
  const hosts = hostsToLeave(cache, object);
  const isOutOfReach = (host: (typeof hosts)[number]) => isDown(host) || host.spec.lifecycle === "Maintenance";
  return (state !== "working" && state !== "ready") || (hosts.length > 0 && hosts.every(isOutOfReach));
}
