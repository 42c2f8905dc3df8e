import { formsOf, partsOf } from "./secret-forms.ts";

/** What stands in place of a secret. */
export const MASK = "***";

/** From this length a secret is masked wherever it occurs; below it, only as a whole word. */
const ANYWHERE_LENGTH = 8;

/** Forms are indexed by this many first characters. A shorter secret is masked only where it is plainly a value. */
const PREFIX_LENGTH = 4;

/** Secrets often hold switches too. Masking these would hide nothing, and garble every status. */
const SWITCH = /^(true|false|yes|no|on|off|null|none|0|1|)$/i;

/** A value after `NAME=`, or the password of a URL. */
const SHORT_VALUE = /(?<==)[^\s"'&,;]{1,3}(?![^\s"'&,;])|(?<=:)[^\s:@/]{1,3}(?=@)/g;

/**
 * Masks known secrets in text, in plain and encoded forms. Its speed does not depend on how many it knows.
 *
 * A process has one, which masks every secret. What belongs to a namespace goes through `in(namespace)`, so that a
 * common word in one team's Secret neither garbles another's status nor can be guessed from it.
 */
export class Redactor {
  /** Each secret, with the time at which it was last added. */
  readonly #known = new Map<string, number>();
  readonly #forms = new Set<string>();
  /** For the hash of a form's first characters, the lengths of such forms, longest first. */
  readonly #lengths = new Map<number, number[]>();
  readonly #namespaces = new Map<string, Redactor>();
  #parent: Redactor | undefined;
  #hasShort = false;

  constructor(secrets: Iterable<string> = []) {
    this.addAll(secrets);
  }

  /** The redactor of one namespace. It masks its own secrets, and those that were added to this one directly. */
  in(namespace: string): Redactor {
    if (this.#parent) return this.#parent.in(namespace);

    const own = this.#namespaces.get(namespace) ?? new Redactor();
    own.#parent = this;
    this.#namespaces.set(namespace, own);
    return own;
  }

  /** Learns a secret, or notes that it is still in use, which costs next to nothing. Add it before each use. */
  add(secret: string): void {
    const isKnown = this.#known.has(secret);
    if (!isKnown && SWITCH.test(secret.trim())) return;

    this.#known.set(secret, Date.now());
    if (!isKnown) this.#learn(secret);
  }

  /** Forgets each namespace's secrets that were last added before the time which `cutoffIn` gives for it. */
  forgetUnused(cutoffIn: (namespace: string) => number): void {
    for (const [namespace, own] of this.#namespaces) {
      const cutoff = cutoffIn(namespace);
      const unused = [...own.#known].filter(([, addedAt]) => addedAt < cutoff);
      if (unused.length === 0) continue;

      // Secrets may share forms, so the index is built anew.
      for (const [secret] of unused) own.#known.delete(secret);
      own.#forms.clear();
      own.#lengths.clear();
      own.#hasShort = false;
      for (const secret of own.#known.keys()) own.#learn(secret);
    }
  }

  /** Learns several secrets. */
  addAll(secrets: Iterable<string>): void {
    for (const secret of secrets) this.add(secret);
  }

  /** The text with every secret masked. Secrets that overlap become one mask. */
  text(text: string): string {
    const related = this.#parent ? [this.#parent] : this.#namespaces.values();
    const sources = [this, ...related].filter((source) => source.#forms.size > 0);
    const isForm = (value: string) => sources.some((source) => source.#forms.has(value));
    if (sources.length === 0) return text;
    if (isForm(text)) return MASK;

    let result = "";
    let copied = 0;
    for (let start = 0; start + PREFIX_LENGTH <= text.length; start++) {
      const hash = prefixHash(text, start);
      let length = 0;
      for (const source of sources) length = Math.max(length, source.#matchAt(text, start, hash));
      if (length === 0) continue;

      if (start >= copied) result += text.slice(copied, start) + MASK;
      copied = Math.max(copied, start + length);
    }
    result += text.slice(copied);

    const hasShort = sources.some((source) => source.#hasShort);
    return hasShort ? result.replace(SHORT_VALUE, (value) => (isForm(value) ? MASK : value)) : result;
  }

  /** A copy of JSON data with every string masked. Keys stay as they are. */
  json<T>(value: T): T {
    if (typeof value === "string") return this.text(value) as T;
    if (Array.isArray(value)) return value.map((item) => this.json(item)) as T;
    if (typeof value !== "object" || value === null || value instanceof Date) return value;

    return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, this.json(item)])) as T;
  }

  #learn(secret: string): void {
    const parts = partsOf(secret).filter((part) => !SWITCH.test(part.trim()));

    for (const form of [secret, ...parts].flatMap((each) => [...formsOf(each)])) {
      this.#forms.add(form);
      if (form.length < PREFIX_LENGTH) this.#hasShort = true;
      else this.#index(form);
    }
  }

  #index(form: string): void {
    const hash = prefixHash(form, 0);
    const lengths = this.#lengths.get(hash) ?? [];
    if (!lengths.includes(form.length))
      this.#lengths.set(
        hash,
        [...lengths, form.length].sort((a, b) => b - a),
      );
  }

  /** The length of the longest form that starts here, or 0. */
  #matchAt(text: string, start: number, hash: number): number {
    const lengths = this.#lengths.get(hash);
    if (!lengths) return 0;

    const matches = (length: number) =>
      start + length <= text.length &&
      this.#forms.has(text.slice(start, start + length)) &&
      (length >= ANYWHERE_LENGTH || isWholeWord(text, start, start + length));
    return lengths.find(matches) ?? 0;
  }
}

function prefixHash(text: string, start: number): number {
  let hash = 0;
  for (let index = start; index < start + PREFIX_LENGTH; index++)
    hash = (hash * 131 + text.charCodeAt(index)) & 0x3fffffff;
  return hash;
}

/** An escape such as `\n` or `%3D` before a word ends in a letter or digit, and still sets it apart. */
function isWholeWord(text: string, start: number, end: number): boolean {
  const joined = (at: number) => /^[A-Za-z\d]{2}$/.test(text.charAt(at - 1) + text.charAt(at));
  const afterEscape = /(\\[a-z]|%[\dA-F]{2}|\[[\d;]*m)$/i.test(text.slice(Math.max(0, start - 8), start));
  return (afterEscape || !joined(start)) && !joined(end);
}
