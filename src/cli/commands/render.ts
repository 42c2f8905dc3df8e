import type { Command } from "commander";
import { formatProblem, InputError } from "../../api/problem.ts";
import type { RenderedProject } from "../../operations/render-input.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, outputOption, parseWholeNumber, withInputOptions } from "../flags.ts";
import type { InputFlags } from "../input/options.ts";
import { inputOptionsOf } from "../input/options.ts";
import type { StoreOptions } from "../session/location.ts";
import { withSession } from "../session/with-session.ts";
import { print, printData, printWarning } from "../terminal/output.ts";

interface RenderFlags extends InputFlags, StoreOptions {
  revision?: number | undefined;
  host?: string | undefined;
  resources?: boolean | undefined;
  showSecrets?: boolean | undefined;
  output?: "json" | "yaml" | undefined;
}

/** Declares `longshore render`. */
export function declareRender(program: Command): void {
  withInputOptions(program.command("render").argument("[stack]"), { isOptional: true })
    .description("Print the resolved project, from files or from a Stack's revision")
    .option("--revision <number>", "the Stack's revision; its latest if unset", parseWholeNumber)
    .option("--host <name>", "show it with this Host's values; the Stack's first if unset")
    .option("--resources", "print the files' resources, Secrets included, as kubectl can apply them")
    .option("--show-secrets", "print secret values as they are")
    .addOption(outputOption("yaml", "json"))
    .addHelpText(
      "after",
      examples(
        "longshore render -f compose.yaml",
        "longshore render shop --revision 6",
        "longshore render --resources -f deploy/ | kubectl apply -f -",
      ),
    )
    .action(handler(render));
}

async function render([name]: string[], flags: RenderFlags): Promise<number> {
  if (flags.filename && flags.revision !== undefined) throw new InputError({ message: "give either -f or --revision" });
  if (flags.resources) return printResources(name, flags);
  if (flags.filename) return printAll(await renderFiles(name, flags), flags);

  if (name === undefined) throw new InputError({ message: "name a Stack, or files with -f PATH" });
  if (flags.set ?? flags.envFile ?? flags.profile ?? flags.projectName) {
    throw new InputError({ message: "a revision is frozen, so --set, --env-file, --profile and -p need -f" });
  }

  const { requireStack } = await import("../../operations/lookup.ts");
  const { renderStored } = await import("../../operations/render.ts");
  return withSession(flags, { inMemory: true }, async (session) =>
    printAll([await renderStored(session.runtime, requireStack(session, name), flags)], flags),
  );
}

async function renderFiles(name: string | undefined, flags: RenderFlags): Promise<RenderedProject[]> {
  const { renderInput } = await import("../../operations/render-input.ts");
  const { readInput } = await import("../input/read.ts");

  const input = await readInput({ ...inputOptionsOf(flags), ship: false });
  for (const warning of input.warnings) printWarning(formatProblem(warning));
  return renderInput(input, { name, host: flags.host }, printWarning);
}

async function printResources(name: string | undefined, flags: RenderFlags): Promise<number> {
  if (!flags.filename || name !== undefined || flags.host !== undefined) {
    throw new InputError({ message: "--resources prints all that -f PATH holds, and takes no Stack or --host" });
  }
  const { readInput } = await import("../input/read.ts");
  const { refuseStoredFiles } = await import("../input/stored-files.ts");
  const { resourcesOf } = await import("../input/plain-resources.ts");

  // An object that names no namespace is left for kubectl to place.
  const input = await readInput({ ...inputOptionsOf(flags), defaultNamespace: "" });
  for (const warning of input.warnings) printWarning(formatProblem(warning));
  refuseStoredFiles(input);
  const items = resourcesOf(input);

  if (flags.output === "json") await printData({ apiVersion: "v1", kind: "List", items }, "json");
  else await printDocuments(items);
  return EXIT.done;
}

async function printDocuments(documents: readonly unknown[]): Promise<void> {
  for (const [index, document] of documents.entries()) {
    if (index > 0) print("---");
    await printData(document, "yaml");
  }
}

async function printAll(rendered: readonly RenderedProject[], { output, showSecrets }: RenderFlags): Promise<number> {
  const { printProject } = await import("../../compose/print.ts");
  const projects = rendered.map(({ project, redactor }) => printProject(project, showSecrets ? undefined : redactor));

  if (output === "json") await printData(projects.length === 1 ? projects[0] : projects, "json");
  else await printDocuments(projects);
  return EXIT.done;
}
