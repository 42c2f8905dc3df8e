import { posix } from "node:path";
import type { YamlNode } from "../../values/yaml-node.ts";
import { filesUnder } from "../files.ts";
import type { ImportJob } from "../job.ts";
import type { GroupTree, InventoryHost, Vars } from "./groups.ts";
import { varsIn } from "./yaml.ts";

/** The value that wins for a variable, and the group or host that it was written for. */
export interface Setting {
  node: YamlNode;
  owner: string;
}

/** In the order in which Ansible looks; it reads only the first that is there. */
const EXTENSIONS = ["", ".yml", ".yaml", ".json"];

/** Whether a file's text is encrypted with Ansible Vault. */
export function isVaultText(text: string): boolean {
  return text.startsWith("$ANSIBLE_VAULT;");
}

/** The `group_vars` and `host_vars` beside an inventory. */
export class VarsFiles {
  readonly #folder: string;
  readonly #job: ImportJob;
  readonly #read = new Map<string, Vars>();

  constructor(folder: string, job: ImportJob) {
    this.#folder = folder;
    this.#job = job;
  }

  /** A host's variables. Later wins: its groups in the inventory, `group_vars`, its own line, `host_vars`. */
  settingsOf(host: InventoryHost, tree: GroupTree): Map<string, Setting> {
    const groups = tree.groupsOf(host);
    const layers = [
      ...groups,
      ...groups.map(({ name }) => ({ name, vars: this.#varsOf("group_vars", name) })),
      host,
      { name: host.name, vars: this.#varsOf("host_vars", host.name) },
    ];
    return new Map(layers.flatMap(({ name, vars }) => [...vars].map(([key, node]) => [key, { node, owner: name }])));
  }

  #varsOf(kind: string, name: string): Vars {
    const stem = posix.join(this.#folder, kind, name);
    // A name is no path: one that would lead out of the folder has no file.
    if (name.includes("/") || name.startsWith(".")) return new Map();

    const vars = this.#read.get(stem) ?? new Map(this.#filesAt(stem).flatMap((path) => [...this.#varsIn(path)]));
    this.#read.set(stem, vars);
    return vars;
  }

  #filesAt(stem: string): string[] {
    const { files } = this.#job;
    const path = EXTENSIONS.map((extension) => stem + extension).find((each) => files.info(each));
    if (path === undefined || this.#job.isFile(path)) return path ? [path] : [];

    const isSkipped = (name: string) => /^\.|~$/.test(name) || !EXTENSIONS.includes(posix.extname(name));
    // Ansible reads a subfolder at its place among the files.
    const key = (each: string) => each.replaceAll("/", "\0");
    return filesUnder(files, path, isSkipped).sort((a, b) => (key(a) < key(b) ? -1 : 1));
  }

  #varsIn(path: string): Vars {
    if (!isVaultText(this.#job.text(path))) return varsIn(this.#job.documents(path)[0]);

    const advice = "decrypt a copy of the inventory's folder with ansible-vault, and import that";
    this.#job.warn(path, `is encrypted, so its variables are missing or keep a value that it overrides; ${advice}`);
    return new Map();
  }
}
