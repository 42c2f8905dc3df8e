import { ANNOTATIONS } from "../api/labels.ts";
import { InputError } from "../api/problem.ts";
import { EXIT } from "../cli/exit.ts";
import { readFiles } from "../cli/input/files.ts";
import type { InputFlags } from "../cli/input/options.ts";
import { type Session, withSession } from "../cli/session/command-session.ts";
import type { StoreOptions } from "../cli/session/location.ts";
import { say, warn } from "../cli/terminal/output.ts";
import type { Identified } from "../runtime/runtime.ts";
import { refOf } from "../store/store.ts";
import { remembered, withImplied } from "./applied.ts";
import { findStored, foreignPath } from "./apply.ts";
import { dropUnusedContexts } from "./build-contexts.ts";
import { inUse } from "./dependents.ts";
import type { Input } from "./input.ts";
import { removeObjects } from "./remove.ts";
import { annotate } from "./requests.ts";

interface DownOptions extends StoreOptions, InputFlags {
  deleteData?: boolean;
  abandon?: boolean;
  force?: boolean;
  timeout?: number;
}

/** `longshore down`: deletes the objects in some files, and waits until they are gone. */
export function down(_args: string[], options: DownOptions): Promise<number> {
  if (options.deleteData && options.abandon) {
    throw new InputError({ message: "--abandon touches no host, so it cannot go with --delete-data" });
  }

  const work = async (session: Session) => {
    const objects = await readFiles(session, options, { ship: false }).then(
      (input) => storedObjects(session, input, options),
      (error) => rememberedObjects(session, options, error),
    );
    if (objects.length === 0) {
      say(`Nothing to delete: ${session.runtime.store.location} has none of these objects.`);
      return EXIT.done;
    }

    const needed = options.abandon ? [] : inUse(session.runtime.cache, objects);
    if (needed.length > 0) throw new InputError(needed);

    for (const object of objects) await markForRemoval(session, object, options);
    await deleteStacksFirst(session, objects);
    session.reconcile(objects.map(refOf));
    const status = await removeObjects(session, objects, options.timeout);
    await dropUnusedContexts(session.runtime);
    return status;
  };
  return withSession(options, work, { contents: "ifAllowed" });
}

async function storedObjects(session: Session, input: Input, { force }: DownOptions): Promise<Identified[]> {
  const stored = await Promise.all(input.objects.map(({ object }) => findStored(session.runtime, object)));
  const problems = input.objects.flatMap((entry, index) => (stored[index] && foreignPath(entry, stored[index])) ?? []);
  if (problems.length > 0 && !force) throw new InputError(problems);

  const found = stored.filter((object) => object !== undefined);
  return withImplied(session.runtime, found);
}

/** Removal needs no valid files: the objects remember which PATH applied them. */
function rememberedObjects({ runtime, namespace }: Session, options: DownOptions, error: unknown): Identified[] {
  if (!(error instanceof InputError)) throw error;

  const projectName = options.projectName || process.env.COMPOSE_PROJECT_NAME;
  const objects = remembered(runtime, namespace, options.filename ?? [], projectName);
  if (objects.length === 0) throw error;

  for (const line of error.message.split("\n")) warn(line);
  say("The files cannot be read, so this deletes what was applied from them.");
  return objects;
}

async function markForRemoval(session: Session, object: Identified, options: DownOptions): Promise<void> {
  if (options.deleteData && object.kind === "Stack") {
    await session.runtime.patch(object, { spec: { deletionPolicy: "DeleteData" } });
  }
  if (options.abandon && object.kind !== "Secret" && object.kind !== "ConfigMap") {
    await annotate(session, object, { [ANNOTATIONS.abandon]: "true" });
  }
}

// Controllers that started first would repair, or go on rolling out, what is about to be removed.
async function deleteStacksFirst({ runtime }: Session, objects: readonly Identified[]): Promise<void> {
  for (const stack of objects.filter(({ kind }) => kind === "Stack")) await runtime.delete(stack);
}
