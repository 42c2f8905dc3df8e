import { posix } from "node:path";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { variableName } from "../resources.ts";
import { importScript } from "../shell.ts";
import { environmentOf, literal, substitute } from "../template.ts";
import { isSecretVariable, type Variables } from "../variables.ts";

/** What every shell has, and what a remote host must not get from the caller. */
const SHELL_NAMES = new Set(["HOME", "PATH", "PWD", "USER", "SHELL", "TMPDIR"]);

/** What a configuration's texts refer to. Later wins: built-in names, the environment, `vars`, prompts. */
export class BivvyScope {
  readonly variables: Variables;
  readonly job: ImportJob;
  /** The project's folder. */
  readonly root: string;
  /** The names that the configuration itself puts in the environment. */
  readonly #exported = new Set(SHELL_NAMES);

  /** The names that the configuration asks to have masked. */
  readonly #masked = new Set<string>();

  constructor(root: string, variables: Variables, job: ImportJob) {
    this.root = root;
    this.variables = variables;
    this.job = job;
  }

  /** Declares `vars`. A computed one may name any other. */
  declare(vars: Field): void {
    const all = vars.entries().map(([key, field]) => [variableName(key), field] as const);
    for (const [name, field] of all) this.variables.declare(name, field.isMap ? {} : { default: field.text() ?? "" });

    for (const [name, field] of all.filter(([, each]) => each.isMap)) {
      this.variables.declare(name, { command: this.script(field.get("command")), once: true });
    }
  }

  /** Declares `secrets`, whose commands fetch them, and notes the settings that `secret_env` names. */
  declareSecrets(secrets: Field, masked: Field): void {
    for (const name of masked.texts()) this.#masked.add(name);
    for (const [key, field] of secrets.entries()) {
      this.variables.declare(variableName(key), {
        command: this.script(field.get("command")),
        once: true,
        secret: true,
      });
    }
  }

  /** Declares what a step asks the user for, which now comes from `--set`. */
  prompt(prompt: Field): void {
    const name = variableName(prompt.get("key").need());
    const kind = prompt.get("type").text();
    const options = prompt
      .get("options")
      .items()
      .map((option) => {
        if (option.isMap) option.skip("label");
        return (option.isMap ? option.get("value") : option).need();
      });

    const value = prompt.get("default").texts().join(", ") || this.variables.get(name)?.default;
    const type =
      kind === "confirm" ? "boolean" : kind === "multiselect" ? "list" : kind === "select" ? kind : undefined;
    const variable = {
      type,
      description: prompt.get("question").text(),
      options: options.length > 0 ? options : undefined,
      default: value,
      required: !value || undefined,
    } as const;
    this.variables.declare(name, variable, { at: prompt });
  }

  /** Text with its placeholders as references. `inputs` are a template's, already translated. */
  text(text: string, inputs?: ReadonlyMap<string, string>): string {
    return substitute(text, /(\$\$\{|\$\{[\w-]+\})/g, this.variables, (written) => {
      if (written === "$${") return literal("${");

      const key = written.slice(2, -1);
      const isTheScripts = new RegExp(`(^|[\\s;(])(${key}=|(for|read(\\s+-r)?)\\s+${key}\\b)`).test(text);
      return inputs?.get(key) ?? this.#reference(key, isTheScripts);
    });
  }

  /** A field's command, for `run`. */
  script(field: Field, inputs?: ReadonlyMap<string, string>): string {
    return importScript(this.text(field.need(), inputs), field, this.variables);
  }

  /** The `env_file` and, over it, the `env` of the settings, a workflow or a step. */
  environment(source: Field): Record<string, string> | undefined {
    const own = source
      .get("env")
      .entries()
      .flatMap(([name, field]) => (field.exists ? [[name, field.text() ?? ""] as const] : []));
    const fromFile = environmentOf(this.#envFile(source), this.variables, literal);
    const inline = environmentOf(own, this.variables, (text) => this.text(text));

    const all = { ...fromFile, ...inline };
    for (const [name, value] of Object.entries(all)) {
      if (this.#masked.has(name) && value && !value.includes("${")) all[name] = this.variables.conceal(name, value);
    }
    for (const name of Object.keys(all)) this.#exported.add(name);
    return fromFile || inline ? all : undefined;
  }

  #envFile(source: Field): Map<string, string> {
    const field = source.get("env_file");
    const optional = source.get("env_file_optional").flag();
    const path = posix.join(this.root, field.text() ?? "");
    if (field.exists && this.job.isFile(path)) return this.job.envFile(path);

    field.drop(
      `is not there${optional ? "" : ", though it is needed"}; put its values in env, or import again with it`,
    );
    return new Map();
  }

  #reference(key: string, isTheScripts: boolean): string | undefined {
    const name = variableName(key);
    if (this.variables.get(name)) return `\${${name}}`;
    if (name === "project_name") return this.variables.refer(name, { default: this.job.folderName(this.root) });
    if (name === "project_root") return this.variables.refer(name, { command: "pwd" });

    if (isTheScripts || this.#exported.has(name) || !/^[A-Za-z_]\w*$/.test(key)) return undefined;
    const secret = this.#masked.has(name) || isSecretVariable(name, "unknown") || undefined;
    return this.variables.refer(name, { fromEnv: name, secret });
  }
}
