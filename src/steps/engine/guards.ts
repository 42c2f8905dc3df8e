import { shortHash } from "../../api/names.ts";
import type { Step } from "../../api/step.ts";
import { canonicalJson } from "../../base/json.ts";
import { type ActionContext, type StepCommand, StepFailure, succeeded } from "../actions/action.ts";
import { pathWord, shellWord, shellWords } from "../host/text.ts";
import { expand, expandList, piecesOf } from "../language/scope.ts";
import { isPosixShell, shellScriptOf } from "../language/script.ts";
import { type StepOnHost, withActionContext } from "./action-context.ts";
import { expiryOf, readCached, WATCH_SCRIPT, writeCached } from "./cache.ts";
import type { Frame } from "./frame.ts";

/** A step whose fields may say that there is nothing to do. */
export interface GuardedStep {
  frame: Frame;
  step: Step;
  onHost: StepOnHost;
  round: number;
  /** All that the step does, as JSON data. A cached result counts while this stays the same. */
  definition: unknown;
  /** Whether another step takes its output. */
  isRead: boolean;
}

/** Whether a step has to check its host before it is known to be due. */
export function hasGuards({ skipIf, creates, cache }: Step): boolean {
  return (skipIf ?? creates ?? cache) !== undefined;
}

/** Why there is no need to run a step, if there is none, with the output that it had. */
export async function skipOf(guarded: GuardedStep): Promise<{ reason: string; output?: string } | undefined> {
  const { step, frame } = guarded;
  if (step.skipIf && (await guardSucceeds(guarded, "skip-if", userText(guarded, step.skipIf)))) {
    return { reason: "skipIf holds" };
  }
  if (step.alwaysRun) return undefined;

  const path = step.creates && expand(step.creates, frame.scope);
  if (
    path &&
    (await guardSucceeds(guarded, "creates", ownText(`[ -e ${pathWord(path)} ] || [ -L ${pathWord(path)} ]`)))
  ) {
    return { reason: `${path} exists` };
  }

  const output = await cachedOutput(guarded);
  return output === undefined ? undefined : { reason: "cached", output };
}

/** The commands that a step requires, less those that the environment provides. */
export function requiredBy(step: Step, frame: Frame): string[] {
  const provided = (at: Frame | undefined): string[] =>
    at ? [...(at.recipe.spec.environments?.[at.scope.environment]?.provides ?? []), ...provided(at.usedBy?.frame)] : [];
  return expandList(step.requires ?? [], frame.scope).filter((name) => name !== "" && !provided(frame).includes(name));
}

/** Prints those of the commands that are not on the PATH. Root's own folders count, as a step may run as root. */
export function missingScript(commands: readonly string[]): string {
  return `PATH=$PATH:/usr/local/sbin:/usr/sbin:/sbin
for name in ${shellWords(commands)}; do command -v -- "$name" >/dev/null || printf '%s\\n' "$name"; done`;
}

/** The failure of a step whose commands `missingScript` has printed. */
export function missingCommands(printed: string): StepFailure {
  const names = printed.trim().split("\n");
  return new StepFailure(`requires ${names.join(", ")}, which ${names.length > 1 ? "are" : "is"} not on the PATH`, {
    exitCode: 127,
  });
}

/** Throws unless the step's commands are there, where it runs. */
export async function checkRequired(guarded: GuardedStep): Promise<void> {
  const commands = requiredBy(guarded.step, guarded.frame);
  const missing =
    commands.length > 0 && succeeded(await runGuard(guarded, "requires", ownText(missingScript(commands)))).stdout;
  if (missing) throw missingCommands(missing);
}

/** Notes on the host that a step succeeded. What it watches is read now, as the step may have changed it. */
export async function cacheResult(guarded: GuardedStep, output: string): Promise<void> {
  const { run, host, journal, step } = guarded.onHost;
  const { signal, dryRun, reversible } = run.settings;
  if (!isCacheable(guarded) || dryRun) return;

  const key = cacheKey(guarded);
  const fingerprint = await fingerprintOf(guarded, "watch-after");
  if (reversible) journal.addReversal({ step, host: host.name, reversal: { type: "cache", key } });
  await writeCached(
    host,
    key,
    { format: 1, fingerprint, at: Date.now(), output: guarded.isRead ? output : "" },
    signal,
  );
}

async function cachedOutput(guarded: GuardedStep): Promise<string | undefined> {
  const { cache } = guarded.step;
  if (!cache || !isCacheable(guarded)) return undefined;

  const { host, run } = guarded.onHost;
  const cached = await readCached(host, cacheKey(guarded), run.settings.signal);
  const isGood =
    cached &&
    Date.now() < (await expiryOf(cache, cached.at)) &&
    cached.fingerprint === (await fingerprintOf(guarded, "watch")) &&
    (!cache.check || (await guardSucceeds(guarded, "check", userText(guarded, cache.check))));
  return isGood ? cached.output : undefined;
}

/** A sensitive output is never stored, so a step has to run to have it. */
function isCacheable({ step, isRead }: GuardedStep): boolean {
  return step.cache !== undefined && !(step.sensitive && isRead);
}

function cacheKey({ frame: { target, run }, onHost, step }: GuardedStep): string {
  const { namespace, dirOn } = run.settings;
  return shortHash(
    JSON.stringify([namespace, target.recipe, step.once || target.name, onHost.step, dirOn?.(onHost.host)]),
    32,
  );
}

async function fingerprintOf(guarded: GuardedStep, purpose: string): Promise<string> {
  const { step, frame, onHost, definition, isRead } = guarded;
  const patterns = expandList(step.cache?.watch ?? [], frame.scope).join("\n");
  const watched =
    patterns &&
    succeeded(await runGuard(guarded, purpose, ownText(`set +e; patterns=${shellWord(patterns)}${WATCH_SCRIPT}`)));

  const stated = Object.entries(onHost.place.env).filter(([name]) => !name.startsWith("LONGSHORE_"));
  const place = { ...onHost.place, timeoutMs: 0, env: Object.fromEntries(stated) };
  // A cluster sorts the keys of a mapping, and a state directory does not.
  return shortHash(canonicalJson([definition, place, isRead, watched ? watched.stdout : ""]), 64);
}

type Probe = { command: StepCommand; shell: string | undefined };

function ownText(text: string): Probe {
  return { command: { text, variables: {} }, shell: undefined };
}

function userText({ frame, onHost }: GuardedStep, text: string): Probe {
  const { shell } = onHost.place;
  return {
    command: shellScriptOf(piecesOf(text, frame.scope)),
    shell: shell && isPosixShell(shell) ? shell : undefined,
  };
}

async function guardSucceeds(guarded: GuardedStep, purpose: string, probe: Probe): Promise<boolean> {
  return (await runGuard(guarded, purpose, probe)).exitCode === 0;
}

function runGuard({ onHost, round }: GuardedStep, purpose: string, { command, shell }: Probe) {
  const attempt = { round, number: 0, dryRun: false, reversible: false };
  return withActionContext({ ...onHost, place: { ...onHost.place, shell } }, attempt, (context: ActionContext) =>
    context.command(purpose, command),
  );
}
