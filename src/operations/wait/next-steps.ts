import type { Rollout } from "../../api/rollout.ts";
import { commandLine, type StoreOptions } from "../../cli/session/location.ts";
import { formatTable } from "../../cli/terminal/table.ts";
import type { Cache } from "../../runtime/cache.ts";
import { AWAITING_RESUME, type Followed, type Verdict } from "./status.ts";

/** A Rollout itself, or the latest of a Stack or a Recipe. */
export function rolloutOf(cache: Cache, object: Followed): Rollout | undefined {
  if (object.kind === "Rollout") return object;

  const name = object.kind === "Stack" || object.kind === "Recipe" ? object.status?.rollout : undefined;
  return name ? cache.get("Rollout", object.metadata.namespace, name) : undefined;
}

/** The commands that take a stopped object further, as lines to print. */
export function adviceFor(cache: Cache, object: Followed, verdict: Verdict, options: StoreOptions): string[] {
  const ways = waysOn(cache, object, verdict);
  const rows = ways.map(([purpose, words]) => [`${purpose}:`, commandLine(options, words, object.metadata.namespace)]);
  return rows.length === 0 ? [] : formatTable(rows).split("\n");
}

function waysOn(cache: Cache, object: Followed, verdict: Verdict): [purpose: string, words: string][] {
  const rollout = rolloutOf(cache, object);
  const { name } = object.metadata;

  if (object.kind === "Stack" && object.status?.mode === "Failed") {
    return [["To run the migration again", `rollout retry ${name} --wait`]];
  }
  if (verdict.reason === AWAITING_RESUME) return [["To go on", `rollout resume ${name} --wait`]];
  if (rollout?.status?.phase !== "Paused") return [];

  const purpose = rollout.status.pausedFor === "Approval" ? "To approve" : "To try again";
  const { stack } = rollout.spec;
  const canGoBack = stack && cache.get("Stack", object.metadata.namespace, stack.name)?.status?.currentRevision;
  return [
    [purpose, `rollout resume ${rollout.metadata.name} --wait`],
    canGoBack && rollout.status.pausedFor === "Failure"
      ? ["To go back", `rollback ${stack.name}`]
      : ["To give up", `rollout cancel ${rollout.metadata.name}`],
  ];
}
