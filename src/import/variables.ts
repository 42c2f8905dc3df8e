import type { RecipeVariable } from "../api/recipe.ts";
import type { ValueSource } from "../api/variables.ts";
import { looksSecret } from "../values/credentials.ts";
import { checkVariables, layerOf, mergeLayers, type Values } from "../values/variables.ts";
import type { Field } from "./field.ts";
import type { ImportJob } from "./job.ts";
import { defined, listOrNothing, mapOf, variableName } from "./resources.ts";

/** Switches, small counts and paths, which names such as PASSWORD_RESET or KEY often hold. */
const HARMLESS = /^(true|false|yes|no|on|off|none|null|\d{1,3}|\.{0,2}\/[\w./-]*)$/i;

/** Whether a value that a file spells out belongs in a Secret. */
export function isCredential(name: string, value: string): boolean {
  return !HARMLESS.test(value) && looksSecret(name, value);
}

/** Whether a variable is secret, by its declaration or by the look of its value. */
export function isSecretVariable(name: string, value: string, { type, secret }: RecipeVariable = {}): boolean {
  return secret || type === "password" || type === "connectionString" || isCredential(name, value);
}

/** The values of one Secret, which is emitted only if it gets any. */
export class Vault {
  readonly values = new Map<string, string>();
  readonly #job: ImportJob;
  readonly #wanted: string;
  #name: string | undefined;

  constructor(job: ImportJob, name: string) {
    this.#job = job;
    this.#wanted = name;
  }

  /** Emits the Secret if that has not been done, and gives its name. */
  seal(): string {
    if (this.#name !== undefined) return this.#name;

    this.#name = this.#job.name("Secret", this.#wanted);
    const stringData = mapOf(this.values);
    if (stringData) this.#job.emit({ kind: "Secret", metadata: { name: this.#name }, stringData });
    return this.#name;
  }
}

/** The fields of a Stack or a Recipe that `Variables` fills. */
export interface VariableFields {
  variables?: Record<string, RecipeVariable> | undefined;
  values?: Record<string, string> | undefined;
  valuesFrom?: ValueSource[] | undefined;
}

/** The variables of one resource. It applies `--set`, and keeps every credential out of the resource. */
export class Variables {
  readonly #job: ImportJob;
  readonly #own: Vault;
  readonly #vaults = new Set<Vault>();
  readonly #declared = new Map<string, RecipeVariable>();
  readonly #values = new Map<string, string>();
  readonly #reserved = new Set<string>();
  /** The reference for each value that `conceal` has moved. */
  readonly #concealed = new Map<string, string>();

  constructor(job: ImportJob, owner: string) {
    this.#job = job;
    this.#own = new Vault(job, owner);
  }

  get(name: string): RecipeVariable | undefined {
    return this.#declared.get(name);
  }

  names(): string[] {
    return [...this.#declared.keys()];
  }

  /** Whether a name is declared, or has been given a value. */
  isKnown(name: string): boolean {
    return this.#declared.has(name) || this.known().has(name);
  }

  /** The values that the resource has as it stands. */
  known(): Values {
    const defaults = [...this.#declared].map(([name, variable]) => [name, variable.default] as const);
    const hidden = [...this.#vaults].flatMap((vault) => [...vault.values]);
    return mergeLayers([
      layerOf(mapOf(defaults) ?? {}),
      layerOf(mapOf(hidden) ?? {}, true),
      layerOf(mapOf(this.#values) ?? {}),
    ]);
  }

  /** Whether a required variable is still without a value. */
  lacksValues(): boolean {
    const known = this.known();
    return [...this.#declared].some(([name, { required }]) => required && !known.has(name));
  }

  /** Declares a variable. A secret default moves to a Secret: `vault`, or else the resource's own. */
  declare(name: string, declaration: RecipeVariable, source?: { at?: Field; vault?: Vault | undefined }): void {
    const variable = source?.at ? consistent(name, defined(declaration), source.at) : defined(declaration);
    const hidden =
      variable.default && isSecretVariable(name, variable.default, variable) ? variable.default : undefined;
    const marked = hidden !== undefined && !isSecretVariable("", "", { type: variable.type });

    this.#own.values.delete(name);
    this.#declared.set(
      name,
      defined({ ...variable, ...(hidden && { default: undefined }), ...(marked && { secret: true }) }),
    );
    if (hidden) this.hide(name, hidden, source?.vault);
    this.accept(name, source?.vault);
  }

  /** Declares a variable unless that has been done, and gives a reference to it. */
  refer(name: string, declaration: RecipeVariable): string {
    if (!this.#declared.has(name)) this.declare(name, declaration);
    return `\${${name}}`;
  }

  /** Takes what `--set` has for a name, which need not be declared. */
  accept(name: string, vault?: Vault): void {
    const given = this.#job.given(name);
    if (given !== undefined) this.assign(name, given, vault);
  }

  /** Gives a variable a value. */
  assign(name: string, value: string, vault = this.#own): void {
    if (vault.values.has(name) || isSecretVariable(name, value, this.#declared.get(name)))
      this.hide(name, value, vault);
    else this.#values.set(name, value);
  }

  /** Puts a value in a Secret under this very name. */
  hide(name: string, value: string, vault = this.#own): void {
    vault.values.set(name, value);
    this.#vaults.add(vault);
  }

  /** Keeps `protect` from using names that the source means something else by. */
  reserve(names: Iterable<string>): void {
    for (const name of names) this.#reserved.add(name);
  }

  /** A reference in place of a credential that a file spells out; nothing for any other setting. */
  protect(setting: string, value: string): string | undefined {
    return isCredential(setting, value) ? this.conceal(setting, value) : undefined;
  }

  /** Moves a value to a Secret, under a free name like the setting's, and gives a reference to it. */
  conceal(setting: string, value: string): string {
    const base = variableName(setting);
    const isFree = (name: string) =>
      !this.#reserved.has(name) && !this.#declared.has(name) && (this.#own.values.get(name) ?? value) === value;

    let name = base;
    for (let number = 2; !isFree(name); number++) name = `${base}_${number}`;
    this.hide(name, this.#job.given(name) ?? value);
    if (!this.#concealed.has(value)) this.#concealed.set(value, `\${${name}}`);
    return `\${${name}}`;
  }

  /** The reference that `conceal` first gave for a value, if it has met it. */
  referenceTo(value: string): string | undefined {
    return this.#concealed.get(value);
  }

  /** Emits the Secrets, and gives the resource's fields. */
  finish(): VariableFields {
    const shared = [...this.#vaults].filter((vault) => vault !== this.#own);
    const vaults = this.#own.values.size > 0 ? [...shared, this.#own] : shared;
    return {
      variables: mapOf(this.#declared),
      values: mapOf(this.#values),
      valuesFrom: listOrNothing(vaults.map((vault) => ({ secret: { name: vault.seal() } }))),
    };
  }
}

/** Other tools check less, and later. A rule that cannot work, or that its own default breaks, has to give way. */
function consistent(name: string, variable: RecipeVariable, at: Field): RecipeVariable {
  const faultOf = (candidate: RecipeVariable) => checkVariables({ [name]: candidate }, []).invalid[0]?.message;
  const fault = faultOf(variable);
  if (fault === undefined) return variable;

  const { pattern, patternError, ...unpatterned } = variable;
  if (faultOf(unpatterned) === undefined) {
    at.warn(`its pattern was left out: ${fault}`);
    return unpatterned;
  }

  const { type, options, min, max, ...untyped } = unpatterned;
  at.warn(`is imported as plain text: ${fault}`);
  return untyped;
}
