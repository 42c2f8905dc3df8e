import type { Kind } from "../../api/kinds.ts";
import type { Session } from "../../operations/session.ts";
import { progressRows } from "../../operations/wait/progress.ts";
import { findWaitable, waitStatusOf } from "../../operations/wait/status.ts";
import type { Ref } from "../../store/store.ts";
import { EXIT } from "../exit.ts";
import { oneLine, printStatus, stderrColors } from "./output.ts";

/** Runs until Ctrl-C, with a line for each change in how the objects stand. */
export async function printChanges(
  session: Pick<Session, "runtime" | "interrupted" | "until">,
  refs: readonly Ref<Kind>[],
): Promise<number> {
  const { cache } = session.runtime;
  const lines = () => {
    const objects = refs.flatMap((ref) => findWaitable(cache, ref) ?? []);
    const rows = objects.flatMap((object) => progressRows(cache, object, waitStatusOf(cache, object)));
    return new Set(rows.filter(({ text }) => text !== "").map(({ label, text }) => oneLine(`${label}: ${text}`)));
  };

  printStatus("Watching. Ctrl-C stops Longshore, and leaves the services running.");
  let printed = lines();

  const check = () => {
    const now = lines();
    for (const line of now) {
      if (!printed.has(line)) printStatus(`${stderrColors.dim(new Date().toTimeString().slice(0, 8))} ${line}`);
    }
    printed = now;
    return session.interrupted.aborted ? EXIT.done : undefined;
  };
  return session.until(check, { isIdle: true });
}
