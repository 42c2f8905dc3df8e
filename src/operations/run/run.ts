import { randomUUID } from "node:crypto";
import { standingOf } from "../../api/conditions.ts";
import { requestAnnotation } from "../../api/labels.ts";
import { formatProblem, InputError } from "../../api/problem.ts";
import { ownerReference } from "../../api/resource.ts";
import { hasEnded, type Rollout } from "../../api/rollout.ts";
import { pause } from "../../base/deadline.ts";
import { EXIT } from "../../cli/exit.ts";
import { readFiles } from "../../cli/input/files.ts";
import type { RunOptions } from "../../cli/run/options.ts";
import { type Session, withSession } from "../../cli/session/command-session.ts";
import { stateDirOf } from "../../cli/session/location.ts";
import { InterruptError } from "../../cli/session/signals.ts";
import { complain, isTerminal, oneLine, print, printData, say, warn } from "../../cli/terminal/output.ts";
import { note, Progress } from "../../cli/terminal/progress.ts";
import { dependencyScope } from "../../runtime/scope.ts";
import { refOf } from "../../store/store.ts";
import { applyInput } from "../apply.ts";
import type { Input, InputDraft, InputKind } from "../input.ts";
import { checkInput } from "../validate/check.ts";
import { adviceFor } from "../wait/next-steps.ts";
import { verdictOf } from "../wait/status.ts";
import { type RunRequest, requestOf } from "./draft.ts";
import { settleEarlierRuns } from "./earlier-runs.ts";
import { dataOf, formatFailure, formatSteps, rowsOf, type Story, storiesOf } from "./report.ts";

/** What the files hold that a run needs stored. */
const SUPPORTING: readonly InputKind[] = ["Secret", "ConfigMap", "Host"];

const POLL_MS = 50;

/** `longshore run`: creates a Rollout of a Recipe, and follows it to its end. */
export async function run([recipe]: string[], options: RunOptions): Promise<number> {
  // On a state directory a dry run needs no operator, and so stores nothing at all.
  const rehearsal = Boolean(options.dryRun) && stateDirOf(options) !== undefined;

  const work = async (session: Session) => {
    const { filename, namespace } = options;
    const input: Input = filename
      ? await readFiles(session, { filename, namespace }, { ship: false })
      : { objects: [], warnings: [], secrets: [], buildContexts: [] };

    const request = await requestOf(session, input, recipe, options);
    await check(session, input, request);

    const rollout = await create(session, input, request);
    const earlier = await settleEarlierRuns(session.runtime, rollout);
    if (rehearsal) await rehearse(session, rollout);
    else session.reconcile([rollout, ...earlier].map(refOf));

    return conclude(session, await watch(session, rollout, earlier), options);
  };
  return withSession(options, work, { rehearsal });
}

async function check({ runtime }: Session, input: Input, { rollout, secrets }: RunRequest): Promise<void> {
  const relevant = input.objects.filter(({ object }) => SUPPORTING.includes(object.kind) || object.kind === "Recipe");
  const stored = <K extends InputKind>(kind: K, namespace: string) => {
    const isContent = kind === "Secret" || kind === "ConfigMap";
    return (isContent || kind === "Rollout" ? [] : runtime.cache.list(kind, namespace)) as unknown as InputDraft<K>[];
  };

  // Its warnings are of what may come later. By the first step all is known, and what is missing then is an error.
  await checkInput({ ...input, objects: [...relevant, ...secrets, rollout] }, stored);
  for (const warning of input.warnings) warn(formatProblem(warning));
}

async function create(session: Session, input: Input, { rollout, secrets }: RunRequest): Promise<Rollout> {
  const { runtime } = session;
  await applyInput(session, {
    ...input,
    objects: input.objects.filter(({ object }) => SUPPORTING.includes(object.kind)),
  });

  const made = [];
  for (const { object } of secrets) made.push(await runtime.create(object));
  const created = await runtime.create<"Rollout">(rollout.object);
  for (const secret of made) await runtime.patch(secret, { metadata: { ownerReferences: [ownerReference(created)] } });
  return created;
}

async function rehearse(session: Session, rollout: Rollout): Promise<void> {
  const { runtime } = session;
  const { startRecipeRollouts } = await import("../../controllers/recipe/rollouts.ts");
  const share = dependencyScope(runtime.cache, [refOf(rollout)]);

  runtime.scope = (object) =>
    object.kind === "Rollout" ? object.metadata.uid === rollout.metadata.uid : share(object);
  startRecipeRollouts(await session.context());
}

/** Shows progress until the Rollout can go no further. Ctrl-C cancels it, and so does having no host in reach. */
async function watch(session: Session, created: Rollout, earlier: readonly Rollout[]): Promise<Rollout> {
  const { runtime } = session;
  const { dryRun } = created.spec;
  const isLive = isTerminal(process.stderr);
  const progress = new Progress();
  const latest = (rollout: Rollout) => runtime.cache.get("Rollout", rollout.metadata.namespace, rollout.metadata.name);

  const look = (isOver: (rollout: Rollout) => boolean) => {
    const rollout = latest(created);
    if (!rollout) throw new Error(`Rollout ${created.metadata.name} was deleted meanwhile`);

    if (!dryRun) progress.show(rowsOf(storiesOf(runtime.cache, rollout), isLive, dryRun));
    const isTidy = earlier.every((old) => latest(old)?.status?.phase !== "Paused");
    return isOver(rollout) && isTidy ? rollout : undefined;
  };

  try {
    const stopped = await session
      .until(() => look(hasStopped))
      .catch((error: unknown) => {
        if (!(error instanceof InterruptError)) throw error;
        note("Cancelling, and ending the commands that run; Ctrl-C again leaves at once.");
      });
    if (stopped && !isStranded(stopped)) return stopped;

    await runtime.patch(created, { metadata: { annotations: { [requestAnnotation("cancel")]: randomUUID() } } });
    while (!look(({ status }) => hasEnded(status?.phase))) await pause(POLL_MS, runtime.signal);
    return stopped ?? latest(created) ?? created;
  } finally {
    progress.close();
  }
}

function hasStopped(rollout: Rollout): boolean {
  return hasEnded(rollout.status?.phase) || rollout.status?.phase === "Paused" || isStranded(rollout);
}

/** Left alone, such a Rollout would start whenever its host or its Secret turned up, with nobody watching. */
function isStranded(rollout: Rollout): boolean {
  const { state, reason } = standingOf(rollout) ?? {};
  const isWaiting = rollout.status?.phase === "Pending" || rollout.status?.phase === "Progressing";
  return isWaiting && (state === "Stalled" || reason === "HostsUnreachable");
}

async function conclude(session: Session, rollout: Rollout, options: RunOptions): Promise<number> {
  const { cache } = session.runtime;
  const { phase, batch, counts = {} } = rollout.status ?? {};
  const { state, reason, message = "" } = standingOf(rollout) ?? {};
  const stories = storiesOf(cache, rollout);

  const isRefused = !batch && state === "Stalled" && phase !== "Cancelled" && reason !== "VariableFailed";
  if (isRefused)
    throw new InputError(
      message
        .split("\n")
        .map((line) => ({ message: line.replace(/give it one in values or valuesFrom$/, "give it one with --set") })),
    );

  const isWell =
    phase === "Completed" && !counts.Failed && !counts.RolledBack && !stories.some(({ isMissed }) => isMissed);
  if (options.output) {
    const { name } = rollout.metadata;
    await printData(
      { rollout: name, phase, message, dryRun: rollout.spec.dryRun, targets: stories.map(dataOf) },
      "json",
    );
  } else {
    for (const story of stories) tell(story, { dryRun: rollout.spec.dryRun, showOutput: Boolean(options.showOutput) });
  }
  if (isWell) return EXIT.done;

  complain(`Rollout ${rollout.metadata.name}: ${message}`);
  for (const line of adviceFor(cache, rollout, verdictOf(cache, rollout), options)) say(`  ${line}`);
  return EXIT.failed;
}

function tell(story: Story, how: { dryRun: boolean; showOutput: boolean }): void {
  const { name, phase, message } = story;
  const verdict =
    { Succeeded: "", Pending: story.steps.length > 0 ? "not finished" : "not started", RolledBack: "rolled back" }[
      phase as string
    ] ?? phase.toLowerCase();

  print([oneLine(name), verdict, message && oneLine(message)].filter(Boolean).join(": "));
  for (const line of formatSteps(story, how)) print(line);
  if (!how.showOutput) for (const line of formatFailure(story)) say(line);
}
