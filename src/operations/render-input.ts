import { formatProblem, InputError } from "../api/problem.ts";
import type { LoadedProject } from "../compose/load.ts";
import type { Project } from "../compose/model.ts";
import { Redactor } from "../values/redact.ts";
import { didYouMean } from "../values/suggest.ts";
import type { Input, InputObject } from "./input.ts";
import { objectsOf } from "./input.ts";
import { KnownObjects } from "./validate/known-objects.ts";
import { knownHostsOf, loadStack } from "./validate/stack-project.ts";

/** A project to print, and what masks its secrets. */
export interface RenderedProject {
  project: Project;
  redactor: Redactor;
}

/** The resolved projects of an input's Stacks, or of the one that is named. It needs no store and no host. */
export function renderInput(
  input: Input,
  { name, host }: { name?: string | undefined; host?: string | undefined },
  onWarning: (message: string) => void,
): RenderedProject[] {
  const stacks = objectsOf(input, "Stack");
  const names = stacks.map(({ object }) => object.metadata.name);
  const chosen = stacks.filter(({ object }) => name === undefined || object.metadata.name === name);
  if (chosen.length === 0) {
    throw new InputError({
      message: `these files hold no Stack${name === undefined ? "" : ` ${name}${didYouMean(name, names)}`}`,
    });
  }
  return chosen.map((stack) => {
    const { project, secrets } = stack.loaded ?? renderStack(stack, input, host, onWarning);
    return { project, redactor: new Redactor(secrets) };
  });
}

function renderStack(
  { object, locate }: InputObject<"Stack">,
  input: Input,
  hostName: string | undefined,
  onWarning: (message: string) => void,
): LoadedProject {
  const known = new KnownObjects(input, object.metadata.namespace);
  const hosts = knownHostsOf(object, known);
  const host = hostName === undefined ? hosts[0] : known.all("Host").get(hostName);
  if (hostName !== undefined && !host)
    throw new InputError({ field: "--host", message: `these files hold no Host ${hostName}` });
  if (hostName === undefined && hosts.length > 1 && hosts.some(({ spec }) => spec.values ?? spec.valuesFrom)) {
    onWarning(`${object.metadata.name} is shown as on ${host?.metadata.name}; --host picks another`);
  }

  try {
    const { loaded, warnings } = loadStack(object, host, known, false);
    const missing = [
      ...known.values(object.spec.valuesFrom, "spec.valuesFrom").missing,
      ...known.files(object.spec, "spec").missing,
    ];
    for (const warning of [...missing, ...warnings]) onWarning(formatProblem(locate(warning)));
    return loaded;
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.problems.map(locate)) : error;
  }
}
