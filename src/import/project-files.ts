import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { type FileFields, type FileSource, MOST_FILE_SOURCES } from "../api/variables.ts";
import type { Folder } from "../compose/folder.ts";
import { isDatabaseName, isServerMark } from "../compose/ownership.ts";
import { secretFolders } from "../compose/secret-folders.ts";
import { filesUnder } from "./files.ts";
import type { ImportJob } from "./job.ts";
import { listOrNothing, mapOf } from "./resources.ts";

/** Leaves room in a resource of 1 MiB for base64, and for the rest of the Stack. */
const BUDGET = 600 * 1024;
const MOST_FILES = 500;

/** Of the budget, this much is kept for small mounts, of which a project may have more than `filesFrom` can list. */
const RESERVE = 128 * 1024;
const SMALL = 8 * 1024;
const MOST_PATHS = MOST_FILE_SOURCES / 2;

const NEVER_SHIPPED = new Set([".git", "node_modules", "__pycache__", ".venv", ".DS_Store"]);

/** Names of files that are there to hold credentials. */
const CREDENTIALS = /\.env$|(^|\/)(\.env\.(?!example|sample)[\w.-]+|\.htpasswd|\.netrc|\.pgpass|acme\.json)$/;

interface CopyOptions {
  /** Puts all of it in a Secret. */
  secret?: boolean;
  excludes?: (path: string) => boolean;
}

/** The files that go into one Stack, and into its Secrets. */
export class ProjectFiles {
  readonly #job: ImportJob;
  readonly #root: string;
  readonly #files = new Map<string, { content: Buffer; executable: boolean; secret: boolean }>();
  readonly #absent = new Set<string>();
  readonly #referred = new Map<string, FileSource>();
  #size = 0;

  constructor(job: ImportJob, root: string) {
    this.#job = job;
    this.#root = root;
  }

  /** Whether a file that the project cannot do without was not there. */
  get incomplete(): boolean {
    return this.#absent.size > 0;
  }

  /** A file's path in the Stack. What lies above the project's folder goes under `parent/`. */
  keyOf(path: string): string {
    const relative = posix.relative(this.#job.files.resolve(this.#root), this.#job.files.resolve(path));
    return relative.replace(/(?<=^|\/)\.\.(?=\/|$)/g, "parent") || ".";
  }

  has(path: string): boolean {
    return this.#files.has(this.keyOf(path));
  }

  /** Ships text in a file's place. */
  put(path: string, text: string, secret = false): void {
    this.#add(path, Buffer.from(text), secret);
  }

  /** Ships a file or a folder byte for byte. Gives the reason if it does not. */
  copy(path: string, { secret = false, excludes }: CopyOptions = {}): string | undefined {
    const isFolder = this.#job.files.info(path)?.folder;
    const all = isFolder ? filesUnder(this.#job.files, path, (name) => NEVER_SHIPPED.has(name)) : [path];
    const paths = all.filter((each) => !this.has(each) && !excludes?.(each));
    const size = paths.reduce((sum, each) => sum + (this.#job.files.info(each)?.size ?? 0), 0);

    if (paths.some((each) => isDatabaseName(each) || isServerMark(posix.basename(each)))) return "holds live data";
    if (paths.length > MOST_FILES || this.#size + size > BUDGET) return "is too large to go into a Stack";

    for (const each of paths) this.#copyFile(each, secret);
    return undefined;
  }

  /** Ships all of these files, or none if they do not fit. Says which. */
  copyAll(all: readonly string[]): boolean {
    const paths = all.filter((each) => !this.has(each));
    const size = paths.reduce((sum, each) => sum + (this.#job.files.info(each)?.size ?? 0), 0);
    if (paths.length > MOST_FILES || (size > 0 && this.#size + size > BUDGET - (size > SMALL ? RESERVE : 0)))
      return false;

    for (const each of paths) this.#copyFile(each, false);
    return true;
  }

  /** Names a file or a folder under `filesFrom`, for `up` to read. Says whether there was room. */
  refer(path: string, contents: readonly string[]): boolean {
    for (const each of contents) this.#job.use(each);
    const key = this.keyOf(path);
    if ([...this.#referred.keys()].some((above) => above === "." || `${key}/`.startsWith(`${above}/`))) return true;
    if (this.#referred.size >= MOST_PATHS) return false;

    const dir = this.#job.files.info(path)?.folder ? key : posix.dirname(key);
    this.#referred.set(key, { path, dir: dir === "." ? undefined : dir });
    return true;
  }

  /** Notes a file that is missing, and gives the advice on it. The Stack then waits for a Secret with that file. */
  expect(path: string, owner: string, shown?: string): string {
    const key = this.keyOf(path);
    this.#absent.add(posix.dirname(key));
    const secret = secretName(`${owner}-missing`, posix.dirname(key));
    return `${shown ?? key} is missing; create it and import again, or put it in the Secret ${secret} as ${posix.basename(key)}`;
  }

  /** The folder as the Stack will have it. */
  folder(): Folder {
    return new Map([...this.#files].map(([key, { content }]) => [key, { content, mode: 0o644 }]));
  }

  /** Emits the Secrets, one for each folder that has secret files, and gives the Stack's fields. */
  finish(owner: string, except?: string): FileFields {
    const all = [...this.#files].filter(([key]) => key !== except).sort(([a], [b]) => (a < b ? -1 : 1));
    const hidden = all.flatMap(([key, { secret, content }]): [string, Buffer][] => (secret ? [[key, content]] : []));
    const open = all.filter(([, { secret }]) => !secret);
    const sources = [...this.#referred.values()];

    for (const { place, entries } of secretFolders(hidden, MOST_FILE_SOURCES - this.#absent.size - sources.length)) {
      const name = this.#job.name("Secret", secretName(`${owner}-files`, place.dir ?? ""));
      const [stringData, data] = encoded(entries);
      this.#job.emit({ kind: "Secret", metadata: { name }, stringData, data });
      sources.push({ secret: { name }, ...place });
    }
    for (const dir of this.#absent) sources.push(sourceOf(secretName(`${owner}-missing`, dir), dir));

    const [files, binaryFiles] = encoded(open.map(([key, { content }]) => [key, content]));
    const fileModes = mapOf(all.map(([key, { executable }]) => [key, executable ? "0755" : undefined]));
    return { files, binaryFiles, fileModes, filesFrom: listOrNothing(sources) };
  }

  #copyFile(path: string, secret: boolean): void {
    const content = Buffer.from(this.#job.files.read(path));
    this.#add(path, content, secret || content.includes("PRIVATE KEY-----") || CREDENTIALS.test(path));
    this.#job.use(path);
  }

  #add(path: string, content: Buffer, secret: boolean): void {
    // File systems without modes call everything executable, so the content has to agree.
    const isProgram = /^(#!|.ELF)/s.test(content.toString("latin1", 0, 4));
    const executable = isProgram && this.#job.files.info(path)?.executable === true;
    this.#files.set(this.keyOf(path), { content, executable, secret });
    this.#size += content.length;
  }
}

function secretName(base: string, dir: string): string {
  const folder = dir.toLowerCase().replace(/[^a-z0-9]+/g, "-");
  return `${base}-${folder}`.replace(/-+/g, "-").replace(/-$/, "");
}

function sourceOf(name: string, dir: string): FileSource {
  return { secret: { name }, dir: dir === "." ? undefined : dir };
}

/** Files as text where they are text, and the others as base64. */
function encoded(files: [string, Buffer][]): (Record<string, string> | undefined)[] {
  const isText = (content: Buffer) => isUtf8(content) && !content.includes(0);
  return [
    mapOf(files.map(([key, content]) => [key, isText(content) ? content.toString() : undefined])),
    mapOf(files.map(([key, content]) => [key, isText(content) ? undefined : content.toString("base64")])),
  ];
}
