import { linkVariable } from "../../api/route.ts";
import type { Field } from "../field.ts";
import { variableName } from "../resources.ts";
import { literal } from "../template.ts";
import type { Variables } from "../variables.ts";
import { type Block, blockLayers, offerName } from "./block.ts";

/** A placeholder, with the address before it when it is a port on the same machine. */
const PLACEHOLDER = /((?:localhost|127\.0\.0\.1):(?=\$\{consumes\.))?\$\{([\w.-]+(?:\(\w*\))?)\}/g;

/** What the blocks of one Stack share. */
export interface StackScope {
  variables: Variables;
  /** Its own blocks, then those of its substacks. */
  blocks: Block[];
  /** The ports of other Stacks that it uses, filled as they are met. */
  consumes: Map<string, { stack: string; name: string }>;
}

/** A block that another consumes, and the port that is meant when none is named. */
export interface BlockLink {
  provider: Block;
  port: string | undefined;
}

/** What one block's texts refer to. */
export class StackieScope {
  readonly block: Block;
  readonly stack: StackScope;
  readonly links = new Map<string, BlockLink>();
  readonly #usedVars = new Set<string>();

  constructor(block: Block, stack: StackScope) {
    this.block = block;
    this.stack = stack;

    for (const consumes of blockLayers(block).map((layer) => layer.get("consumes"))) {
      const entries = consumes.isList
        ? consumes.items().map((item) => [item.need(), item] as const)
        : consumes.entries();
      for (const [alias, entry] of entries) this.#link(alias, entry);
    }
  }

  /** The block with this name, with or without `stackie.`. */
  find(name: string): Block | undefined {
    return this.stack.blocks.find(({ key }) => key === name || key === `stackie.${name}`);
  }

  /** Text for the Compose file. */
  forCompose(text: string, at: Field): string {
    return this.#translate(text, at, (plain) => plain.replaceAll("$", () => "$$"));
  }

  /** Text for a step. */
  forStep(text: string, at: Field): string {
    return this.#translate(text, at, literal);
  }

  /** Where a consumed port is reached: by the service's name, or through the other Stack's offer. */
  endpoint({ provider, port }: BlockLink, name = port): { host: string; port: string } | undefined {
    const inside = provider.ports.get(name ?? "")?.inside;
    if (name === undefined || inside === undefined) return undefined;
    if (provider.stack === this.block.stack) return { host: provider.service, port: String(inside) };

    const offer = offerName(provider, name);
    const alias = `${provider.stack}-${offer}`;
    this.stack.consumes.set(alias, { stack: provider.stack, name: offer });
    return { host: `\${${linkVariable(alias, "HOST")}}`, port: `\${${linkVariable(alias, "PORT")}}` };
  }

  /** The block's variables that nothing has referred to. */
  unusedVars(): string[] {
    return [...this.block.vars.keys()].filter((name) => !this.#usedVars.has(name));
  }

  #link(alias: string, entry: Field): void {
    const name = entry.isMap ? entry.get("block_override").text() : entry.text();
    const type = entry.isMap ? entry.get("port_type").text() : undefined;
    const portOf = ({ ports }: Block) => [...ports].find(([, port]) => type === undefined || port.type === type)?.[0];

    const others = this.stack.blocks.filter((other) => other !== this.block);
    const provider = name === undefined ? others.find(portOf) : this.find(name);
    if (provider) this.links.set(alias, { provider, port: portOf(provider) });
    else entry.warn("no block here serves it; name the Stack that does under consumes");
  }

  #translate(text: string, at: Field, plain: (text: string) => string): string {
    let result = "";
    let position = 0;

    for (const match of text.matchAll(PLACEHOLDER)) {
      const [whole, address, name = ""] = match;
      const meaning = this.#meaning(name, address !== undefined, plain);
      if (meaning === undefined && /[.(]/.test(name))
        at.warn(`\${${name}} has no equivalent and stays as text; write its value`);

      result += plain(text.slice(position, match.index)) + (meaning ?? plain(whole));
      position = match.index + whole.length;
    }
    return result + plain(text.slice(position));
  }

  #meaning(placeholder: string, withAddress: boolean, plain: (text: string) => string): string | undefined {
    const { block, stack } = this;
    const [, fromEnv] = /^env\((\w+)\)$/.exec(placeholder) ?? [];
    if (fromEnv) return stack.variables.refer(fromEnv, { fromEnv, default: "" });
    if (placeholder === "uuid()") return stack.variables.refer(this.#variable("UUID"), { generate: "uuid" });

    const [, group, name = ""] = /^(\w+)\.(.+)$/.exec(placeholder) ?? [];
    if (group === "consumes") return this.#consumed(name, withAddress);
    if (group === "paths") return block.paths.has(name) ? plain(block.paths.get(name) ?? "") : undefined;
    if (group === "serves" || group === "ports") {
      const [only] = block.ports.size === 1 ? block.ports.values() : [];
      return (block.ports.get(name) ?? only)?.inside.toString();
    }
    if (group !== "vars") return undefined;

    this.#usedVars.add(name);
    const value = block.vars.get(name);
    return stack.variables.refer(this.#variable(name), value === undefined ? { required: true } : { default: value });
  }

  #consumed(name: string, withAddress: boolean): string | undefined {
    const [alias, link] = [...this.links].find(([key]) => `${name}.`.startsWith(`${key}.`)) ?? [];
    const endpoint = link && this.endpoint(link, name.slice(`${alias}.`.length) || undefined);
    return endpoint && (withAddress ? `${endpoint.host}:${endpoint.port}` : endpoint.port);
  }

  #variable(name: string): string {
    return variableName(`${this.block.service}_${name}`).toUpperCase();
  }
}
