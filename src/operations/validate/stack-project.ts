import { posix } from "node:path";
import { hostSpecSchema } from "../../api/host.ts";
import { LOCAL_HOST } from "../../api/labels.ts";
import { InputError, type Problem } from "../../api/problem.ts";
import { linkVariable } from "../../api/route.ts";
import { inSet } from "../../api/selector.ts";
import type { StackSpec } from "../../api/stack.ts";
import { type LoadedProject, loadProject, type ProjectInput } from "../../compose/load.ts";
import { resolveVariables, toGenerate } from "../../model/revision/precedence.ts";
import { publishOffers } from "../../model/revision/stack-fields.ts";
import { layerOf, mergeLayers, type Values } from "../../values/variables.ts";
import { collectProblems, type InputDraft } from "../input.ts";
import type { KnownObjects } from "./known-objects.ts";

/** A Stack's project on one host, as far as it can be told without that host. */
export interface StackProject {
  input: ProjectInput;
  loaded: LoadedProject;
  warnings: Problem[];
}

/** Stand for what is only decided in a deploy. */
const UNDECIDED = {
  password: "generated-at-first-deploy",
  uuid: "00000000-0000-4000-8000-000000000000",
  port: "20000",
};

/** The known Hosts that a Stack runs on. */
export function knownHostsOf({ spec }: InputDraft<"Stack">, known: KnownObjects): InputDraft<"Host">[] {
  return [...known.all("Host").values()].filter((host) => inSet(spec.hosts ?? { names: [LOCAL_HOST.name] }, host));
}

/** Loads a Stack's project. If `lenient`, a value that it lacks is a warning. Throws an InputError. */
export function loadStack(
  stack: InputDraft<"Stack">,
  host: InputDraft<"Host"> | undefined,
  known: KnownObjects,
  lenient: boolean,
): StackProject {
  const { spec, metadata } = stack;
  const files = known.files(spec, "spec");
  const sources = known.values(spec.valuesFrom, "spec.valuesFrom");
  const hostSources = known.values(host?.spec.valuesFrom, "spec.valuesFrom");
  const valuesMayFollow = lenient || sources.missing.length + hostSources.missing.length + files.missing.length > 0;

  const given = mergeLayers([sources.found, layerOf(spec.values)]);
  const ports = portsOf(spec);
  const hostName = host?.metadata.name ?? (spec.hosts ? (spec.hosts.names?.[0] ?? "host") : LOCAL_HOST.name);
  const { values, invalid, missing } = resolveVariables(spec, {
    files: files.found,
    stack: mergeLayers([generatedOf(spec, toGenerate(spec, given, files.found)), given]),
    consumed: consumedOf(spec),
    host: mergeLayers([hostSources.found, layerOf(host?.spec.values)]),
    ports,
    names: { host: hostName, stack: metadata.name, namespace: metadata.namespace },
  });

  const dataDir = (host?.spec ?? hostSpecSchema.parse({ endpoint: LOCAL_HOST.endpoint })).dataDir;
  const input: ProjectInput = {
    ...spec,
    folder: files.found,
    values,
    defaultName: metadata.name,
    projectDir: (name) => spec.projectDir ?? spec.source?.dir ?? posix.join(dataDir, name),
    valuesMayFollow,
    filesMayFollow: files.missing.length > 0,
  };

  const errors = [...invalid, ...(valuesMayFollow ? [] : missing)];
  const loaded = collectProblems(errors, () => loadProject(input));
  if (!loaded || errors.length > 0) throw new InputError(errors);

  const project = publishOffers(loaded.project, spec.serves, ports, undefined);

  // A declared variable that is required has been named once already.
  const named = ({ message }: Problem) =>
    missing.some(({ field = "" }) => message.startsWith(`the variable ${field.split(".").pop()} `));
  return {
    input,
    loaded: { ...loaded, project },
    warnings: [...missing, ...loaded.warnings.filter((warning) => !named(warning))],
  };
}

function generatedOf({ variables = {} }: StackSpec, names: readonly string[]): Values {
  const generated = names.flatMap((name) => {
    const { generate, pattern } = variables[name] ?? {};
    return generate && pattern === undefined ? [[name, UNDECIDED[generate]]] : [];
  });
  return layerOf(Object.fromEntries(generated));
}

function portsOf({ serves = {} }: StackSpec): Record<string, number> {
  const ports = Object.entries(serves).map(([name, { publish }]) => [
    name,
    Number(publish === "auto" ? UNDECIDED.port : publish),
  ]);
  return Object.fromEntries(ports);
}

function consumedOf({ consumes = {} }: StackSpec): Values {
  const consumed = Object.entries(consumes).flatMap(([name, need]) => [
    [linkVariable(name, "HOST"), need.stack ?? name],
    [linkVariable(name, "PORT"), UNDECIDED.port],
  ]);
  return layerOf(Object.fromEntries(consumed));
}
