// Longshore's own word (exit statuses, Ready and `history`), compared with what the engines have shown.

import type { Stack } from "../../src/api/stack.ts";
import type { HistoryEntry } from "../../src/operations/history.ts";
import { type Judge, type Replacement, runningOn } from "./judge.ts";
import type { Request } from "./requests.ts";
import type { Files } from "./shop.ts";
import type { Report } from "./violation.ts";
import type { Job } from "./world.ts";

/** A command's last check of the hosts may be this old when it exits. */
const LAST_CHECK = 2000;

/** Judges a command at the moment that it exits. If something happened meanwhile, its word need only have held once. */
export function checkExit(
  judge: Judge,
  { request, process }: Job,
  now: number,
  isDisturbed: boolean,
  report: Report,
): void {
  if (process.exitCode !== 0) return;
  if (request.kind === "up")
    checkReady(
      judge,
      `${request.cause} exited with 0`,
      request.files,
      isDisturbed ? request.startedAt : now - LAST_CHECK,
      report,
    );
  if (request.kind !== "down" || isDisturbed) return;

  if (judge.hosts.some((host) => runningOn(host).length > 0))
    report("removal", `${request.cause} exited with 0, and ${judge.describeFleet()}`);
}

/** Judges the Stack in the cluster, once the operator has had time to notice all that happened. */
export function checkClusterStatus(judge: Judge, stack: Stack, files: Files, now: number, report: Report): void {
  const { conditions = [], observedGeneration } = stack.status ?? {};
  const isReady = conditions.some(({ type, status }) => type === "Ready" && status === "True");
  if (isReady && observedGeneration === stack.metadata.generation)
    checkReady(judge, "the Stack in the cluster is Ready", files, now - LAST_CHECK, report);
}

function checkReady(judge: Judge, claim: string, files: Files, since: number, report: Report): void {
  const { release, printer } = files;
  if (!judge.hasServed(files, since)) {
    report("ready", `${claim} for release ${release.version} with the value ${printer}, and ${judge.describeFleet()}`);
  } else if (judge.isBad(release)) {
    report("ready", `${claim} for release ${release.version}, which ${release.app}`);
  }
  for (const { tenure } of judge.hosts) if (tenure?.release === release) tenure.wasReady = true;
}

/** After an `up` that nothing disturbed, no host is left with the bad release that it was given, if it can go back. */
export function checkReverted(judge: Judge, request: Request, report: Report): void {
  for (const { name, tenure, database } of judge.hosts) {
    const { release, replaced } = tenure ?? {};
    const canGoBack =
      replaced &&
      !judge.isBad(replaced) &&
      !database.blocks(replaced) &&
      release?.migration !== "a blocksRevert migration";
    if (release && tenure?.request === request && judge.isBad(release) && canGoBack) {
      report("canary", `${name} was left with release ${release.version}, which ${release.app}`);
    }
  }
}

/** Each replacement needs a row that names a command that asked for it, and each revert a row that admits the failure. */
export function checkHistory(
  requests: readonly Request[],
  replacements: readonly Replacement[],
  rows: HistoryEntry[],
  report: Report,
): void {
  for (const { host, from, to, request } of replacements) {
    const isShown = request
      ? rows.some(
          (row) =>
            row.version === String(to.version) && authorsOf(request, to === from, requests).some((it) => isBy(row, it)),
        )
      : rows.some((row) => row.version === String(from?.version) && row.outcome !== "Completed");
    if (isShown) continue;

    const cause = request ? `for ${request.cause} by ${request.actor}` : "by itself";
    const shown = rows.map((row) => `${row.action} of ${row.version} (${row.actor}, ${row.cause}): ${row.outcome}`);
    report(
      "history",
      `${host} went from release ${from?.version ?? "none"} to ${to.version} ${cause}. The rows are: ${shown.join("; ") || "none"}`,
    );
  }
}

/** Several commands may ask for the same, and one finish what another began. A Host's new value has one author. */
function authorsOf(request: Request, isValueChange: boolean, requests: readonly Request[]): Request[] {
  if (isValueChange) return [request];
  return requests.filter(
    ({ kind, files }) => kind === "rollback" || request.kind === "rollback" || files.release === request.files.release,
  );
}

function isBy(row: HistoryEntry, { cause, actor }: Request): boolean {
  return row.cause === cause && row.actor === actor;
}
