import { LIMITS } from "../../api/limits.ts";
import { credentialsIn } from "../../values/credentials.ts";
import type { YamlNode } from "../../values/yaml-node.ts";
import type { ImportJob } from "../job.ts";
import { isCredential } from "../variables.ts";
import { placeOf } from "./groups.ts";
import type { Setting } from "./vars-files.ts";

const REFERENCE = /\{\{\s*([A-Za-z_]\w*)\s*\}\}/g;
const JINJA = /\{[{%#]/;

/** Shorter credentials turn up in other values by chance. */
const SHORTEST_TELLING = 6;

/** Why a value cannot be worked out. */
class Unknowable extends Error {}

/** One host's variables as text. `--set` wins over all, as Ansible's extra variables do. */
export class HostValues {
  readonly #settings: Map<string, Setting>;
  readonly #job: ImportJob;
  readonly #texts: Map<string, string>;
  readonly #credentials = new Set<string>();
  readonly #holdsCredential = new Set<string>();

  constructor(host: string, settings: Map<string, Setting>, job: ImportJob) {
    this.#settings = settings;
    this.#job = job;
    this.#texts = new Map([
      ["inventory_hostname", host],
      ["inventory_hostname_short", /^[\d.]+$/.test(host) ? host : host.replace(/\..*/, "")],
    ]);
  }

  /** The last of these spellings that has a value: the one that Ansible's SSH connection goes by. */
  spelling(...names: string[]): string | undefined {
    return names.findLast((name) => this.#job.given(name) !== undefined || this.#settings.has(name));
  }

  /** A variable's text, in which lists and mappings are JSON. Warns and gives nothing if only Ansible can tell. */
  text(name: string): string | undefined {
    try {
      return this.#resolve(name, []);
    } catch (error) {
      if (!(error instanceof Unknowable)) throw error;
      this.warn(name, `${error.message}, and was left out; import again with --set ${name}=…, or write it in`);
      return undefined;
    }
  }

  /** Whether a variable is or holds a credential. Ask once all have been read, since one may be a copy of another. */
  isSecret(name: string): boolean {
    const text = this.#texts.get(name) ?? "";
    const isIn = (secret: string) => (secret.length < SHORTEST_TELLING ? text === secret : text.includes(secret));
    return this.#holdsCredential.has(name) || [...this.#credentials].some(isIn);
  }

  warn(name: string, message: string): void {
    const node = this.#settings.get(name)?.node;
    this.#job.warnings.push({ ...(node && placeOf(node)), field: name, message });
  }

  #resolve(name: string, chain: string[]): string {
    const known = this.#texts.get(name);
    if (known !== undefined) return known;
    if (chain.includes(name) || chain.length > LIMITS.depth) throw new Unknowable("refers to itself, or too deeply");

    const node = this.#settings.get(name)?.node;
    const data = this.#job.given(name) ?? (node && this.#dataOf(node, name, [...chain, name]));
    if (data === undefined) throw new Unknowable(`needs ${name}, which the inventory does not give in clear text`);

    const text = typeof data === "string" ? data : JSON.stringify(data);
    this.#note(name, text, name);
    this.#texts.set(name, text);
    return text;
  }

  #dataOf(node: YamlNode, key: string, chain: string[]): unknown {
    if (node.tag?.startsWith("!vault")) throw new Unknowable("is encrypted with Ansible Vault");
    if (node.kind === "list") return node.items.map((item) => this.#dataOf(item, key, chain));
    if (node.kind === "map") {
      return Object.fromEntries([...node.entries].map(([inner, item]) => [inner, this.#dataOf(item, inner, chain)]));
    }

    const written = node.value === null ? "" : node.source;
    const text = node.tag === "!unsafe" ? written : this.#render(written, chain);
    this.#note(key, text, chain.at(-1) ?? key);
    return String(node.value) === text ? node.value : text;
  }

  #render(template: string, chain: string[]): string {
    if (JINJA.test(template.replace(REFERENCE, " "))) throw new Unknowable("needs Jinja for more than {{ name }}");

    let size = 0;
    return template.replace(REFERENCE, (_, name) => {
      const text = this.#resolve(name, chain);
      size += text.length;
      if (size > LIMITS.resourceBytes) throw new Unknowable("grows past the limit of 1 MiB");
      return text;
    });
  }

  /** Ansible's manual has users name what they keep in a vault `vault_…`. */
  #note(key: string, text: string, variable: string): void {
    const isWhole = text !== "" && /^vault_|^ansible_\w*pass(word)?$/.test(key);
    if (!isWhole && !isCredential(key, text)) return;

    this.#holdsCredential.add(variable);
    for (const secret of isWhole ? [text] : credentialsIn(key, text)) this.#credentials.add(secret);
  }
}
