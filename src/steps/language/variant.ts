import { STEP_ACTIONS, type Step, type StepOverride } from "../../api/step.ts";
import { isMapping } from "../../base/json.ts";

const ARCHITECTURES = new Map(
  Object.entries({ x86_64: "amd64", aarch64: "arm64", armv7l: "arm", armv6l: "arm", i386: "386", i686: "386" }),
);

/** An architecture under the name that Docker and Go give it. */
export function architectureOf(name: string): string {
  return ARCHITECTURES.get(name) ?? name;
}

/** A step with an override merged in, one level deep. Another action takes the place of the step's. */
export function withOverride(step: Step, override: StepOverride = {}): Step {
  const merged: Record<string, unknown> = { ...step };
  const action = STEP_ACTIONS.find((name) => override[name] !== undefined);
  if (action && step[action] === undefined) {
    for (const name of [...STEP_ACTIONS, "with", "remove"]) delete merged[name];
  }

  for (const [key, value] of Object.entries(override)) {
    const before = merged[key];
    merged[key] = isMapping(before) && isMapping(value) ? { ...before, ...value } : value;
  }
  return merged as Step;
}

/** The step as it is on one architecture and in one environment, whose override wins. */
export function variantOf({ perArch = {}, environments = {}, ...step }: Step, arch: string, environment: string): Step {
  const forArch = Object.entries(perArch).find(([name]) => architectureOf(name) === arch)?.[1];
  const forEnvironment = Object.hasOwn(environments, environment) ? environments[environment] : undefined;
  return withOverride(withOverride(step, forArch), forEnvironment);
}
