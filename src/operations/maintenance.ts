import { ANNOTATIONS } from "../api/labels.ts";
import type { Stack } from "../api/stack.ts";
import { EXIT } from "../cli/exit.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import type { StoreOptions } from "../cli/session/location.ts";
import { warn } from "../cli/terminal/output.ts";
import type { Cache } from "../runtime/cache.ts";
import { refOf } from "../store/store.ts";
import { chooseStacks } from "./lookup.ts";
import { annotate } from "./requests.ts";
import { isDown, type Verdict } from "./wait/status.ts";
import { follow } from "./wait/wait.ts";

interface MaintenanceOptions extends StoreOptions {
  reason?: string;
  selector?: string;
  timeout?: number;
}

/** `longshore maintenance`: sets or removes the annotation, and waits until the hosts have followed. */
export function maintenance([state, name]: string[], options: MaintenanceOptions): Promise<number> {
  const isOn = state === "on";

  const work = async (session: Session) => {
    const { cache } = session.runtime;
    const stacks = chooseStacks(session, name, options.selector);
    const reason = isOn ? options.reason?.trim() || `Asked for by ${session.actor}` : null;
    for (const stack of stacks) await annotate(session, stack, { [ANNOTATIONS.maintenance]: reason });

    const refs = stacks.map(refOf);
    session.reconcile(refs);
    const status = await follow(session, refs, {
      timeout: options.timeout,
      judge: (object, usual) => (object.kind === "Stack" ? judgeMode(cache, object, usual, isOn) : usual),
    });

    for (const ref of isOn || status !== EXIT.done ? [] : refs) {
      const { mode, modeSource } = cache.get("Stack", ref.namespace, ref.name)?.status ?? {};
      if (mode === "Maintenance") warn(`the Stack ${ref.name} stays in Maintenance, because of ${modeSource}`);
    }
    return status;
  };
  return withSession(options, work, { contents: "never" });
}

/** An annotation makes no new generation, so the mode itself must tell whether a status is from after it. */
function judgeMode(cache: Cache, stack: Stack, usual: Verdict, isOn: boolean): Verdict {
  const { mode, modeSource } = stack.status ?? {};
  const isStale = isOn
    ? mode === "Normal" || mode === undefined
    : mode === "Maintenance" && modeSource === "annotation";
  if (isStale && !stack.spec.suspend) return { ...usual, state: "working", message: "" };
  if (usual.state !== "failed" || mode === "Failed") return usual;

  // A Stack that is stalled for another cause, such as a rollback, still stops and starts.
  const placements = cache.ownedBy("Placement", stack.metadata.uid).flatMap(({ spec, status }) => {
    const host = cache.get("Host", stack.metadata.namespace, spec.host);
    return host?.spec.lifecycle === "Active" ? [{ status, host }] : [];
  });
  const behind = placements.filter(({ status }) => status?.reached !== mode || !status?.ready);
  if (behind.length === 0) return { ...usual, state: "ready", message: `in ${mode} mode; besides: ${usual.message}` };

  const isStuck = behind.every(({ status, host }) => status?.stalled || status?.health === "Unhealthy" || isDown(host));
  return isStuck ? usual : { ...usual, state: "working", message: `Entering ${mode} mode` };
}
