import { type Field, firstOf } from "../field.ts";
import { KNOWN_BLOCKS, type KnownBlock } from "./known.ts";

/** One port of a block. */
export interface BlockPort {
  /** Where its container listens. */
  inside: number;
  /** Where Stackie had it. */
  outside: number;
  type: string | undefined;
}

/** A block as a stack runs it: what is known of it, then its definition, then the stack's own settings. */
export interface Block {
  /** Its key under `blocks`. */
  key: string;
  service: string;
  /** The Stack that it is in. */
  stack: string;
  known: KnownBlock | undefined;
  node: Field;
  definition: Field | undefined;
  ports: Map<string, BlockPort>;
  vars: Map<string, string>;
  paths: Map<string, string>;
}

/** What a stack says of a block, what its file says, and what the stacks that take this one in say. */
export interface BlockSource {
  key: string;
  node: Field;
  definition: Field | undefined;
  references: Field[];
}

/** Lays a block's sources over each other. */
export function blockOf({ key, node, definition, references }: BlockSource, service: string, stack: string): Block {
  const known = node.get("path").exists ? undefined : KNOWN_BLOCKS.get(key.replace(/^stackie\./, ""));
  const layers = definition ? [definition, node] : [node];
  const pairs = (name: string, sources: Field[]) => sources.flatMap((source) => source.get(name).pairs());

  const paths = [...Object.entries(known?.paths ?? {}), ...pairs("paths", layers)];
  const served = [
    ...layers.map((layer) => layer.get("serves", "ports")),
    ...references.map((each) => each.get("ports").get(key)),
  ];
  // An image's own command listens where it always does. Any other is told its port.
  const fixed = known && layers.every((layer) => !layer.get("command").exists);
  return {
    key,
    service,
    stack,
    known,
    node,
    definition,
    ports: portsOf(known, served, Boolean(fixed)),
    vars: new Map([...Object.entries(known?.vars ?? {}), ...pairs("vars", [...layers, ...references])]),
    paths: new Map(paths.map(([name, path]) => [name, path.replace(/^(\.?\/)?/, "/")])),
  };
}

/** A setting that the stack gives, else the block's definition. */
export function settingOf({ node, definition }: Block, key: string): Field {
  definition?.get(key).plain();
  return definition ? firstOf(node.get(key), definition.get(key)) : node.get(key);
}

/** A block's definition, if it has one, and its entry in the stack. */
export function blockLayers({ node, definition }: Block): Field[] {
  return definition ? [definition, node] : [node];
}

/** The name under which a Stack serves one of a block's ports. */
export function offerName({ service, ports }: Block, port: string): string {
  return port === "PORT" || ports.size === 1 ? service : `${service}-${port.toLowerCase().replaceAll("_", "-")}`;
}

function portsOf(known: KnownBlock | undefined, groups: Field[], fixed: boolean): Map<string, BlockPort> {
  const usual = Object.entries(known?.ports ?? {}).map(
    ([name, [port, type]]) => [name, { inside: port, outside: port, type }] as const,
  );
  const ports = new Map<string, BlockPort>(usual);

  for (const [name, field] of groups.flatMap((group) => group.entries())) {
    const number = field.isMap ? field.get("port") : field;
    const outside = number.number() ?? number.fail("is missing");
    if (!Number.isInteger(outside) || outside < 1 || outside > 65535) number.fail("is not a port from 1 to 65535");

    // A block with one port is known by whatever name a stack gives it.
    const [only] =
      usual.length === 1 && ports.size === 1 && groups.every((group) => group.keys().length <= 1) ? ports.keys() : [];
    const earlier = ports.get(name) ?? ports.get(only ?? "");
    if (only !== undefined) ports.delete(only);

    const type = (field.isMap && field.get("type").text()) || earlier?.type;
    ports.set(name, { inside: fixed && earlier ? earlier.inside : outside, outside, type });
  }
  return ports;
}
