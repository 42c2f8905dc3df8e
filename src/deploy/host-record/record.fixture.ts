import { posix } from "node:path";
import { Readable } from "node:stream";
import { OpenWork } from "../../base/open-work.ts";
import { packArchive, unpackArchive } from "../../hosts/engine/archive.ts";
import { MOUNT_POINT } from "../../hosts/engine/host-mount.ts";
import { DockerError } from "../../hosts/errors.ts";
import type { RecordSite } from "./record.ts";

interface Volume {
  Name: string;
  Labels: Record<string, string> | null;
  DriverOpts?: object | undefined;
}

/** The part of an engine that holds records, in memory. */
export function recordEngine({ prunesEveryVolume = false } = {}) {
  const volumes = new Map<string, Volume>();
  /** By their path in the mounted folder. */
  const files = new Map<string, Uint8Array>();
  const under = (path: string) => [...files.keys()].filter((name) => `${name}/`.startsWith(`${path}/`));
  const hasLabel = ({ Labels }: Volume, label: string) => Labels?.[label.split("=")[0] ?? ""] === label.split("=")[1];

  const engine = {
    hostMounts: new OpenWork(),
    capabilities: async () => ({ prunesEveryVolume, dataRoot: "/var/lib/docker" }),
    async request(method: string, _path: string, options?: { query?: { path?: string } }) {
      if (method !== "HEAD") return { SystemTime: new Date().toISOString() };
      if (under(posix.relative(MOUNT_POINT, options?.query?.path ?? "")).length === 0)
        throw new DockerError(404, "none");
      return undefined;
    },
    volumes: {
      list: async (filters?: { label: string[] }) =>
        [...volumes.values()].filter((volume) => (filters?.label ?? []).every((label) => hasLabel(volume, label))),
      create: async (volume: Volume) => volumes.get(volume.Name) ?? volumes.set(volume.Name, volume).get(volume.Name),
      remove: async (name: string) => volumes.delete(name),
    },
    containers: {
      list: async (): Promise<object[]> => [],
      create: async () => "carrier",
      inspect: async () => ({}),
      remove: async () => {},
      stat: async () => undefined,
      async putArchive(_id: string, _folder: string, archive: Uint8Array) {
        for (const { name, type, content } of (await unpackArchive(Readable.from([archive]), Infinity)) ?? []) {
          if (type === "link") for (const path of under(name)) files.delete(path);
          else if (type === "file" && content) files.set(name, content);
        }
      },
      async getArchive(_id: string, path: string) {
        const content = files.get(posix.relative(MOUNT_POINT, path));
        return content && Readable.from([await packArchive([{ name: posix.basename(path), content }])]);
      },
    },
  };

  /** The engine as one more process sees it. */
  const connect = () =>
    ({
      connection: { name: "web-1", engine },
      owner: "default/shop",
      signal: new AbortController().signal,
    }) as unknown as RecordSite;
  const prune = () => {
    for (const { Name, DriverOpts } of volumes.values()) if (prunesEveryVolume || !DriverOpts) volumes.delete(Name);
  };
  return { engine, volumes, files, connect, prune };
}
