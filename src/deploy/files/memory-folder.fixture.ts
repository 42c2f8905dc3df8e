import { DockerError } from "../../hosts/errors.ts";
import { supplyOf } from "../definition/files.ts";
import type { Desired } from "../deployer.ts";
import type { MountPlan } from "./decide.ts";
import type { FolderAccess, HostEntry, OutgoingEntry } from "./host-folder.ts";
import { foldersOf, isUnder } from "./paths.ts";
import { transferRules } from "./ship.ts";
import { hasWork, transfer } from "./transfer.ts";

/** What one or more names on a disk stand for. */
interface Inode extends Pick<HostEntry, "type" | "mode" | "uid" | "gid"> {
  content: Buffer;
}

/** A folder of a host in memory, which unpacks archives as engines do: each entry clears its path first. */
export class MemoryFolder implements FolderAccess {
  readonly inodes = new Map<string, Inode>();
  /** The bytes of content that were written and read. */
  readonly traffic = { sent: 0, received: 0 };
  /** Throws to refuse an entry, and so to cut its archive there. */
  beforeEntry: (entry: OutgoingEntry) => void = () => {};

  async has(path: string): Promise<boolean> {
    return this.inodes.has(path);
  }

  async read(path: string) {
    const found = this.#under(path).map(([name, inode]) => ({ name, ...inode }));
    for (const { content } of found) this.traffic.received += content.length;
    return found;
  }

  async *entries(path: string): AsyncGenerator<HostEntry> {
    for (const [name, { content, ...inode }] of this.#under(path)) {
      this.traffic.received += content.length;
      yield { name, ...inode, size: content.length, content: piecesOf(content) };
    }
  }

  async write(entries: readonly OutgoingEntry[]): Promise<void> {
    for (const entry of entries) {
      this.beforeEntry(entry);
      const { name, type, mode = 0o644, uid = 0, gid = 0, stored, linkname } = entry;
      const content = Buffer.concat([...(stored?.pieces() ?? [entry.content ?? new Uint8Array()])]);
      this.traffic.sent += content.length;
      if (!this.#makeFolders(name)) throw new DockerError(500, `${name}: not a directory`);
      if (type !== "directory" || this.inodes.get(name)?.type !== "directory") await this.delete(name);

      const inode =
        type === "link" ? this.inodes.get(linkname ?? "") : { type: type ?? "file", content, mode, uid, gid };
      if (!inode) throw new DockerError(500, `link ${linkname}: no such file or directory`);
      this.inodes.set(name, Object.assign(inode, { mode, uid, gid }));
    }
  }

  async delete(path: string): Promise<void> {
    if (this.inodes.get(path)?.type === "directory") for (const [name] of this.#under(path)) this.inodes.delete(name);
    this.inodes.delete(path);
  }

  /** Writes as a container does, into the file that is there. Says whether it could. */
  put(path: string, text: string): boolean {
    if (this.inodes.get(path)?.type === "directory" || !this.#makeFolders(path)) return false;

    const inode = this.inodes.get(path) ?? { type: "file", mode: 0o644, uid: 0, gid: 0 };
    this.inodes.set(path, Object.assign(inode, { content: Buffer.from(text) }));
    return true;
  }

  /** The text of each file under a path, without Longshore's own unless the path is there. */
  texts(path = ""): Record<string, string> {
    const isShown = (name: string) => path !== "" || !name.startsWith(".longshore");
    const files = this.#under(path).filter(([name, { type }]) => type === "file" && isShown(name));
    return Object.fromEntries(files.map(([name, { content }]) => [name, content.toString()]));
  }

  #under(path: string): [string, Inode][] {
    const inode = this.inodes.get(path);
    if (inode && inode.type !== "directory") return [[path, inode]];
    return [...this.inodes].filter(([name]) => isUnder(path, name)).sort(([a], [b]) => (a < b ? -1 : 1));
  }

  #makeFolders(path: string): boolean {
    for (const folder of foldersOf(path)) {
      const inode = this.inodes.get(folder) ?? {
        type: "directory",
        content: Buffer.alloc(0),
        mode: 0o755,
        uid: 0,
        gid: 0,
      };
      if (inode.type === "file") return false;
      this.inodes.set(folder, inode);
    }
    return true;
  }
}

async function* piecesOf(content: Buffer): AsyncGenerator<Buffer> {
  yield content;
}

/** Ships a project's files as a deploy does: all are staged, then each service's are placed. Gives the last plans. */
export async function deployFiles(
  folder: MemoryFolder,
  desired: Desired,
  whileStaged = () => {},
): Promise<MountPlan[]> {
  const context = {
    ...desired,
    owner: "default/shop",
    folder: desired.dir,
    adopted: false,
    socket: "/run/docker.sock",
  };
  const supplies = Object.values(desired.project.services).flatMap((service) =>
    (service.volumes ?? []).flatMap((mount) => supplyOf(mount, service, context) ?? []),
  );
  const rules = transferRules(context, {});
  const staged = await transfer(folder, supplies, "stage", rules);
  whileStaged();

  const plans: MountPlan[] = [];
  for (const plan of staged) {
    plans.push(...(hasWork(plan) && !plan.isNew ? await transfer(folder, [plan.supply], "place", rules) : [plan]));
  }
  return plans;
}
