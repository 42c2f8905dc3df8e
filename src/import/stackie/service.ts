import { posix } from "node:path";
import { linkVariable } from "../../api/route.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import type { ProjectFiles } from "../project-files.ts";
import { listOrNothing, mapOf, slug, variableName } from "../resources.ts";
import { type Block, blockLayers, settingOf } from "./block.ts";
import { blockContainerCheck, hasContainerCheck } from "./health.ts";
import { TOOLS } from "./known.ts";
import type { StackieScope } from "./scope.ts";

/** Where a stack's services take their files from and keep their data. */
export interface StackFolders {
  job: ImportJob;
  folder: string;
  files: ProjectFiles;
  storageRoot: string | undefined;
}

/** The volume for each of a block's paths, with where it is mounted. */
export function volumesOf({ service, paths }: Block, { storageRoot }: StackFolders): [string, string][] {
  const volumes = [...paths].map(
    ([name, path]) => [path, slug([storageRoot ?? [], service, name].flat().join("-"))] as const,
  );
  return [...new Map(volumes)].map(([path, name]) => [name, path]);
}

/** A block in Compose's keys. */
export function blockService(scope: StackieScope, place: StackFolders): Record<string, unknown> {
  const { block } = scope;
  const { command, env } = commandOf(scope);
  if (block.known?.caveat) block.node.warn(block.known.caveat);
  for (const layer of blockLayers(block)) {
    layer.skip("emoji", "name", "platforms", "allowed_env", "sources", "mocker", "runtime");
    for (const key of ["allow", "sandbox"])
      layer.get(key).drop("the container is the sandbox now; mount what it needs under volumes");
  }

  return {
    ...(block.node.get("path").exists ? { build: buildOf(block, place) } : { image: imageOf(scope) }),
    command,
    environment: mapOf([...linksOf(scope), ...environmentOf(scope, env)]),
    volumes: listOrNothing(
      volumesOf(block, place).map(([name, path]) => `${name}:${path.replaceAll("$", () => "$$")}`),
    ),
    depends_on: dependenciesOf(scope),
    healthcheck: blockContainerCheck(scope),
    restart: "unless-stopped",
  };
}

function imageOf({ block, stack }: StackieScope): string {
  const [alias] = block.definition?.get("mocker").get("images").items() ?? [];
  const image = (alias && (alias.isMap ? alias.get("name") : alias).need()) ?? block.known?.image;
  const tools = settingOf(block, "tools");
  tools.drop("are not installed; the image has to bring them");

  const sources = block.definition?.get("sources").entries() ?? [];
  const versions = [block.node, ...sources.map(([, source]) => source)].map((source) => source.get("version").text());
  const version = versions.find((each) => each && each !== "latest" && /^\w[\w.-]*$/.test(each));
  if (image) return `${image}:${version ?? block.known?.tag ?? "latest"}`;

  const name = variableName(`${block.service}_IMAGE`).toUpperCase();
  const reference = stack.variables.refer(name, { description: `The image for ${block.key}.`, required: true });
  if (!stack.variables.known().has(name))
    block.node.warn(`no image is known for it; give one with --set ${name}=IMAGE`);
  return reference;
}

function buildOf(block: Block, { job, folder, files }: StackFolders): Record<string, unknown> {
  const field = block.node.get("path");
  const path = posix.join(folder, field.need());
  if (posix.isAbsolute(field.need()) || files.keyOf(path).startsWith("parent"))
    field.fail("has to lie inside the stack's folder");

  const obstacle = job.files.info(path)?.folder ? files.copy(path) : "is missing";
  if (obstacle)
    field.warn(`${field.need()} ${obstacle}; put the sources in the Stack's files, or name an image in place of build`);

  const context = files.keyOf(path).replace(/^(?!\.$)/, "./");
  const tools = settingOf(block, "tools");
  if (job.isFile(posix.join(path, "Dockerfile"))) {
    tools.drop("are not installed; the Dockerfile has to bring them");
    return { context };
  }

  const [first, ...others] = tools.items();
  const [name = "", version] = first?.isMap ? (first.pairs()[0] ?? []) : [first?.need()];
  const tool = TOOLS.get(name);
  for (const other of tool ? others : tools.items()) other.drop("is not in the image; install it in dockerfile_inline");

  const [list = "", install] = tool?.install ?? [];
  const lines = [
    `FROM ${tool ? `${tool.image}:${version || "latest"}` : "debian:stable-slim"}`,
    "WORKDIR /app",
    "COPY . .",
    ...(install && job.isFile(posix.join(path, list)) ? [`RUN ${install}`] : []),
  ];
  return { context, dockerfile_inline: `${lines.join("\n")}\n` };
}

/** The main process: words, a script, a script for each system, or an `exec` with its own environment. */
function commandOf(scope: StackieScope): { command: string[] | undefined; env?: Field } {
  const source = settingOf(scope.block, "command");
  const words = (texts: string[]) => listOrNothing(texts.map((text) => scope.forCompose(text, source)));
  if (!source.exists) return { command: words(scope.block.known?.command ?? []) };

  if (source.isMap) source.skip("windows");
  if (!source.isList) return { command: words(["sh", "-c", (source.isMap ? source.get("posix") : source).need()]) };

  const exec = source
    .items()
    .find((item) => item.isMap && item.keys().includes("exec"))
    ?.get("exec");
  if (!exec) return { command: words(source.texts().map(onPath)) };
  return { command: words([onPath(exec.get("binary").need()), ...exec.get("args").texts()]), env: exec.get("env") };
}

/** An image has its programs on the PATH, wherever Stackie installed them. */
export function onPath(program: string): string {
  return program.replace(/^\$\{install\.bin\}\//, "");
}

function environmentOf(scope: StackieScope, ofCommand: Field | undefined): (readonly [string, string])[] {
  const { block, stack } = scope;
  const written = [...blockLayers(block).map((layer) => layer.get("environment")), ofCommand ?? []].flat();
  const usual = Object.entries(block.known?.environment ?? {}).map(([name, text]) => [name, text, block.node] as const);
  const own = written.flatMap((field) => field.pairs().map(([name, text]) => [name, text, field] as const));

  return [...new Map([...usual, ...own].map((setting) => [setting[0], setting])).values()].map(([name, text, at]) => {
    const value = (text.includes("${") ? undefined : stack.variables.protect(name, text)) ?? scope.forCompose(text, at);
    if (scope.links.size > 0 && /\b(localhost|127\.0\.0\.1)\b/.test(value)) {
      at.warn(`in ${name}, localhost is now the container itself; another block is reached by its service's name`);
    }
    return [name, value];
  });
}

/** A consumed block is no longer on localhost, so its consumer is told where it is. */
function linksOf(scope: StackieScope): (readonly [string, string | undefined])[] {
  return [...scope.links].flatMap(([alias, link]) => {
    const endpoint = scope.endpoint(link);
    const name = alias.replace(/^stackie\./, "");
    return [
      [linkVariable(name, "HOST"), endpoint?.host] as const,
      [linkVariable(name, "PORT"), endpoint?.port] as const,
    ];
  });
}

function dependenciesOf(scope: StackieScope): Record<string, { condition: string }> | undefined {
  const named = blockLayers(scope.block)
    .flatMap((layer) => layer.get("depends_on").items())
    .flatMap((item) => {
      const other = scope.find(item.need());
      if (!other) item.warn("is not a block of this stack, and was left out");
      return other ?? [];
    });

  const all = [...named, ...[...scope.links.values()].map(({ provider }) => provider)];
  const own = all.filter((other) => other.stack === scope.block.stack && other !== scope.block);
  return mapOf(
    own.map((other) => [
      other.service,
      { condition: hasContainerCheck(other) ? "service_healthy" : "service_started" },
    ]),
  );
}
