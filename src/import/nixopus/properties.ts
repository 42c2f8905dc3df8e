import type { Field } from "../field.ts";
import { translated } from "../template.ts";
import type { NixopusScope } from "./scope.ts";

/** A step's `properties`, with their placeholders as references. */
export class Properties {
  readonly scope: NixopusScope;
  readonly #source: Field;

  constructor(source: Field, scope: NixopusScope) {
    this.#source = source;
    this.scope = scope;
  }

  field(key: string, ...spellings: string[]): Field {
    return this.#source.get(key, ...spellings);
  }

  text(key: string, ...spellings: string[]): string | undefined {
    return translated(this.field(key, ...spellings), this.scope.translate) || undefined;
  }

  need(key: string, ...spellings: string[]): string {
    return this.text(key, ...spellings) ?? this.field(key).fail("is missing");
  }

  /** A list, or text with commas. A variable that stands for the whole of it becomes a list too. */
  list(key: string, ...spellings: string[]): string[] {
    const field = this.field(key, ...spellings);
    const written = field.isList ? field.texts() : (field.text()?.split(",") ?? []);
    const items = written.map((item) => this.scope.translate(item.trim(), field)).filter(Boolean);

    for (const item of items) this.allowSeveral(item, !field.isList);
    return items;
  }

  /** Makes a list of a variable that stands for a whole item, so that it gives none when it is empty. */
  allowSeveral(item: string, commasSplit: boolean): void {
    const [, name = ""] = /^\$\{(\w+)\}$/.exec(item) ?? [];
    const variable = this.scope.variables.get(name);
    if (!variable || variable.type || variable.secret) return;

    const several = commasSplit && variable.default?.includes(",");
    if (several || variable.default === "") this.scope.variables.declare(name, { type: "list", ...variable });
  }
}
