import { posix } from "node:path";
import type { Field } from "../field.ts";
import { quote } from "../shell.ts";
import { listValue } from "../template.ts";

/** A service file, for one of its regions. */
export interface PilumService {
  source: Field;
  /** Its folder, from the project's root. */
  dir: string;
  region: string | undefined;
}

type Reader = (service: PilumService) => string | undefined;

const LANGUAGES = new Map([
  ...["go", "node", "python", "rust", "java", "dotnet"].map((name) => [name, name] as const),
  ...Object.entries({ golang: "go", nodejs: "node", javascript: "node", typescript: "node", csharp: "dotnet" }),
]);

/** Where a service file has the value for each of the library's variables: the first of these that is set. */
const PATHS = new Map(
  Object.entries({
    output: ["build.output"],
    version_var: ["build.version_var"],
    platform: ["build.platform"],
    prebuilt: ["image"],
    app: ["app_name", "fly.app", "name"],
    resource_group: ["resource_group", "project"],
    environment_name: ["container_app.environment"],
    port: ["cloud_run.port", "container_app.ingress_port"],
    timeout_seconds: ["cloud_run.timeout_seconds", "cloud_run.timeout"],
    project_name: ["cloudflare.project_name"],
    branch: ["cloudflare.production_branch", "cloudflare.branch"],
    source: ["s3.source", "source", "cloudflare.output_dir", "output_dir"],
  }),
);

/** Any other variable has its own name, in one of these sections or at the top. */
const SECTIONS = ["cloud_run", "container_app", "homebrew", "lambda", "s3", "npm"];

const READERS = new Map<string, Reader>(
  Object.entries({
    tag: ({ source }) => source.get("version").text(),
    dir: ({ dir }) => (dir === "." ? undefined : dir),
    region: ({ region }) => region,
    provider: ({ source }) => providerOf(source),
    language: languageOf,
    command: commandOf,
    output: ({ source }) =>
      settingAt(source, "build.output") ?? prefixed("dist/", settingAt(source, "build.binary_name")),
    ldflags: ({ source }) => (settingAt(source, "build.cmd") ? undefined : flagsOf(source, "ldflags")[0]?.[1]),
    env: ({ source }) => pairsOf(source.get("build").get("env_vars", "env")),
    run_env: ({ source }) => pairsOf(source.get("env_vars")),
    secrets: ({ source }) => pairsOf(source.get("secrets")),
    image: imageOf,
    // A shared template is built from the project's root, and is told which service it is for.
    context: ({ source, dir }) => (settingAt(source, "template") || dir === "." ? undefined : dir),
    dockerfile: ({ source }) => prefixed("_templates/", settingAt(source, "template")),
    build_args: ({ source, dir }) => (settingAt(source, "template") ? listValue([`SERVICE_NAME=${dir}`]) : undefined),
    platforms: ({ source }) => listValue(source.get("build").get("platforms").items().map(platformOf)),
    ingress({ source }) {
      const external = source.get("container_app").get("ingress_external").flag();
      return external === undefined ? undefined : external ? "external" : "internal";
    },
  } satisfies Record<string, Reader>),
);

/** The value that a service gives one of the library's variables. */
export function libraryValue(service: PilumService, variable: string): string | undefined {
  const reader = READERS.get(variable);
  if (reader) return reader(service);

  const paths = PATHS.get(variable) ?? [...SECTIONS.map((section) => `${section}.${variable}`), variable];
  return paths.map((path) => settingAt(service.source, path)).find((value) => value !== undefined);
}

/** The library's variable that a field of service files, such as `cloud_run.memory`, gives the value of. */
export function libraryVariable(path: string): string | undefined {
  const [section = "", key] = path.split(".");
  const special = path === "image" ? undefined : [...PATHS].find(([, paths]) => paths[0] === path)?.[0];
  return special ?? (SECTIONS.includes(section) ? key : undefined);
}

/** The value at a dotted path of a service file. */
export function settingAt(source: Field, path: string): string | undefined {
  const field = path
    .split(".")
    .reduce((parent: Field | undefined, key) => (parent?.isMap ? parent.get(key) : undefined), source);
  if (field?.isMap) return pairsOf(field);
  if (!field?.isList) return field?.text();
  return field.items().some((item) => item.isMap) ? JSON.stringify(field.plain()) : listValue(field.texts());
}

/** `gcp`, for a `type` of `gcp-cloud-run` too. */
export function providerOf(source: Field): string | undefined {
  return settingAt(source, "provider") ?? settingAt(source, "type")?.split("-")[0];
}

function languageOf({ source }: PilumService): string | undefined {
  const build = source.get("build");
  const written = build.get("language").text()?.toLowerCase();
  const language = LANGUAGES.get(written ?? "");

  if (written && !language && !build.get("cmd").exists)
    build.get("language").warn(`there is no usual build for ${written}; set command`);
  build.get("version").drop("is not enforced: the build uses the toolchain that the host has");
  return language;
}

function commandOf({ source }: PilumService): string | undefined {
  const command = settingAt(source, "build.cmd");
  const flags = command ? flagsOf(source).map(([name, value]) => `-${name}=${quote(value)}`) : [];
  return command && [command, ...flags].join(" ");
}

function flagsOf(source: Field, only?: string): [string, string][] {
  const flags = source.get("build").get("flags");
  if (flags.isList) return flags.items().map((flag) => [flag.get("name").need(), flag.get("values").texts().join(" ")]);

  const names = flags.keys().filter((name) => only === undefined || name === only);
  return names.map((name) => [name, flags.get(name).texts().join(" ")]);
}

function imageOf({ source, region }: PilumService): string {
  const name = settingAt(source, "image_name") ?? source.get("name").need();
  const registry = settingAt(source, "registry_name");
  if (registry && /[./:]/.test(registry)) return posix.join(registry, name);

  const project = settingAt(source, "project");
  const registries = new Map([
    ["gcp", registry ? `${region}-docker.pkg.dev/${project}/${registry}` : project && `gcr.io/${project}`],
    ["aws", registry && `${registry}.dkr.ecr.${region}.amazonaws.com`],
    ["azure", registry && `${registry}.azurecr.io`],
    ["github", registry && `ghcr.io/${registry}`],
  ]);
  return posix.join(registries.get(providerOf(source) ?? "") ?? registry ?? "", name);
}

function pairsOf(field: Field): string | undefined {
  const named = field.isList && field.items().every((item) => item.isMap && item.keys().includes("name"));
  const pairs = named
    ? field.items().map((item) => [item.get("name").need(), item.get("value").text() ?? ""])
    : field.pairs();
  return listValue(pairs.map(([name, value]) => `${name}=${value}`));
}

function platformOf(item: Field): string {
  return item.isMap ? `${item.get("os").need()}/${item.get("arch").need()}` : item.need();
}

function prefixed(prefix: string, text: string | undefined): string | undefined {
  return text && prefix + text;
}
