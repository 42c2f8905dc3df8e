import { posix } from "node:path";
import { LOCAL_HOST } from "../../api/labels.ts";
import { InputError } from "../../api/problem.ts";
import { isYaml } from "../files.ts";
import { type Format, scalarTextAt } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { about, mapOf, Names, slug } from "../resources.ts";
import { adviceOn, connectionOf } from "./connection.ts";
import { type Group, GroupTree, type InventoryHost } from "./groups.ts";
import { looksLikeIni, readIni } from "./ini.ts";
import { HostValues } from "./values.ts";
import { isVaultText, type Setting, VarsFiles } from "./vars-files.ts";
import { looksLikeGroups, readGroups } from "./yaml.ts";

const HOST_NAME = /^(?=.{1,63}$)[a-z\d]([-a-z\d]*[a-z\d])?(\.[a-z\d]([-a-z\d]*[a-z\d])?)*$/;
const LABEL_NAME = /^[a-z\d]([-\w.]{0,61}[a-z\d])?$/i;
const DYNAMIC = "is a dynamic inventory; save its hosts with ansible-inventory --list --yaml, and import that file";

/** Ansible's inventories: a Host for each host. Several files make one inventory, as the files of a folder do there. */
export const ansible: Format = {
  // They are not all YAML, so `inventoriesAt` finds them.
  recognises: () => false,

  convert(entries, job) {
    const tree = new GroupTree();
    for (const path of entries) read(path, tree, job);

    const files = new VarsFiles(posix.dirname(entries[0] ?? ""), job);
    const hosts = new HostWriter(job);
    for (const host of tree.hosts.values()) {
      const groups = tree.groupsOf(host).filter((group) => group !== tree.all && group !== tree.ungrouped);
      hosts.emit(host, groups, files.settingsOf(host, tree));
    }
  },
};

/** The file itself if it is an inventory, or the inventories at the top of a folder. */
export function inventoriesAt(path: string, job: ImportJob): string[] {
  const inFolder = job.files.list(path).filter((name) => /^[^.]+(\.(ini|ya?ml|json|py))?$/i.test(name));
  const paths = job.isFile(path) ? [path] : inFolder.sort().map((name) => posix.join(path, name));

  return paths.filter((each) => {
    try {
      return job.isFile(each) && isInventory(each, job);
    } catch (error) {
      if (error instanceof InputError) return false;
      throw error;
    }
  });
}

function isInventory(path: string, job: ImportJob): boolean {
  const text = job.text(path);
  const name = posix.basename(path);
  if (isVaultText(text)) return /^(hosts|inventory)/i.test(name);
  if (text.startsWith("#!")) return text.includes("--list");
  if (!isYaml(path) && looksLikeIni(text, name)) return true;

  const [document] = job.documents(path);
  return looksLikeGroups(document) || scalarTextAt(document, "plugin") !== undefined;
}

function read(path: string, tree: GroupTree, job: ImportJob): void {
  const text = job.text(path);
  // YAML starts with a document's mark, a brace or a key; no host's line does.
  const start = text.split("\n").find((line) => !/^\s*($|[#;])/.test(line)) ?? "";
  const isIni = !isYaml(path) && !/^\s*(---|\{|[^\s:]+:(\s|$))/.test(start);

  if (isVaultText(text)) job.failures.push({ file: path, message: "is encrypted; import a copy that is decrypted" });
  else if (text.startsWith("#!")) job.failures.push({ file: path, message: DYNAMIC });
  else if (isIni) readIni(text, path, tree);
  else if (scalarTextAt(job.documents(path)[0], "plugin")) job.failures.push({ file: path, message: DYNAMIC });
  else readGroups(job.documents(path)[0], tree, job.warnings);
}

/** Emits Hosts, and one Secret for all that have the same credentials. */
class HostWriter {
  readonly #job: ImportJob;
  readonly #names = new Names();
  readonly #secrets = new Map<string, { name: string }>();

  constructor(job: ImportJob) {
    this.#job = job;
    // No selector matches the Host of this name.
    this.#names.take(LOCAL_HOST.name);
  }

  emit(host: InventoryHost, groups: Group[], settings: Map<string, Setting>): void {
    const values = new HostValues(host.name, settings, this.#job);
    const connection = connectionOf(host.name, values);
    if ("fault" in connection) {
      this.#job.failures.push({ ...host.at, field: host.name, message: connection.fault });
      return;
    }

    const texts = variablesOf([...settings.keys()], values);
    const hidden = texts.filter(([name]) => values.isSecret(name));
    const ownerOf = (name = "") => settings.get(name)?.owner ?? "all";
    const { endpoint, password } = connection;
    const secretRef = password && this.#secret(`${ownerOf(password.name)}-ssh`, [["password", password.text]]);
    const secret = hidden.length > 0 ? this.#secret(`${ownerOf(hidden.at(-1)?.[0])}-values`, hidden) : undefined;

    const name = this.#names.take(HOST_NAME.test(host.name) ? host.name : slug(host.name));
    this.#job.emit({
      kind: "Host",
      metadata: {
        name,
        labels: mapOf(groups.map((group) => [this.#labelOf(group), "true"])),
        annotations: about({ name: name === host.name ? undefined : host.name }),
      },
      spec: {
        endpoint,
        secretRef,
        values: mapOf(texts.filter((entry) => !hidden.includes(entry))),
        valuesFrom: secret && [{ secret }],
      },
    });
  }

  #labelOf({ name, at }: Group): string {
    if (LABEL_NAME.test(name)) return name;

    this.#job.warnings.push({ ...at, field: name, message: `cannot be a label's name, and became ${slug(name)}` });
    return slug(name);
  }

  #secret(wanted: string, entries: [string, string][]): { name: string } {
    const key = JSON.stringify([wanted, entries]);
    const known = this.#secrets.get(key);
    if (known) return known;

    const metadata = { name: this.#job.name("Secret", wanted) };
    this.#secrets.set(key, metadata);
    this.#job.emit({ kind: "Secret", metadata, stringData: mapOf(entries) });
    return metadata;
  }
}

/** The variables that are the user's own, as text. Those that cannot be kept get a warning. */
function variablesOf(names: string[], values: HostValues): [string, string][] {
  return names.flatMap((name): [string, string][] => {
    const isOwn = !name.startsWith("ansible_");
    const isValid = /^[A-Za-z_]\w*$/.test(name);
    const advice = isValid ? !isOwn && adviceOn(name) : "cannot be a variable's name, and was left out";
    if (advice) values.warn(name, advice);

    const text = isOwn && isValid ? values.text(name) : undefined;
    return text === undefined ? [] : [[name, text]];
  });
}
