import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import { listOrNothing, mapOf, type Specs, slug } from "../resources.ts";
import { programFor } from "./templates.ts";

type Environment = NonNullable<Specs["Recipe"]["environments"]>[string];

const CI = ["CI", "GITHUB_ACTIONS", "GITLAB_CI", "CIRCLECI", "JENKINS_URL", "BUILDKITE", "TRAVIS"];

/** Bivvy's own environments. Their names happen to sort in the order in which it looks for them. */
const BUILT_IN = new Map<string, Environment["detect"]>([
  ["ci", [...CI.map((env) => ({ env })), { env: "TF_BUILD", value: "True" }]],
  ["codespace", [{ env: "CODESPACES" }, { env: "GITPOD_WORKSPACE_ID" }]],
  ["docker", [{ env: "DOCKER_CONTAINER" }, { file: "/.dockerenv" }]],
  ["development", undefined],
]);

/** The environments that matter to these steps. Each runs its own workflow, else the default one. */
export function environmentsOf(settings: Field, steps: Step[]): Record<string, Environment> | undefined {
  const custom = settings.get("environments");
  const mentioned = steps.flatMap((step) => [
    ...(step.onlyEnvironments ?? []),
    ...Object.keys(step.environments ?? {}),
  ]);
  const tags = new Set(steps.flatMap((step) => step.tags ?? []));
  const usual = tags.has("default") && steps.some((step) => !step.tags?.includes("default")) ? ["default"] : undefined;
  if (!custom.exists && mentioned.length === 0) return usual && { [nameOf(settings)]: { tags: usual } };

  const names = new Set([...custom.keys(), ...BUILT_IN.keys(), ...mentioned, nameOf(settings)]);
  const all = [...names].map((name) => {
    const source = custom.get(name);
    const rules = source
      .get("detect")
      .items()
      .map((rule) => ({ env: rule.get("env").need(), value: rule.get("value").text() }));

    const workflow = source.get("default_workflow");
    const tag = workflow.exists ? slug(workflow.need()) : undefined;
    if (tag && !tags.has(tag)) workflow.warn("names no workflow here, and was left out");

    const environment = {
      detect: listOrNothing([...rules, ...(BUILT_IN.get(name) ?? [])]),
      priority: rules.length > 0 ? 1 : undefined,
      provides: listOrNothing(new Set(source.get("provided_requirements").texts().map(programFor))),
      tags: tag && tags.has(tag) ? [tag] : usual,
    };
    return [name, environment] as const;
  });
  return mapOf(all);
}

function nameOf(settings: Field): string {
  return settings.get("default_environment").text() ?? "development";
}
