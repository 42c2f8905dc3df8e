import { posix } from "node:path";
import { durationMs } from "../../api/duration.ts";
import type { Step } from "../../api/step.ts";
import { StepFailure } from "../actions/action.ts";
import type { StepPlace } from "../actions/task.ts";
import { isMode } from "../language/check-fields.ts";
import { expand, expandMap, type StepScope } from "../language/scope.ts";
import type { Frame } from "./frame.ts";

type Layer = Partial<StepPlace>;

/** What a Recipe's steps get from the steps that use it. What those say wins over its defaults; theirs do not. */
export interface Inheritance {
  defaults: Layer;
  stated: Layer;
  dir: string | undefined;
}

const DEFAULT_TIMEOUT_MS = 30 * 60_000;

/** All that bears on where a step runs, with the values in place. */
export function inheritanceOf(frame: Frame, step: Step): Inheritance {
  const { usedBy, scope, recipe } = frame;
  const defaults = layerOf(recipe.spec.defaults ?? {}, scope);
  const stated = layerOf(step, scope);

  return {
    defaults: merge(usedBy?.place.defaults ?? {}, defaults),
    stated: merge(usedBy?.place.stated ?? {}, stated),
    dir: [usedBy?.place.dir, defaults.dir, stated.dir].reduce(within),
  };
}

/** Where, as whom and for how long a step runs. */
export function stepPlaceOf(frame: Frame, step: Step): StepPlace {
  const { defaults, stated, dir } = inheritanceOf(frame, step);
  const [owner, mode] = [step.owner, step.mode].map((text) => (text && expand(text, frame.scope)) || undefined);

  if (mode && !isMode(mode)) throw new StepFailure(`mode: "${mode}" is not a mode in octal, like "0644"`);
  if (owner && !/^(\w[\w.@+-]*)?(:\w[\w.@+-]*)?$/.test(owner)) {
    throw new StepFailure(`owner: ${JSON.stringify(owner)} is not a user or user:group`);
  }

  const usual = { host: frame.target.host, env: {}, unsetEnv: [], timeoutMs: DEFAULT_TIMEOUT_MS };
  const place: StepPlace = { ...usual, ...merge(defaults, stated), dir, owner, mode };
  return { ...place, shell: place.shell ?? ownShell(frame, place) };
}

/** On their own machine people write for their own shell. The library is written for sh. */
function ownShell({ host, key }: Frame, place: StepPlace): string | undefined {
  const shell = process.env.SHELL ?? "";
  const isHere = host.isLocal && place.host === host.name && (place.image ?? place.service) === undefined;
  return isHere && !key.includes("/") && /\/(ba|z)sh$/.test(shell) ? shell : undefined;
}

function layerOf(step: Step, scope: StepScope): Layer {
  const text = (field: string | undefined) => (field && expand(field, scope)) || undefined;
  const layer: Layer = {
    host: text(step.host),
    runAs: text(step.runAs),
    dir: text(step.dir),
    shell: text(step.shell),
    image: text(step.image),
    service: text(step.in),
    env: expandMap(step.env, scope),
    unsetEnv: step.unsetEnv,
    timeoutMs: step.timeout === undefined ? undefined : durationMs(step.timeout),
  };
  return Object.fromEntries(Object.entries(layer).filter(([, value]) => value !== undefined));
}

function merge(under: Layer, over: Layer): Layer {
  const stillUnset = under.unsetEnv?.filter((name) => !Object.hasOwn(over.env ?? {}, name)) ?? [];
  return { ...under, ...over, env: { ...under.env, ...over.env }, unsetEnv: [...stillUnset, ...(over.unsetEnv ?? [])] };
}

function within(outer: string | undefined, inner: string | undefined): string | undefined {
  if (outer === undefined || inner === undefined) return inner ?? outer;
  return /^(\/|~(\/|$))/.test(inner) ? inner : posix.join(outer, inner);
}
