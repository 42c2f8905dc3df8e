import { randomUUID } from "node:crypto";
import { standingOf } from "../../api/conditions.ts";
import { requestAnnotation } from "../../api/labels.ts";
import { InputError } from "../../api/problem.ts";
import { ownerReference } from "../../api/resource.ts";
import type { Rollout } from "../../api/rollout.ts";
import { hasEnded } from "../../api/rollout.ts";
import { pause } from "../../base/deadline.ts";
import type { Cache } from "../../runtime/cache.ts";
import { applyInput } from "../apply.ts";
import type { InputDraft, InputKind } from "../input.ts";
import type { Session } from "../session.ts";
import { InterruptError } from "../session.ts";
import { checkInput } from "../validate/check.ts";
import type { RunDraft } from "./draft.ts";
import { retireEarlierRuns } from "./earlier-runs.ts";
import type { TargetReport } from "./report.ts";
import { targetReports } from "./report.ts";

/** What an input holds that a run needs stored. */
const SUPPORTING: readonly InputKind[] = ["Secret", "ConfigMap", "Host"];

const POLL_MS = 50;

/** A run that has been stored. The controllers must run for both parts. */
export interface StartedRun {
  rollout: Rollout;
  /** The paused runs that it replaces. */
  superseded: Rollout[];
}

/** Who hears of a run while it is waited for. */
export interface RunListener {
  onProgress?: ((targets: TargetReport[]) => void) | undefined;
  /** The wait was interrupted, and the run is being cancelled. */
  onCancel?: () => void;
}

/** How a run ended. */
export interface RecipeRunResult {
  rollout: Rollout;
  succeeded: boolean;
  message: string;
  targets: TargetReport[];
}

/** Checks a draft as far as that is possible without a host. Throws an InputError. */
export async function checkRunDraft(cache: Cache, { input, rollout, secrets }: RunDraft): Promise<void> {
  const relevant = input.objects.filter(({ object }) => SUPPORTING.includes(object.kind) || object.kind === "Recipe");
  const stored = <K extends InputKind>(kind: K, namespace: string) => {
    const isContent = kind === "Secret" || kind === "ConfigMap";
    return (isContent || kind === "Rollout" ? [] : cache.list(kind, namespace)) as unknown as InputDraft<K>[];
  };

  // Its warnings are of what may come later. By the first step all is known, and what is missing then is an error.
  await checkInput({ ...input, objects: [...relevant, ...secrets, rollout] }, stored);
}

/** Stores a draft's Rollout, and what that needs. */
export async function startRun(
  session: Pick<Session, "runtime" | "actor" | "watchNamespace">,
  { input, rollout: draft, secrets }: RunDraft,
): Promise<StartedRun> {
  const { runtime } = session;
  await applyInput(session, {
    ...input,
    objects: input.objects.filter(({ object }) => SUPPORTING.includes(object.kind)),
  });

  const made = [];
  for (const { object } of secrets) made.push(await runtime.create(object));
  const rollout = await runtime.create<"Rollout">(draft.object);
  for (const secret of made) await runtime.patch(secret, { metadata: { ownerReferences: [ownerReference(rollout)] } });
  return { rollout, superseded: await retireEarlierRuns(runtime, rollout) };
}

/**
 * Waits until a run can go no further. An interrupt cancels it, and so does having no reachable host. Throws an
 * InputError if it was refused before any step.
 */
export async function waitForRun(
  session: Pick<Session, "runtime" | "until">,
  { rollout: created, superseded }: StartedRun,
  { onProgress, onCancel }: RunListener = {},
): Promise<RecipeRunResult> {
  const { runtime } = session;
  const latest = ({ metadata }: Rollout) => runtime.cache.get("Rollout", metadata.namespace, metadata.name);

  const check = (isOver: (rollout: Rollout) => boolean) => {
    const rollout = latest(created);
    if (!rollout) throw new Error(`Rollout ${created.metadata.name} was deleted meanwhile`);

    onProgress?.(targetReports(runtime.cache, rollout));
    const haveEarlierEnded = superseded.every((old) => latest(old)?.status?.phase !== "Paused");
    return isOver(rollout) && haveEarlierEnded ? rollout : undefined;
  };

  const stopped = await session
    .until(() => check(hasStopped))
    .catch((error: unknown) => {
      if (!(error instanceof InterruptError)) throw error;
      onCancel?.();
    });
  if (stopped && !isStuckWaiting(stopped)) return resultOf(runtime.cache, stopped);

  await runtime.patch(created, { metadata: { annotations: { [requestAnnotation("cancel")]: randomUUID() } } });
  while (!check(({ status }) => hasEnded(status?.phase))) await pause(POLL_MS, runtime.signal);
  return resultOf(runtime.cache, stopped ?? latest(created) ?? created);
}

function hasStopped(rollout: Rollout): boolean {
  return hasEnded(rollout.status?.phase) || rollout.status?.phase === "Paused" || isStuckWaiting(rollout);
}

/** Left alone, such a Rollout would start whenever its host or its Secret turned up, with nobody watching. */
function isStuckWaiting(rollout: Rollout): boolean {
  const { state, reason } = standingOf(rollout) ?? {};
  const isWaiting = rollout.status?.phase === "Pending" || rollout.status?.phase === "Progressing";
  return isWaiting && (state === "Stalled" || reason === "HostsUnreachable");
}

function resultOf(cache: Cache, rollout: Rollout): RecipeRunResult {
  const { phase, batch, counts = {} } = rollout.status ?? {};
  const { state, reason, message = "" } = standingOf(rollout) ?? {};

  const isRefused = !batch && state === "Stalled" && phase !== "Cancelled" && reason !== "VariableFailed";
  if (isRefused) {
    const advised = message.replace(/give it one in values or valuesFrom$/gm, "give it one with --set");
    throw new InputError(advised.split("\n").map((line) => ({ message: line })));
  }

  const targets = targetReports(cache, rollout);
  const succeeded = phase === "Completed" && !counts.Failed && !counts.RolledBack && !targets.some((it) => it.isMissed);
  return { rollout, succeeded, message, targets };
}
