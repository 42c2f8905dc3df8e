import { posix } from "node:path";
import { InputError } from "../../api/problem.ts";
import type { Mount, Project } from "../../compose/model.ts";
import { cleanPath } from "../../compose/mounts.ts";
import { entryOf, isEmpty } from "./setting.ts";

/** A mount in the form of Docker's mount API. */
export interface MountRequest {
  Type: string;
  Source?: string;
  Target: string;
  ReadOnly?: boolean;
  Consistency?: string;
  BindOptions?: Record<string, unknown>;
  VolumeOptions?: { NoCopy?: boolean; Subpath?: string; Labels?: Record<string, string> };
  TmpfsOptions?: { SizeBytes?: number; Mode?: number };
  ImageOptions?: { Subpath?: string };
}

/** Puts the engine's name for a volume, or the host's path for `~`, in a mount's `source`. */
export function resolveMount(mount: Mount, project: Project, home: string | undefined): Mount {
  const { type, source } = mount;
  const target = cleanPath(mount.target);
  if (source === undefined) return { ...mount, target };
  if (type === "volume") return { ...mount, target, source: entryOf(project.volumes, source)?.name ?? source };
  return { ...mount, target, source: type === "bind" ? expandHome(source, home) : source };
}

/** Replaces a leading `~` by the home folder on the host. */
export function expandHome(path: string, home: string | undefined): string {
  if (!path.startsWith("~")) return path;
  if (home) return posix.join(home, path.slice(1));
  throw new InputError({ message: `${path}: this host has no shell to say where ~ is; write an absolute path` });
}

/** The path from a folder to something in it (empty for the folder itself), or undefined if that lies outside. */
export function pathWithin(folder: string, path: string): string | undefined {
  const relative = posix.relative(folder, path);
  return relative === ".." || relative.startsWith("../") ? undefined : relative;
}

/** Whether a mount is of a volume without a name. */
export function isAnonymous(mount: Mount): boolean {
  return mount.type === "volume" && !mount.source;
}

/** Whether a mount fits Docker's older `source:target:options` form, which alone creates a missing source. */
export function fitsBindString({ type, source, target, bind, volume }: Mount): boolean {
  if (!source || `${source}${target}`.includes(":")) return false;
  if (type === "bind") return !(bind?.create_host_path === false || bind?.propagation || bind?.recursive);
  return type === "volume" && !(volume?.labels || volume?.subpath || volume?.nocopy);
}

/** A mount in the older form. */
export function bindString({ source, target, read_only, bind }: Mount): string {
  const options = [read_only ? "ro" : "rw", bind?.selinux].filter(Boolean);
  return `${source}:${target}:${options.join(",")}`;
}

/** A mount in the newer form. */
export function mountRequest(mount: Mount): MountRequest {
  const { type, bind, volume, tmpfs, image } = mount;
  const request = {
    Type: type,
    Source: mount.source,
    Target: mount.target,
    ReadOnly: mount.read_only,
    Consistency: mount.consistency,
  };

  if (type === "bind" && bind && !isEmpty(bindOptions(bind))) return { ...request, BindOptions: bindOptions(bind) };
  if (type === "volume" && volume) {
    return { ...request, VolumeOptions: { NoCopy: volume.nocopy, Subpath: volume.subpath, Labels: volume.labels } };
  }
  if (type === "tmpfs" && tmpfs) {
    return { ...request, TmpfsOptions: { SizeBytes: Number(tmpfs.size) || undefined, Mode: tmpfs.mode } };
  }
  return type === "image" && image ? { ...request, ImageOptions: { Subpath: image.subpath } } : request;
}

function bindOptions({ propagation, recursive, create_host_path }: NonNullable<Mount["bind"]>) {
  return {
    Propagation: propagation,
    CreateMountpoint: create_host_path !== false || undefined,
    NonRecursive: recursive === "disabled" || undefined,
    ReadOnlyNonRecursive: recursive === "writable" || undefined,
    ReadOnlyForceRecursive: recursive === "readonly" || undefined,
  };
}
