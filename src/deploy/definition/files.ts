import { posix } from "node:path";
import { InputError } from "../../api/problem.ts";
import { filesAt } from "../../compose/folder.ts";
import type { FileObject, FileReference, Mount, Service } from "../../compose/model.ts";
import { cleanPath } from "../../compose/mounts.ts";
import type { ProjectFile } from "../deployer.ts";
import type { DefinitionContext } from "./definition.ts";
import { sha256 } from "./digest.ts";
import { expandHome, pathWithin } from "./mounts.ts";
import { entryOf } from "./setting.ts";

/** Whose a file is. */
export interface Owner {
  uid: number;
  gid: number;
}

/** A file to put on the host. */
export interface ShippedFile extends ProjectFile, Owner {
  /** Relative to the Stack's folder. */
  path: string;
}

/** A file of the project at a path of the host. */
export class ProjectCopy implements ShippedFile {
  readonly path: string;
  readonly uid = 0;
  readonly gid = 0;
  readonly #file: ProjectFile;

  constructor(path: string, file: ProjectFile) {
    this.path = path;
    this.#file = file;
  }

  get content() {
    return this.#file.content;
  }

  get stored() {
    return this.#file.stored;
  }

  get mode() {
    return this.#file.mode;
  }
}

/** A mount whose content the project may supply. */
export interface Supply {
  /** What a plan calls it, such as `file nginx.conf`. It is stored in labels. */
  name: string;
  mount: Mount;
  /** The mount's source, relative to the Stack's folder. */
  path: string;
  files: ShippedFile[];
  /** The project's empty folders there. They are no part of a service's definition. */
  folders: string[];
  /** False when the files are the user's own, and are there already. */
  ship: boolean;
  /** Whom the service runs as, if it says so in numbers and that is not root. */
  user?: Owner | undefined;
}

/** The folder, inside the Stack's, that only Longshore uses. */
export const PRIVATE_FOLDER = ".longshore";

/** Where configs and secrets go that are not mounted from the project's own files. */
export const PRIVATE_MOUNTS = `${PRIVATE_FOLDER}/mounts`;

const KINDS = [
  { kind: "secret", key: "secrets", folder: "/run/secrets" },
  { kind: "config", key: "configs", folder: "/" },
] as const;

const digests = new WeakMap<Uint8Array, string>();
const copies = new WeakMap<DefinitionContext["files"], Map<string, ShippedFile[]>>();

/** The number of bytes in a file. */
export function fileSizeOf(file: ProjectFile): number {
  return file.stored?.size ?? file.content.length;
}

/** The SHA-256 of a file's content. */
export function contentDigest(file: ProjectFile): string {
  if (file.stored) return file.stored.digest;

  const { content } = file;
  const known = digests.get(content) ?? sha256(content);
  digests.set(content, known);
  return known;
}

/** What a bind mount takes from the project folder, if its source lies there. */
export function supplyOf(mount: Mount, service: Service, context: DefinitionContext): Supply | undefined {
  const path = mount.type === "bind" && mount.source ? pathWithin(context.dir, mount.source) : undefined;
  if (path === undefined) return undefined;

  const isInside = (folder: string) => pathWithin(`/${path}`, `/${checkedPath(folder)}`) !== undefined;
  const folders = (context.fileRules?.emptyFolders ?? []).filter(isInside).map(ownPath);
  const files = copiesAt(path, context);
  return { name: `file ${path || "."}`, mount, path, files, folders, ship: !context.inPlace, user: userOf(service) };
}

/** The supplies of some services that Longshore puts on the host. */
export function shippedSupplies(definitions: Iterable<{ supplies: Supply[] }>): Supply[] {
  return [...definitions].flatMap(({ supplies }) => supplies).filter(({ ship }) => ship);
}

/** Services are defined anew each time a host is observed, and a project may have 100,000 files. */
function copiesAt(path: string, { files, inPlace, fileRules }: DefinitionContext): ShippedFile[] {
  const known = copies.get(files) ?? new Map<string, ShippedFile[]>();
  copies.set(files, known);

  const key = `${inPlace} ${path}`;
  const found =
    known.get(key) ??
    filesAt(files, path)
      .filter(([name]) => !fileRules?.unsent?.includes(name))
      .map(([name, file]) => new ProjectCopy(inPlace ? name : ownPath(name), file));
  known.set(key, found);
  return found;
}

/** The mounts of a service's secrets and configs, each with the content that the project supplies for it. */
export function fileMounts(
  name: string,
  service: Service,
  context: DefinitionContext,
): { mount: Mount; supply?: Supply }[] {
  return KINDS.flatMap(({ kind, key, folder }) =>
    (service[key] ?? []).map((reference) => {
      const object = usable(entryOf(context.project[key], reference.source), `${key}.${reference.source}`);
      const target = cleanPath(posix.resolve(folder, reference.target ?? reference.source));
      const content = fileObjectContent(object, context);

      // A secret in the project folder could be read by every user of the host.
      const hidden = kind === "secret" && !context.inPlace && !context.adopted;
      if (content && (!object.file || hidden || reference.uid || reference.gid || reference.mode)) {
        const path = checkedPath(`${PRIVATE_MOUNTS}/${name}/${sha256(target).slice(0, 8)}-${reference.source}`);
        const mount: Mount = { type: "bind", source: posix.join(context.folder, path), target, read_only: true };
        const files = [{ path, content, ...permissions(reference, `services.${name}.${key}`) }];
        return { mount, supply: { name: `${kind} ${reference.source}`, mount, path, files, folders: [], ship: true } };
      }

      if (!object.file) {
        const message = `the variable ${object.environment} is not set`;
        throw new InputError({ field: `${key}.${reference.source}`, message });
      }
      const source = expandHome(object.file, context.home);
      const mount: Mount = { type: "bind", source, target, read_only: true, bind: { create_host_path: false } };
      return { mount, supply: supplyOf(mount, service, context) };
    }),
  );
}

/** A file of the project, by its path on the host or relative to the project folder. */
export function projectFile(path: string, context: Pick<DefinitionContext, "dir" | "files">): ProjectFile | undefined {
  return context.files.get(pathWithin(context.dir, posix.resolve(context.dir, path)) ?? "");
}

function userOf({ user = "" }: Service): Owner | undefined {
  const [, uid = "0", gid = "0"] = /^(\d{1,9})(?::(\d{1,9})|:.*)?$/.exec(user) ?? [];
  return Number(uid) === 0 ? undefined : { uid: Number(uid), gid: Number(gid) };
}

function usable(object: FileObject | undefined, field: string): FileObject {
  if (!object) throw new InputError({ field, message: "is used but not declared" });

  const key = (["external", "driver", "template_driver"] as const).find((each) => object[each]);
  if (key) throw new InputError({ field: `${field}.${key}`, message: "needs `runtime: Swarm`" });
  return object;
}

/** The content of a config or secret, unless it is a file that only the host has. */
export function fileObjectContent(
  object: FileObject,
  context: Pick<DefinitionContext, "dir" | "files" | "values">,
): Uint8Array | undefined {
  if (object.file) return projectFile(object.file, context)?.content;

  const text = object.content ?? (object.environment ? entryOf(context.values, object.environment) : "");
  return text === undefined ? undefined : Buffer.from(text);
}

function permissions({ uid = "0", gid = "0", mode = "0444" }: FileReference, field: string) {
  if (!/^\d{1,9}$/.test(uid) || !/^\d{1,9}$/.test(gid)) {
    throw new InputError({ field, message: `uid and gid are numbers, not "${uid}" and "${gid}"` });
  }
  return { uid: Number(uid), gid: Number(gid), mode: Number.parseInt(mode, 8) };
}

function checkedPath(path: string): string {
  if (path.includes("\0") || path.split("/").some((part) => part === "" || part === "." || part === "..")) {
    throw new InputError({ message: `the file name ${JSON.stringify(path)} leaves the project folder` });
  }
  return path;
}

function ownPath(path: string): string {
  if (!`${checkedPath(path)}/`.startsWith(`${PRIVATE_FOLDER}/`)) return path;
  throw new InputError({ message: `the file ${path} is in ${PRIVATE_FOLDER}, which Longshore keeps for itself` });
}
