import { posix } from "node:path";
import type { Operand } from "../condition.ts";
import type { Field } from "../field.ts";
import type { ImportJob } from "../job.ts";
import { variableName } from "../resources.ts";
import { BRACES, substitute, type Translate } from "../template.ts";
import type { Variables } from "../variables.ts";

/** Words of Go templates, which `docker inspect --format` is full of. */
const GO_KEYWORDS = new Set(["end", "else", "println", "break", "continue", "nil"]);

/** What an extension's steps refer to. */
export class NixopusScope {
  readonly variables: Variables;
  /** The files that its steps upload. */
  readonly files = new Map<string, string>();
  readonly #job: ImportJob;

  constructor(variables: Variables, job: ImportJob) {
    this.variables = variables;
    this.#job = job;
  }

  readonly translate: Translate = (text, at) =>
    substitute(text, BRACES, this.variables, (inner) => {
      if (!/^[A-Za-z_][\w-]*$/.test(inner)) return undefined;

      const name = variableName(inner);
      if (!this.variables.get(name) && GO_KEYWORDS.has(name)) return undefined;
      if (!this.variables.get(name)) at.warn(`${name} is not declared, and is now a required variable`);
      return this.variables.refer(name, { required: true });
    });

  /** The variable that a placeholder or a bare word in a condition names. */
  readonly operand = (word: string): Operand | undefined => {
    const type = this.variables.get(word)?.type;
    if (!this.variables.get(word)) return undefined;
    return { cel: `vars.${word}`, type: type === "boolean" ? "bool" : type === "integer" ? "int" : "string" };
  };

  /** The name in `files` of what a step uploads: the file itself if it lies beside the extension. */
  upload(source: Field): string {
    const written = source.need();
    const path = posix.isAbsolute(written) ? undefined : this.#job.neighbour(source.file, written);
    const name = posix.basename(written.replace(BRACES, "$1"));

    if (path) this.files.set(name, this.#job.text(path));
    else source.warn(`is not a file beside the extension; give it with run --file ${name}=PATH`);
    return name;
  }
}
