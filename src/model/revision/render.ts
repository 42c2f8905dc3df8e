import { posix } from "node:path";
import type { HealthCheck } from "../../api/health-check.ts";
import { DEFAULT_DATA_DIR } from "../../api/host.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { linkVariable, type Route } from "../../api/route.ts";
import type { Stack } from "../../api/stack.ts";
import type { Folder } from "../../compose/folder.ts";
import { loadProject, type ProjectInput } from "../../compose/load.ts";
import type { Project } from "../../compose/model.ts";
import { type PullOptions, pinnableImages } from "../../deploy/images/digests.ts";
import { forSwarm } from "../../deploy/swarm/project.ts";
import type { Redactor } from "../../values/redact.ts";
import { layerOf, mergeLayers, secretsOf, type Values } from "../../values/variables.ts";
import { secretTextsOf } from "../sources.ts";
import { checkMigrations } from "./check-migrations.ts";
import { mentions } from "./mentions.ts";
import { resolveVariables } from "./precedence.ts";
import type { ReleaseInputs, RevisionContent, StackDefinition } from "./revision.ts";
import { publishOffers, resolveChecks, resolveRoutes } from "./stack-fields.ts";

/** What one host adds to a revision. Without a host, values that it might give may be missing. */
export interface HostSettings {
  host?: string | undefined;
  dataDir?: string | undefined;
  /** The project's folder, once it is fixed. */
  dir?: string | undefined;
  /** Whether the host is the machine that holds the user's own folder. */
  inPlace?: boolean | undefined;
  values?: Readonly<Record<string, string>> | undefined;
  inputs?: ReleaseInputs | undefined;
  /** The managed ports and their address, once they are known. */
  ports?: Readonly<Record<string, number>> | undefined;
  bind?: string | undefined;
}

/** A revision in the terms of one host. Hosts that add the same to it share one. */
export interface RenderedRevision {
  project: Project;
  dir: string;
  files: Folder;
  input: ProjectInput;
  values: Values;
  plainValues: Readonly<Record<string, string>>;
  healthChecks: HealthCheck[];
  routes: (Route & { page?: string })[];
  /** The image references that a revision pins. */
  images: string[];
  /** What the project asks of their pulls, by reference. */
  pullOptions: ReadonlyMap<string, PullOptions>;
  warnings: Problem[];
}

/** How a render ended, and the secrets that it met on the way. */
interface Render {
  outcome: RenderedRevision | InputError;
  secrets: string[];
}

const renders = new WeakMap<RevisionContent, Map<string, Render>>();

/**
 * Renders a revision's content for a host. Every call gives its secrets to the redactor of the Stack's namespace, since
 * only a render finds them all: those in env files, in Compose's `secrets`, and in the host's values. Throws an InputError.
 */
export function renderRevision(
  redactor: Redactor,
  stack: Stack,
  content: RevisionContent,
  setting: HostSettings = {},
): RenderedRevision {
  const known = renders.get(content) ?? new Map<string, Render>();
  renders.set(content, known);

  const host = setting.host && (mentions(content, "LONGSHORE_HOST") ? setting.host : "any");
  const { dataDir, dir, inPlace, values, inputs, ports, bind } = setting;
  const key = JSON.stringify([host, dataDir, dir, inPlace, values, inputs?.name, ports, bind]);
  const { outcome, secrets } =
    known.get(key) ?? attempt((found) => render(found, stack, content, { ...setting, host }));
  known.set(key, { outcome, secrets });
  redactor.in(stack.metadata.namespace).addAll(secrets);

  if (outcome instanceof InputError) throw outcome;
  return outcome;
}

/** The folder that a definition asks for. */
export function askedDir({ projectDir, source }: StackDefinition, name: string, setting: HostSettings): string {
  const own = setting.inPlace ? source?.dir : undefined;
  return posix.resolve(projectDir ?? own ?? posix.join(setting.dataDir ?? DEFAULT_DATA_DIR, name));
}

function attempt(work: (secrets: string[]) => RenderedRevision): Render {
  const secrets: string[] = [];
  try {
    return { outcome: work(secrets), secrets };
  } catch (error) {
    if (error instanceof InputError) return { outcome: error, secrets };
    throw error;
  }
}

function render(secrets: string[], stack: Stack, content: RevisionContent, setting: HostSettings): RenderedRevision {
  const { definition } = content;
  const files = new Map([...content.files, ...(setting.inputs?.files ?? [])]);
  const ports = portsOf(definition, setting.ports);
  secrets.push(
    ...secretTextsOf(files),
    ...secretsOf(content.values),
    ...secretsOf(setting.inputs?.values ?? new Map()),
  );
  const values = valuesOf(stack, { ...content, files }, { ...setting, ports });
  secrets.push(...secretsOf(values));

  const input: ProjectInput = {
    folder: files,
    compose: definition.compose,
    composeFiles: definition.composeFiles,
    profiles: definition.profiles,
    projectName: definition.projectName,
    defaultName: stack.metadata.name,
    projectDir: (name) => setting.dir ?? askedDir(definition, name, setting),
    values,
    valuesMayFollow: setting.host === undefined,
  };
  const loaded = loadProject(input);
  secrets.push(...loaded.secrets);

  // A Swarm publishes on every address.
  const isSwarm = definition.runtime === "Swarm";
  const served = publishOffers(loaded.project, definition.serves, ports, isSwarm ? undefined : setting.bind);
  const project = isSwarm ? forSwarm(served, loaded.projectDir) : served;
  const migrations = checkMigrations(definition.migrations, input, project);
  const pinnable = pinnableImages(project);
  return {
    project,
    dir: loaded.projectDir,
    files,
    input,
    values,
    plainValues: Object.fromEntries([...values].map(([name, { value }]) => [name, value])),
    healthChecks: resolveChecks(definition.healthChecks, project, values),
    routes: resolveRoutes(definition.routes, project, values, files),
    images: [...new Set([...pinnable.keys(), ...migrations.images])],
    pullOptions: new Map([...migrations.pullOptions, ...pinnable]),
    warnings: loaded.warnings,
  };
}

/** Ports that are still to be allocated get placeholders, which is enough to check the project. */
function portsOf({ serves = {} }: StackDefinition, allocated: HostSettings["ports"]): Record<string, number> {
  const entries = Object.entries(serves).map(([name, { publish }], index) => [
    name,
    publish === "auto" ? (allocated?.[name] ?? 65_535 - index) : Number(publish),
  ]);
  return Object.fromEntries(entries);
}

function valuesOf(stack: Stack, { definition, values, files }: RevisionContent, setting: HostSettings): Values {
  const placeholders = Object.keys(definition.consumes ?? {}).flatMap((name) => [
    [linkVariable(name, "HOST"), "provider.invalid"],
    [linkVariable(name, "PORT"), "1"],
  ]);
  const { name, namespace } = stack.metadata;

  const checked = resolveVariables(definition, {
    files,
    stack: values,
    consumed: layerOf(Object.fromEntries(placeholders)),
    host: mergeLayers([setting.inputs?.values ?? new Map(), layerOf(setting.values)]),
    ports: setting.ports ?? {},
    names: { host: setting.host ?? "", stack: name, namespace },
  });
  const problems = [...checked.invalid, ...(setting.host === undefined ? [] : checked.missing)];
  if (problems.length > 0) throw new InputError(problems, "InvalidValues");
  return checked.values;
}
