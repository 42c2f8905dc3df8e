import type { Rollout, TargetStatus } from "../../api/rollout.ts";
import { targetRecords } from "../../model/recipe/target-records.ts";
import { PHASE_OF_STATE } from "../../model/rollout/target.ts";
import type { Cache } from "../../runtime/cache.ts";
import type { JournalEntry } from "../../steps/engine/entry.ts";

/** What has happened on one target. */
export interface TargetReport extends Pick<TargetStatus, "name" | "phase" | "message"> {
  environment?: string | undefined;
  steps: JournalEntry[];
  /** Whether it was skipped though the Recipe applies there, as when its host is unreachable. */
  isMissed: boolean;
}

/** Every target of a Rollout. Its status lists a hundred; its Records have those that have started, with their steps. */
export function targetReports(cache: Cache, rollout: Rollout): TargetReport[] {
  const records = new Map(targetRecords(cache, rollout).map((record) => [record.target, record]));
  const listed = new Map(rollout.status?.targets?.map((target) => [target.name, target]));

  return [...new Set([...listed.keys(), ...[...records.keys()].sort()])].map((name) => {
    const record = records.get(name);
    const known =
      record && record.state !== "Waiting"
        ? { phase: PHASE_OF_STATE[record.state], message: record.message }
        : listed.get(name);
    const { phase = "Pending", message } = known ?? {};
    const isMissed = phase === "Skipped" && record?.state !== "Skipped" && !message?.startsWith("the Host is ");
    return {
      name,
      phase,
      message,
      environment: record?.environment,
      steps: (record?.steps ?? []).filter(isReported),
      isMissed,
    };
  });
}

/** Those of the named hosts on which a run has skipped everything. To name a host is to ask that it be done there. */
export function skippedNamedHosts(named: readonly string[], targets: readonly TargetReport[]): string[] {
  const hostOf = ({ name }: TargetReport) => name.split("/", 1)[0];
  const skipped = new Set(targets.filter(({ phase }) => phase === "Skipped").map(hostOf));
  const tried = new Set(targets.filter(({ phase }) => phase !== "Skipped").map(hostOf));
  return named.filter((host) => skipped.has(host) && !tried.has(host));
}

function isReported({ role, phase }: JournalEntry): boolean {
  if (role === "undo") return false;
  return role === undefined || phase === "Skipped" || phase === "Failed";
}
