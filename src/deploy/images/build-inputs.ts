import { createReadStream, existsSync } from "node:fs";
import { posix } from "node:path";
import { buffer } from "node:stream/consumers";
import { InputError } from "../../api/problem.ts";
import { ignoreRules } from "../../compose/dockerignore.ts";
import { fileKeyOf, filesAt } from "../../compose/folder.ts";
import type { Build, Service } from "../../compose/model.ts";
import { tarEntries } from "../../hosts/engine/tar.ts";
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
  /** If it uses other images of the project: the tag that its own inputs alone give it. */
  ownTag?: string;
  /** What the host must have first. */
  bases?: BuildBase[];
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

/** A folder of `additional_contexts`, as an image that holds nothing else. */
export type FolderImage = Pick<BuildInputs, "tag" | "platform" | "files" | "archive">;

/** An image that a build uses, and that is made on the host. */
export type BuildBase = BuildInputs | FolderImage;

const BUILD_TAG = "longshore-";

const REMOTE = /^([a-z][a-z0-9+.-]*:\/\/|git@|github\.com\/)/i;
const ADDED_DOCKERFILE = ".longshore.Dockerfile";

const MOST_DOCKERFILES = 1000;
const packedDockerfiles = new Map<string, string>();

/** Whether a service's image is built, and not pulled. */
export function isBuilt({ build, image, pull_policy }: Service): boolean {
  return build !== undefined && !(image && pull_policy === "always");
}

/** Gathers a service's build. Undefined if the project has no context for it, but names an image to pull instead. */
export function buildInputs(name: string, service: Service, desired: Desired): BuildInputs | undefined {
  if (!service.build) return undefined;
  const { platform } = service;
  const build = service.build.dockerfile_inline ? service.build : { dockerfile: "Dockerfile", ...service.build };

  const context = contextOf(build, desired, `services.${name}.build`);
  if (!context && service.image) return undefined;
  if (!context) {
    const message = `the project's files have no ${build.dockerfile} in ${posix.relative(desired.dir, build.context) || "."}`;
    throw new InputError({ field: `services.${name}.build`, message });
  }

  const { digest, ...parts } = context;
  const settings = { ...build, context: parts.remote, tags: undefined };
  const tag = tagOf(`${desired.project.name}-${name}`, [settings, platform, digest], parts.files);

  const aliases = [service.image ?? `${desired.project.name}-${name}`.toLowerCase(), ...(build.tags ?? [])];
  return { service: name, build, platform, tag, aliases, secrets: secretsOf(build, desired), ...parts };
}

/** A folder that a build names in `additional_contexts`. Undefined if the project has nothing there. */
export function folderImage(folder: string, user: BuildInputs, desired: Desired): FolderImage | undefined {
  const packed = packedContext(folder, desired);
  const files = packed ? [] : contextFiles(folder, undefined, desired);
  if (!packed && files.length === 0) return undefined;

  const platform = platformOf(user);
  const tag = tagOf(`${desired.project.name}-${user.service}-context`, [platform, packed?.digest], files);
  return { tag, platform, files, ...(packed && { archive: packed.path }) };
}

/** The platform that a build is for, if not the host's. */
export function platformOf({ platform, build }: BuildInputs): string | undefined {
  return platform ?? (build.platforms?.length === 1 ? build.platforms[0] : undefined);
}

/** A build's Dockerfile, one character a byte. It is empty if this machine does not have it. */
export async function dockerfileText({ files, archive, dockerfile }: BuildInputs): Promise<string> {
  const file = files.find(([path]) => path === dockerfile)?.[1];
  if (file || !archive || !existsSync(archive)) return Buffer.from(file?.content ?? []).toString("latin1");

  // An archive is named by its content, and every check of a host asks again.
  const key = `${archive}\0${dockerfile}`;
  const text = packedDockerfiles.get(key) ?? (await readPacked(archive, dockerfile));
  if (packedDockerfiles.size >= MOST_DOCKERFILES) packedDockerfiles.clear();
  packedDockerfiles.set(key, text);
  return text;
}

async function readPacked(archive: string, path: string): Promise<string> {
  for await (const entry of tarEntries(createReadStream(archive))) {
    if (entry.header.name === path) return (await buffer(entry)).toString("latin1");
    entry.resume();
  }
  return "";
}

function tagOf(name: string, settings: readonly unknown[], files: BuildInputs["files"]): string {
  const contents = files.map(([path, file]) => [path, contentDigest(file), file.mode]);
  const repository = name
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, "-")
    .replace(/^-|-$/g, "");
  return `${repository}:${BUILD_TAG}${seal([...settings, contents], repository)}`;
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

  const packed = packedContext(build.context, desired);
  if (packed) return { ...named, files: added, archive: packed.path, digest: packed.digest };

  if (!recipe) return undefined;
  return { ...named, files: [...added, ...contextFiles(build.context, path, desired)] };
}

function packedContext(context: string, { dir, buildContexts }: Desired) {
  return entryOf(buildContexts, posix.relative(dir, context) || ".") ?? entryOf(buildContexts, context);
}

/** One that lies beyond the project folder travels under a key of its own. */
function dockerfileAt(path: string, desired: Desired): ProjectFile | undefined {
  const { dir, files } = desired;
  return projectFile(path, desired) ?? files.get(fileKeyOf(posix.relative(dir, path))) ?? files.get(fileKeyOf(path));
}

/** The project's files in a context, less what `.dockerignore` leaves out. The engine needs the Dockerfile anyway. */
function contextFiles(context: string, dockerfile: string | undefined, desired: Desired): Context["files"] {
  const folder = pathWithin(desired.dir, context);
  if (folder === undefined) return [];

  const own = dockerfile === undefined ? undefined : projectFile(`${dockerfile}.dockerignore`, desired);
  const list = own ?? projectFile(`${context}/.dockerignore`, desired);
  const rules = ignoreRules(new TextDecoder().decode(list?.content));
  const needed = dockerfile === undefined ? [] : [pathWithin(context, dockerfile), ".dockerignore"];

  return filesAt(desired.files, folder)
    .map(([path, file]): Context["files"][number] => [posix.relative(`/${folder}`, `/${path}`), file])
    .filter(([path]) => needed.includes(path) || !rules.excludes(path));
}
