import type { StackSpec } from "../../api/stack.ts";
import { unsafeFileNames } from "../../compose/folder.ts";
import { resolveChecks, resolveRoutes } from "../../model/revision/stack-fields.ts";
import { collectProblems, type InputDraft } from "../input.ts";
import type { CheckResult } from "./check.ts";
import type { KnownObjects } from "./known-objects.ts";
import { knownHostsOf, loadStack, type StackProject } from "./stack-project.ts";

/** Loads a Stack's project with the values of each of its known Hosts, and checks all that refers to its services. */
export async function checkStack(stack: InputDraft<"Stack">, known: KnownObjects, result: CheckResult): Promise<void> {
  const { spec } = stack;
  result.errors.push(...unsafeFileNames(spec, "spec"));

  const awaitsFiles = known.files(spec, "spec").missing.length > 0;
  if (awaitsFiles && (spec.compose === undefined || spec.composeFiles?.length)) return;

  // Hosts that give no values all get the same project. One that lacks a value fails alone, so that is no error here.
  const hosts = knownHostsOf(stack, known);
  const particular = hosts.filter((host) => host.spec.values ?? host.spec.valuesFrom);
  const samples =
    particular.length > 0 && particular.length === hosts.length
      ? particular
      : [hosts.find((host) => !particular.includes(host)), ...particular];
  const lenient = !known.complete || (spec.hosts !== undefined && (particular.length > 0 || hosts.length === 0));

  const projects = samples.flatMap(
    (host) => collectProblems(result.errors, () => loadStack(stack, host, known, lenient)) ?? [],
  );
  result.warnings.push(...projects.flatMap(({ warnings }) => warnings));

  const [project] = projects;
  if (!project) return;

  const services = Object.keys(project.loaded.project.services);
  const { values } = project.input;
  collectProblems(result.errors, () => resolveChecks(spec.healthChecks, project.loaded.project, values));
  const { found, missing } = known.files(spec, "spec");
  const routes = missing.length > 0 ? spec.routes?.map(({ maintenancePage: _, ...route }) => route) : spec.routes;
  collectProblems(result.errors, () => resolveRoutes(routes, project.loaded.project, values, found));
  if (spec.runtime === "Swarm") {
    const { forSwarm } = await import("../../deploy/swarm/project.ts");
    collectProblems(result.errors, () => forSwarm(project.loaded.project, project.loaded.projectDir));
  }
  await checkMigrationsOf(spec, project, result);
  if (!spec.hooks) return;

  const { checkHooksOf } = await import("./check-steps.ts");
  const given = projects.flatMap(({ input }) => [...input.values.keys()]);
  await checkHooksOf(spec, { given, services, open: project.input.valuesMayFollow }, known, result);
}

async function checkMigrationsOf(
  { migrations = [] }: StackSpec,
  { input, loaded }: StackProject,
  result: CheckResult,
): Promise<void> {
  if (migrations.length === 0) return;

  const { checkMigrations } = await import("../../model/revision/check-migrations.ts");
  collectProblems(result.errors, () => checkMigrations(migrations, input, loaded.project));
}
