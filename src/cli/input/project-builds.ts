import { posix, resolve } from "node:path";
import { InputError } from "../../api/problem.ts";
import { fileKeyOf, folderPath } from "../../compose/folder.ts";
import { isRemoteContext } from "../../compose/keys/build.ts";
import type { LoadedProject } from "../../compose/load.ts";
import type { Build } from "../../compose/model.ts";
import { type BuildContext, readBuildContext } from "./build-contexts.ts";
import { type DiskFolder, statOf } from "./disk.ts";
import { asWritten, REMOTE_PROJECT_DIR } from "./remote-dir.ts";

/** A plain project's build contexts, by their path from its folder on the host. */
export async function buildContextsOf(loaded: LoadedProject, folder: DiskFolder): Promise<Map<string, BuildContext>> {
  const builds = new Map<string, { path: string; dockerfiles: (string | undefined)[] }>();

  const add = (context: string, field: string, dockerfile?: () => string) => {
    if (isRemoteContext(context)) return;

    const path = asWritten(context, loaded.projectDir);
    if (!statOf(resolve(folder.dir, path))?.isDirectory()) {
      throw new InputError({ field, message: `there is no folder ${path}` });
    }

    const key = onHost(path, loaded);
    const { path: other = path, dockerfiles = [] } = builds.get(key) ?? {};
    if (other !== path) {
      throw new InputError({
        field,
        message: `${path} and ${other} are one folder on the host; give the project another name`,
      });
    }
    builds.set(key, { path, dockerfiles: [...dockerfiles, dockerfile?.()] });
  };

  for (const [name, { build }] of Object.entries(loaded.project.services)) {
    if (!build) continue;

    const field = `services.${name}.build`;
    add(build.context, `${field}.context`, () => dockerfileOf(build, field, loaded, folder));
    for (const [key, context] of Object.entries(build.additional_contexts ?? {})) {
      add(context, `${field}.additional_contexts.${key}`);
    }
  }

  const contexts = new Map<string, BuildContext>();
  for (const [key, { path, dockerfiles }] of builds) {
    contexts.set(key, await readBuildContext(resolve(folder.dir, path), dockerfiles));
  }
  return contexts;
}

/** The Dockerfile's path within its context. One that lies beyond it joins the project's files. */
function dockerfileOf(
  { context, dockerfile_inline, dockerfile = "Dockerfile" }: Build,
  field: string,
  loaded: LoadedProject,
  folder: DiskFolder,
): string {
  if (dockerfile_inline) return "Dockerfile";

  const whole = posix.resolve(context, dockerfile);
  const path = asWritten(whole, loaded.projectDir);
  const inContext = folderPath(context, whole);
  if (!statOf(resolve(folder.dir, path))?.isFile()) {
    throw new InputError({ field: `${field}.dockerfile`, message: `there is no ${path}` });
  }

  const file = inContext === undefined ? folder.get(fileKeyOf(path)) : undefined;
  if (file) folder.read.set(fileKeyOf(onHost(path, loaded)), file);
  return inContext ?? "Dockerfile";
}

/** On another machine the project's folder has the project's name, so `../<name>` is that folder itself. */
function onHost(path: string, { project, projectDir }: LoadedProject): string {
  if (projectDir !== REMOTE_PROJECT_DIR || posix.isAbsolute(path)) return path;

  const dir = posix.join(REMOTE_PROJECT_DIR, "..", project.name);
  return posix.relative(dir, posix.resolve(dir, path)) || ".";
}
