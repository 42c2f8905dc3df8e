import { formatProblem, InputError } from "../../api/problem.ts";
import type { LoadedProject } from "../../compose/load.ts";
import type { Project } from "../../compose/model.ts";
import { printProject } from "../../compose/print.ts";
import { type Input, type InputObject, objectsOf } from "../../operations/input.ts";
import { Known } from "../../operations/validate/known-objects.ts";
import { hostsOf, loadStack } from "../../operations/validate/stack-project.ts";
import { Redactor } from "../../values/redact.ts";
import { didYouMean } from "../../values/suggest.ts";
import { EXIT } from "../exit.ts";
import { type InputFlags, inputOptionsOf } from "../input/options.ts";
import { readInput } from "../input/read.ts";
import type { StoreOptions } from "../session/location.ts";
import { print, printData, warn } from "../terminal/output.ts";

/** The flags of `longshore render`. */
export interface RenderOptions extends InputFlags, StoreOptions {
  revision?: number | undefined;
  host?: string | undefined;
  showSecrets?: boolean | undefined;
  output?: "json" | "yaml" | undefined;
}

/** A project to print, and what masks its secrets. */
export interface Rendered {
  project: Project;
  redactor: Redactor;
}

/** `longshore render`: prints resolved projects, from files or from a Stack's revision. */
export async function render([name]: string[], options: RenderOptions): Promise<number> {
  if (options.filename && options.revision !== undefined)
    throw new InputError({ message: "give either -f or --revision" });
  if (options.filename) return printAll(await renderFiles(name, options), options);

  if (name === undefined) throw new InputError({ message: "name a Stack, or files with -f PATH" });
  if (options.set ?? options.envFile ?? options.profile ?? options.projectName) {
    throw new InputError({ message: "a revision is frozen, so --set, --env-file, --profile and -p need -f" });
  }

  const [{ withSession }, { renderStored }] = await Promise.all([
    import("../session/command-session.ts"),
    import("../../operations/render.ts"),
  ]);
  return withSession(options, async (session) => printAll([await renderStored(session, name, options)], options), {
    rehearsal: true,
  });
}

async function printAll(rendered: readonly Rendered[], { output, showSecrets }: RenderOptions): Promise<number> {
  const projects = rendered.map(({ project, redactor }) => printProject(project, showSecrets ? undefined : redactor));

  if (output === "json") await printData(projects.length === 1 ? projects[0] : projects, "json");
  else {
    for (const [index, project] of projects.entries()) {
      if (index > 0) print("---");
      await printData(project, "yaml");
    }
  }
  return EXIT.done;
}

async function renderFiles(name: string | undefined, options: RenderOptions): Promise<Rendered[]> {
  const input = await readInput({ ...inputOptionsOf(options), ship: false });
  for (const warning of input.warnings) warn(formatProblem(warning));

  const stacks = objectsOf(input, "Stack");
  const names = stacks.map(({ object }) => object.metadata.name);
  const chosen = stacks.filter(({ object }) => name === undefined || object.metadata.name === name);
  if (chosen.length === 0) {
    throw new InputError({
      message: `these files hold no Stack${name === undefined ? "" : ` ${name}${didYouMean(name, names)}`}`,
    });
  }
  return chosen.map((stack) => {
    const { project, secrets } = stack.loaded ?? renderStack(stack, input, options.host);
    return { project, redactor: new Redactor(secrets) };
  });
}

function renderStack(
  { object, locate }: InputObject<"Stack">,
  input: Input,
  hostName: string | undefined,
): LoadedProject {
  const known = new Known(input, object.metadata.namespace);
  const hosts = hostsOf(object, known);
  const host = hostName === undefined ? hosts[0] : known.all("Host").get(hostName);
  if (hostName !== undefined && !host)
    throw new InputError({ field: "--host", message: `these files hold no Host ${hostName}` });
  if (hostName === undefined && hosts.length > 1 && hosts.some(({ spec }) => spec.values ?? spec.valuesFrom)) {
    warn(`${object.metadata.name} is shown as on ${host?.metadata.name}; --host picks another`);
  }

  try {
    const { loaded, warnings } = loadStack(object, host, known, false);
    const missing = [
      ...known.values(object.spec.valuesFrom, "spec.valuesFrom").missing,
      ...known.files(object.spec, "spec").missing,
    ];
    for (const warning of [...missing, ...warnings]) warn(formatProblem(locate(warning)));
    return loaded;
  } catch (error) {
    throw error instanceof InputError ? new InputError(error.problems.map(locate)) : error;
  }
}
