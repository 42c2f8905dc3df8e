import { InputError } from "../../api/problem.ts";
import { parseYaml } from "../../values/yaml.ts";
import type { YamlNode } from "../../values/yaml-node.ts";
import { type GroupTree, type InventoryPlace, textNode, type Vars } from "./groups.ts";

const SECTION = /^\[([^:\]\s]+)(?::(\w+))?\]\s*(?:#.*)?$/;
const SETTING = /^[^\s=]+\s*=/;

/** Python's literals, after which it also allows a comment. */
const QUOTED = /^(?:'((?:[^'\\]|\\.)*)'|"((?:[^"\\]|\\.)*)")\s*(?:#.*)?$/;
const CONSTANT = /^(-?(?:0|[1-9]\d*)(?:\.\d+)?|True|False|None)\s*(?:#.*)?$/;
const ESCAPES = new Map(Object.entries({ n: "\n", r: "\r", t: "\t", "\\": "\\", "'": "'", '"': '"' }));

interface Line {
  text: string;
  line: number;
  group: string;
  /** `hosts`, `vars` or `children`, if the file is right. */
  section: string;
  isHeading: boolean;
}

/** Whether a text lists hosts as an INI inventory does. Other INI files have settings where this has hosts. */
export function looksLikeIni(text: string, fileName: string): boolean {
  const lines = linesOf(text);
  const hosts = lines.filter(({ section, isHeading }) => section === "hosts" && !isHeading);
  const isOther = ({ text }: Line) => SETTING.test(text) || /^(-|\{|\S*:(\s|$))/.test(text);
  if (hosts.some(isOther)) return false;

  const isNamed = /^(hosts|inventory)|\.ini$/i.test(fileName);
  return lines.some(({ text, isHeading }) => isNamed || isHeading || /\sansible_\w+=/.test(text));
}

/** Adds an INI inventory's groups and hosts to a tree. */
export function readIni(text: string, file: string, tree: GroupTree): void {
  const lines = linesOf(text);
  for (const { group, section, line } of lines.filter(({ isHeading }) => isHeading)) {
    if (section === "hosts" || section === "children") tree.group(group, { file, line });
    else if (section !== "vars") fail({ file, line }, `expected [${group}], [${group}:vars] or [${group}:children]`);
  }

  const declared = (name: string, at: InventoryPlace) =>
    tree.groups.get(name) ?? fail(at, `there is no group ${name}; add a section [${name}] or [${name}:children]`);

  for (const { text, line, section, isHeading, group: name } of lines) {
    const at = { file, line };
    const group = declared(name, at);
    if (isHeading) continue;

    if (section === "vars") group.vars.set(...variableOf(text, at));
    else if (section === "children") declared(childOf(text, at), at).parents.add(group);
    else {
      const [pattern = "", ...settings] = wordsOf(text, at);
      if (pattern.includes("=")) fail(at, `expected a host; a group's variables go under [${name}:vars]`);
      const vars: Vars = new Map(settings.map((setting) => variableOf(setting, at)));
      tree.addHosts(pattern, group, vars, at);
    }
  }
}

function linesOf(text: string): Line[] {
  let [group, section] = ["ungrouped", "hosts"];
  return text.split("\n").flatMap((raw, index) => {
    const trimmed = raw.trim();
    if (/^($|[#;])/.test(trimmed)) return [];

    const [, name, kind = "hosts"] = SECTION.exec(trimmed) ?? [];
    if (name !== undefined) [group, section] = [name, kind];
    return [{ text: trimmed, line: index + 1, group, section, isHeading: name !== undefined }];
  });
}

function childOf(text: string, at: InventoryPlace): string {
  return /^([^:\]\s#]+)\s*(?:#.*)?$/.exec(text)?.[1] ?? fail(at, "expected the name of one group");
}

/** Splits a host's line as a shell would, except that `#` starts a comment inside a word too. */
function wordsOf(text: string, at: InventoryPlace): string[] {
  if (/^\[[^\]]*\]$/.test(text))
    fail(at, "expected a section like [web], [web:vars] or [web:children], with no blanks");

  const words: string[] = [];
  let word: string | undefined;
  for (const [piece] of text.matchAll(/\s+|#.*|'[^']*'|"(?:[^"\\]|\\.)*"|\\.|[^\s#'"\\]+|./g)) {
    if (/^['"\\]$/.test(piece)) fail(at, "a quote is not closed, or the line ends with a backslash");
    if (/^[\s#]/.test(piece)) {
      if (word !== undefined) words.push(word);
      word = undefined;
    } else word = (word ?? "") + unquoted(piece);
  }
  return word === undefined ? words : [...words, word];
}

function unquoted(piece: string): string {
  if (piece.startsWith("'")) return piece.slice(1, -1);
  if (piece.startsWith('"')) return piece.slice(1, -1).replace(/\\(["\\])/g, "$1");
  return piece.replace(/^\\/, "");
}

/** The message does not quote the text, which may be half of a password. */
function variableOf(text: string, at: InventoryPlace): [string, YamlNode] {
  const equals = text.indexOf("=");
  if (equals < 1) fail(at, "expected name=value; on a host's line, put a value with blanks in quotes");
  return [text.slice(0, equals).trim(), literalOf(text.slice(equals + 1).trim(), at)];
}

/** Ansible reads a value as a Python literal if it is one, and otherwise as text. */
function literalOf(text: string, at: InventoryPlace): YamlNode {
  const [, single, double] = QUOTED.exec(text) ?? [];
  const quoted = (single ?? double)?.replace(/\\(.)/g, (whole, mark) => ESCAPES.get(mark) ?? whole);
  const constant = CONSTANT.exec(text)?.[1];
  if (constant === "None") return textNode("", at);
  return collectionOf(text, at) ?? textNode(quoted ?? constant ?? text, at);
}

/** Python's lists and dictionaries are YAML too. */
function collectionOf(text: string, { file = "", line }: InventoryPlace): YamlNode | undefined {
  const outsideQuotes = text.replace(/'[^']*'|"[^"]*"|True|False|None/g, "");
  if (!/^[[{][\d\s,.:[\]{}-]*$/.test(outsideQuotes) || /^\{[{%]/.test(text)) return undefined;
  try {
    const [node] = parseYaml(text, file);
    return node && { ...node, line };
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function fail(at: InventoryPlace, message: string): never {
  throw new InputError({ ...at, message });
}
