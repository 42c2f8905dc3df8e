import type { Kind } from "../../api/kinds.ts";
import { TimeoutError } from "../../base/deadline.ts";
import { EXIT } from "../../cli/exit.ts";
import type { Session } from "../../cli/session/command-session.ts";
import { InterruptError } from "../../cli/session/signals.ts";
import { complain, oneLine, print, say, warn } from "../../cli/terminal/output.ts";
import { note, Progress } from "../../cli/terminal/progress.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { Ref } from "../../store/store.ts";
import { adviceFor, rolloutOf } from "./next-steps.ts";
import { rowsOf } from "./progress.ts";
import { News } from "./stale-rows.ts";
import { type Followed, findFollowed, hostsOf, needsOf, type Verdict, verdictOf } from "./status.ts";
import { Patience } from "./unreachable-timer.ts";

/** How long to wait, and for what. */
export interface FollowOptions {
  /** In milliseconds. With one, hosts that are out of reach are waited for too. */
  timeout?: number | undefined;
  /** For a command that waits for something else than Ready. */
  judge?: (object: Followed, usual: Verdict) => Verdict;
}

interface Judged {
  object: Followed;
  verdict: Verdict;
}

const NO_OPERATOR_AFTER = 10_000;

/** Shows progress until each object is Ready or cannot go on, then says how each ended. Gives the exit status. */
export async function follow(session: Session, refs: readonly Ref<Kind>[], options: FollowOptions = {}) {
  const { cache } = session.runtime;
  const progress = new Progress();
  const patience = new Patience((host) => session.turn.isSettled([host]));
  const present = () => refs.flatMap((ref) => findFollowed(cache, ref) ?? []);
  const expected = present();
  const { judge = (_object, usual) => usual } = options;
  const news = new News(expected.flatMap((object) => rowsOf(cache, object, verdictOf(cache, object))));
  let judged: Judged[] = [];
  let isFresh = false;

  const look = () => {
    judged = present().map((object) => ({ object, verdict: judge(object, verdictOf(cache, object)) }));
    const hosts = [
      ...new Set(judged.flatMap(({ object }) => (object.kind === "Host" ? [object] : hostsOf(cache, object)))),
    ];
    const isSettled = session.turn.hasLooked(session.namespace);
    isFresh ||= session.turn.isSettled([...judged.map(({ object }) => object), ...hosts]);
    const telling = judged.filter(({ verdict }) => isSettled || verdict.state === "working");
    const rows = ({ object, verdict }: Judged) => news.of(rowsOf(cache, object, verdict), isFresh);
    progress.show(telling.filter(isWorthARow).flatMap(rows));

    const states = new Set(judged.map(({ verdict }) => verdict.state));
    const related = judged.flatMap(({ object }) => [
      object,
      rolloutOf(cache, object) ?? object,
      ...needsOf(cache, object),
    ]);
    const isStill = !states.has("working") && session.turn.isSettled([...new Set([...related, ...hosts])]);

    const waitsForHosts = judged.some((it) => it.verdict.state === "unreachable" && !isExcused(cache, it, judged));
    const isGivenUp = patience.isOver(hosts, isStill && waitsForHosts) && options.timeout === undefined;
    return isStill && (!waitsForHosts || isGivenUp) ? "ended" : undefined;
  };

  const unanswered = () => !session.stateDir && judged.some(({ verdict }) => verdict.message === "");
  const hint = setTimeout(
    () => unanswered() && note("No operator has answered yet. Is one running?"),
    NO_OPERATOR_AFTER,
  );

  try {
    const ending = await session.until(look, options).catch(cutShort);
    progress.close();

    const vanished = expected.filter((object) => !judged.some((it) => it.object.metadata.uid === object.metadata.uid));
    for (const { kind, metadata } of vanished) complain(`${kind} ${metadata.name} was deleted meanwhile`);
    if (ending !== "ended") complain(ending);
    return report(session, judged) && ending === "ended" && vanished.length === 0 ? EXIT.done : EXIT.failed;
  } finally {
    clearTimeout(hint);
    progress.close();
  }
}

/** The words for a wait that Ctrl-C or `--timeout` has ended. Any other error is passed on. */
export function cutShort(error: unknown): string {
  if (error instanceof TimeoutError || error instanceof InterruptError) return error.message;
  throw error;
}

// A thousand Hosts that are well would bury the one Stack that matters.
function isWorthARow({ object, verdict }: Judged): boolean {
  return object.kind !== "Host" || (verdict.state !== "ready" && verdict.state !== "working");
}

/** A Host that is out of reach does not fail the command if the Stacks on it are Ready without it. */
function isExcused(cache: Cache, { object, verdict }: Judged, all: readonly Judged[]): boolean {
  if (object.kind !== "Host" || verdict.state !== "unreachable") return false;

  const users = all.filter((it) => it.object.kind === "Stack" && hostsOf(cache, it.object).includes(object));
  return users.length > 0 && users.every((it) => it.verdict.state === "ready");
}

function report(session: Session, judged: readonly Judged[]): boolean {
  const { cache } = session.runtime;
  const hasOnlyHosts = judged.every(({ object }) => object.kind === "Host");
  let isWell = true;

  for (const entry of judged) {
    const { object, verdict } = entry;
    const subject = `${object.kind} ${object.metadata.name}`;

    if (verdict.state === "ready") {
      const state = object.kind === "Rollout" ? "" : " is Ready";
      if (object.kind !== "Host" || hasOnlyHosts) print(`${subject}${state}: ${oneLine(verdict.message)}`);
    } else if (isExcused(cache, entry, judged)) {
      warn(`${subject}: ${verdict.message}`);
    } else {
      isWell = false;
      complain(`${subject}: ${verdict.message || "no controller has looked at it yet"}`);
      for (const line of adviceFor(cache, object, verdict, session.options)) say(`  ${line}`);
    }
  }
  return isWell;
}
