import { messageOf } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import type { Act, FleetSession } from "../../operations/fleet/session.ts";
import { requireStack } from "../../operations/lookup.ts";
import { readStatusAges } from "../../operator/check-times.ts";
import { EventRecorder } from "../../runtime/events.ts";
import { createLogger } from "../../runtime/log.ts";
import type { FleetFlags } from "../fleet-flags.ts";
import { printWarning } from "../terminal/output.ts";
import type { CommandSession } from "./command-session.ts";
import { commandLoggers } from "./logs.ts";
import { lastSeenTime, readSightings, writeSightings } from "./sightings.ts";
import { withSession } from "./with-session.ts";

const EVENT_REASONS: Record<Act["action"], string> = {
  exec: "Exec",
  cp: "Copy",
  "port-forward": "PortForward",
  ssh: "Ssh",
};

/** A command's FleetSession. */
export interface FleetCommandSession extends FleetSession {
  /** The Stack of this name, which the store may know only from `--filename`. */
  stack(name: string): Stack;
}

/** Runs a command that asks hosts or acts on them. It takes no lock, and changes nothing in the store but its Events. */
export function withFleetSession<T>(
  flags: FleetFlags & { cached?: boolean | undefined },
  work: (session: FleetCommandSession) => Promise<T>,
): Promise<T> {
  return withSession(flags, { inMemory: true, contents: flags.cached ? "never" : "always" }, async (session) => {
    const { runtime, namespace, interrupted, controllers, stateDir } = session;
    const sightings = sightingsOf(session, flags.cached === true);

    if (flags.filename) await (await import("../input/known-stacks.ts")).followStacksInFiles(session, flags, "Read");
    // Only the hosts that are asked are connected to.
    runtime.scope = () => false;

    try {
      return await work({
        runtime,
        namespace,
        interrupted,
        controllers,
        stack: (name) => requireStack(session, name),
        audit: (act) => audit(session, act),
        lastSeen: sightings.lastSeen,
        noteSeen: sightings.noteSeen,
      });
    } finally {
      if (stateDir && sightings.seen.size > 0) writeSightings(stateDir, runtime.cache.list("Host"), sightings.seen);
    }
  });
}

/** A stored status is no fresher for an answer that was not stored, so `ofStatusOnly` leaves those out. */
function sightingsOf({ runtime, stateDir }: CommandSession, ofStatusOnly: boolean) {
  const began = Date.now();
  const seen = new Map<string, number>();
  const earlier = stateDir && !ofStatusOnly ? readSightings(stateDir) : undefined;
  const ages = stateDir ? readStatusAges(stateDir, runtime.cache.list("Host"), began) : undefined;

  const lastSeen: FleetSession["lastSeen"] = (host) => {
    const { uid } = host.metadata;
    const age = ages?.get(uid);
    const checked = age && began - (age.milliseconds ?? began);
    return seen.get(uid) ?? lastSeenTime(host, { answered: earlier?.get(uid), checked, now: Date.now() });
  };
  const noteSeen: FleetSession["noteSeen"] = ({ metadata }) => seen.set(metadata.uid, Date.now());
  return { seen, lastSeen, noteSeen };
}

/** The session's own writes stay in memory, so the audit line and the Event go past it. */
async function audit(session: CommandSession, { action, object, message, hosts }: Act): Promise<void> {
  const { runtime, store, stateDir, actor } = session;
  const { namespace, name } = object.metadata;
  const redact = (text: string) => runtime.redactor.text(text);
  const text = redact(`${actor} ${message}`);

  const events = new EventRecorder(
    store,
    runtime.clock,
    createLogger("warn", redact, (_level, { err }) => {
      const cause = (err as { message?: string } | undefined)?.message ?? messageOf(err);
      printWarning(`no Event records this ${action}: ${cause}`);
    }),
  );
  events.record(object, "Normal", EVENT_REASONS[action], text);
  await events.flush();

  const { auditLog } = commandLoggers(stateDir, false, redact);
  auditLog.info({ audit: action, kind: object.kind, namespace, name, actor, details: { hosts } }, text);
}
