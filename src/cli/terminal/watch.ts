import type { Kind } from "../../api/kinds.ts";
import { rowsOf } from "../../operations/wait/progress.ts";
import { findFollowed, verdictOf } from "../../operations/wait/status.ts";
import type { Ref } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import type { Session } from "../session/command-session.ts";
import { oneLine, paint, say } from "./output.ts";

/** Stays until Ctrl-C, with a line for each change in how the objects stand. */
export async function stay(session: Session, refs: readonly Ref<Kind>[]): Promise<number> {
  const { cache } = session.runtime;
  const lines = () => {
    const objects = refs.flatMap((ref) => findFollowed(cache, ref) ?? []);
    const rows = objects.flatMap((object) => rowsOf(cache, object, verdictOf(cache, object)));
    return new Set(rows.filter(({ text }) => text !== "").map(({ label, text }) => oneLine(`${label}: ${text}`)));
  };

  say("Watching. Ctrl-C stops Longshore, and leaves the services running.");
  let said = lines();

  const look = () => {
    const now = lines();
    for (const line of now) {
      if (!said.has(line)) say(`${paint.dim(new Date().toTimeString().slice(0, 8))} ${line}`);
    }
    said = now;
    return session.interrupted.aborted ? EXIT.done : undefined;
  };
  return session.until(look, { isIdle: true });
}
