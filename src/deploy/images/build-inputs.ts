import { posix } from "node:path";
import { InputError } from "../../api/problem.ts";
import { ignoreRules } from "../../compose/dockerignore.ts";
import { fileKeyOf, filesAt } from "../../compose/folder.ts";
import type { Build, Service } from "../../compose/model.ts";
import { seal } from "../definition/digest.ts";
import { contentDigest, fileObjectContent, projectFile } from "../definition/files.ts";
import { pathWithin } from "../definition/mounts.ts";
import { entryOf } from "../definition/setting.ts";
import type { Desired, ProjectFile } from "../deployer.ts";

/** Everything that one build takes. */
export interface BuildInputs {
  service: string;
  build: Build;
  platform: string | undefined;
  /** Names the image by its inputs, so that the host has it exactly when it need not be built. */
  tag: string;
  /** The names that people know the image by. */
  aliases: string[];
  /** The Dockerfile's path in the context. */
  dockerfile: string;
  /** The context, or what is added to `archive`. */
  files: [path: string, file: ProjectFile][];
  /** A tar file on this machine that holds the context. */
  archive?: string;
  /** A URL from which the engine fetches the context. */
  remote?: string;
  /** By the id that `RUN --mount=type=secret` asks for. As in Docker, a new value alone builds nothing again. */
  secrets: Map<string, Uint8Array>;
}

const BUILD_TAG = "longshore-";

const REMOTE = /^([a-z][a-z0-9+.-]*:\/\/|git@|github\.com\/)/i;
const ADDED_DOCKERFILE = ".longshore.Dockerfile";

/** Gathers a service's build. Undefined if the project has no context for it, but names an image to pull instead. */
export function buildInputs(name: string, service: Service, desired: Desired): BuildInputs | undefined {
  const { build, platform } = service;
  if (!build) return undefined;

  const context = contextOf(build, desired, `services.${name}.build`);
  if (!context && service.image) return undefined;
  if (!context) {
    const message = `the project's files have no ${build.dockerfile} in ${posix.relative(desired.dir, build.context) || "."}`;
    throw new InputError({ field: `services.${name}.build`, message });
  }

  const { digest, ...parts } = context;
  const contents = parts.files.map(([path, file]) => [path, contentDigest(file), file.mode]);
  const settings = { ...build, context: parts.remote, tags: undefined };
  const repository = `${desired.project.name}-${name}`
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  const tag = `${repository}:${BUILD_TAG}${seal([settings, platform, digest, contents], repository)}`;

  const aliases = [service.image ?? `${desired.project.name}-${name}`.toLowerCase(), ...(build.tags ?? [])];
  return { service: name, build, platform, tag, aliases, secrets: secretsOf(build, desired), ...parts };
}

function secretsOf({ secrets = [] }: Build, desired: Desired): Map<string, Uint8Array> {
  const contents = secrets.flatMap(({ source, target = source }) => {
    const secret = entryOf(desired.project.secrets, source);
    const content = secret && fileObjectContent(secret, desired);
    return content ? [[target, content] as const] : [];
  });
  return new Map(contents);
}

type Context = Pick<BuildInputs, "dockerfile" | "files" | "archive" | "remote"> & { digest?: string };

function contextOf(build: Build, desired: Desired, field: string): Context | undefined {
  const { dockerfile = "Dockerfile", dockerfile_inline: inline } = build;

  if (REMOTE.test(build.context)) {
    if (inline) throw new InputError({ field, message: "dockerfile_inline cannot be added to a context from a URL" });
    return { dockerfile, files: [], remote: build.context };
  }

  const path = posix.resolve(build.context, dockerfile);
  const inside = inline ? undefined : pathWithin(build.context, path);
  const recipe = inline ? { content: Buffer.from(inline), mode: 0o644 } : dockerfileAt(path, desired);
  const added: Context["files"] = recipe && !inside ? [[ADDED_DOCKERFILE, recipe]] : [];
  const named = { dockerfile: inside ?? ADDED_DOCKERFILE };

  const key = posix.relative(desired.dir, build.context) || ".";
  const packed = entryOf(desired.buildContexts, key) ?? entryOf(desired.buildContexts, build.context);
  if (packed) return { ...named, files: added, archive: packed.path, digest: packed.digest };

  if (!recipe) return undefined;
  return { ...named, files: [...added, ...contextFiles(build.context, path, desired)] };
}

/** One that lies beyond the project folder travels under a key of its own. */
function dockerfileAt(path: string, desired: Desired): ProjectFile | undefined {
  const { dir, files } = desired;
  return projectFile(path, desired) ?? files.get(fileKeyOf(posix.relative(dir, path))) ?? files.get(fileKeyOf(path));
}

/** The project's files in a context, less what `.dockerignore` leaves out. The engine needs the Dockerfile anyway. */
function contextFiles(context: string, dockerfile: string, desired: Desired): Context["files"] {
  const folder = pathWithin(desired.dir, context);
  if (folder === undefined) return [];

  const list = projectFile(`${dockerfile}.dockerignore`, desired) ?? projectFile(`${context}/.dockerignore`, desired);
  const rules = ignoreRules(new TextDecoder().decode(list?.content));
  const needed = [pathWithin(context, dockerfile), ".dockerignore"];

  return filesAt(desired.files, folder)
    .map(([path, file]): Context["files"][number] => [posix.relative(`/${folder}`, `/${path}`), file])
    .filter(([path]) => needed.includes(path) || !rules.excludes(path));
}
