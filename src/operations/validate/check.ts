import { LOCAL_HOST } from "../../api/labels.ts";
import { formatProblem, InputError, type Problem } from "../../api/problem.ts";
import { Redactor } from "../../values/redact.ts";
import type { Input, InputDraft } from "../input.ts";
import { checkTargetCounts } from "./check-targets.ts";
import { KnownObjects, type StoredLookup } from "./known-objects.ts";

/** What is wrong with an object, and what its author should know. */
export interface CheckResult {
  errors: Problem[];
  warnings: Problem[];
}

/**
 * Checks all that can be told without a host: projects, variables, steps and references. Throws an InputError with
 * every error, and returns the warnings. Without `stored`, whatever the files lack may be in a store, and is a warning.
 */
export async function checkInput(input: Input, stored?: StoredLookup): Promise<Problem[]> {
  const namespaces = new Map<string, KnownObjects>();
  const all: CheckResult = { errors: [], warnings: [] };

  for (const { object, locate, loaded } of input.objects) {
    if (loaded) continue;

    const { namespace } = object.metadata;
    const known = namespaces.get(namespace) ?? new KnownObjects(input, namespace, stored);
    namespaces.set(namespace, known);

    const result: CheckResult = { errors: [], warnings: unresolvedReferences(object, known) };
    await checkObject(object, known, result).catch((error: unknown) => {
      if (!(error instanceof InputError)) throw error;
      result.errors.push(...error.problems);
    });
    all.errors.push(...result.errors.map(locate));
    all.warnings.push(...result.warnings.map(locate));
  }

  for (const [namespace, known] of namespaces) {
    const given = input.objects.filter(({ object }) => object.metadata.namespace === namespace);
    all.errors.push(...checkTargetCounts(given, known));
  }

  if (all.errors.length > 0) throw new InputError(redactedAndDistinct(all.errors, input));
  return redactedAndDistinct(all.warnings, input);
}

/** Each kind's checks are loaded only if there is such an object, which keeps `validate` quick to start. */
async function checkObject(object: InputDraft, known: KnownObjects, result: CheckResult): Promise<void> {
  if (object.kind === "Stack") await (await import("./check-stack.ts")).checkStack(object, known, result);
  if (object.kind === "Recipe") await (await import("./check-steps.ts")).checkRecipeOf(object, known, result);
  if (object.kind === "MaintenanceObserver") {
    await (await import("../../model/observer/check.ts")).checkObserver(object.spec);
  }
  if (object.kind === "Rollout" && object.spec.recipe) {
    (await import("./check-steps.ts")).checkRunOf(object.spec.recipe, known, result);
  }
}

/** References to objects that are not known. They may come later. */
function unresolvedReferences(object: InputDraft, known: KnownObjects): Problem[] {
  if (object.kind === "Secret" || object.kind === "ConfigMap") return [];

  const { spec } = object;
  const lacks = (kind: "Host" | "Secret", name: string | undefined, field: string) =>
    name === undefined || (kind === "Host" && name === LOCAL_HOST.name) ? [] : known.lacks(kind, name, `spec.${field}`);
  const pullSecrets = "imagePullSecrets" in spec ? spec.imagePullSecrets : undefined;
  const hostNames = "hosts" in spec ? spec.hosts?.names : undefined;

  return [
    ...("valuesFrom" in spec ? known.values(spec.valuesFrom, "spec.valuesFrom").missing : []),
    ...("filesFrom" in spec ? known.files({ filesFrom: spec.filesFrom }, "spec").missing : []),
    ...("secretRef" in spec ? lacks("Secret", spec.secretRef?.name, "secretRef") : []),
    ...("jump" in spec ? lacks("Host", spec.jump?.name, "jump") : []),
    ...("host" in spec ? lacks("Host", spec.host?.name, "host") : []),
    ...(hostNames ?? []).flatMap((name, index) => lacks("Host", name, `hosts.names[${index}]`)),
    ...(pullSecrets ?? []).flatMap(({ name }, index) => lacks("Secret", name, `imagePullSecrets[${index}]`)),
  ];
}

function redactedAndDistinct(problems: readonly Problem[], { secrets }: Input): Problem[] {
  if (problems.length === 0) return [];

  const redactor = new Redactor(secrets);
  const distinct = new Map(problems.map((problem) => [formatProblem(problem), problem]));
  return [...distinct.values()].map((problem) => ({ ...problem, message: redactor.text(problem.message) }));
}
