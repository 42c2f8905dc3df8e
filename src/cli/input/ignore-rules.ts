import { spawnSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { folderPath } from "../../compose/folder.ts";
import { IGNORE_FILE, ignoreMatcher, ruleFor } from "../../compose/ownership.ts";
import { decodeText } from "../../values/text.ts";
import { onFile, statOf } from "./disk.ts";

/** The rules of the `.longshoreignore` files in a folder and above it, as far up as one that holds `home`. */
export function longshoreIgnoreRules(dir: string, home = dir): string[] {
  return inherited(dir, IGNORE_FILE, (folder) => folderPath(folder, home) !== undefined);
}

/**
 * Rules that say which paths of a folder Git ignores, also of those that are not there now; undefined without Git.
 * Git itself has the last word on `keys`, for what it tracks by force or ignores by settings of this machine.
 */
export function gitIgnoreRules(dir: string, keys: readonly string[]): string[] | undefined {
  const isTop = (folder: string) => existsSync(join(folder, ".git"));
  if (!foldersUpTo(dir, isTop).some(isTop)) return undefined;

  const folders = new Set(
    keys.flatMap((key) =>
      key
        .split("/")
        .slice(0, -1)
        .map((_, end, parts) => parts.slice(0, end + 1).join("/")),
    ),
  );
  const nested = [...folders]
    .sort()
    .flatMap((folder) => rulesIn(join(dir, folder, ".gitignore")).map((rule) => movedUp(rule, folder)));
  const rules = [...inherited(dir, ".gitignore", isTop), ...nested];

  const matches = ignoreMatcher(rules);
  const ignored = listIgnored(dir, "--others", "--directory").map((path) => (path === "./" ? "" : path));
  const holds = (path: string, key: string) =>
    key === path || ((path === "" || path.endsWith("/")) && key.startsWith(path));
  const unmatched = ignored.filter((path) => !matches(path) && keys.some((key) => holds(path, key) && !matches(key)));
  const wanted = new Set(keys);
  const forced = listIgnored(dir, "--cached").filter((path) => wanted.has(path));
  return [
    ...rules,
    ...unmatched.map((path) => (path === "" ? "*" : ruleFor(path))),
    ...forced.map((path) => `!${ruleFor(path)}`),
  ];
}

/** Where Git is missing or refuses the repository, the rules alone decide. */
function listIgnored(dir: string, ...flags: string[]): string[] {
  // In a hook, these name the hook's repository, by paths that are relative to another folder.
  const { GIT_DIR: _, GIT_WORK_TREE: __, GIT_INDEX_FILE: ___, ...env } = process.env;
  const words = ["-c", "core.fsmonitor=false", "ls-files", "-z", "--ignored", "--exclude-standard", ...flags];
  const { status, stdout } = spawnSync("git", words, { cwd: dir, env, encoding: "utf8", maxBuffer: 2 ** 28 });
  return status === 0 ? stdout.split("\0").filter(Boolean) : [];
}

/** A folder and those above it, the outermost first. */
function foldersUpTo(dir: string, isTop: (folder: string) => boolean): string[] {
  return isTop(dir) || dirname(dir) === dir ? [dir] : [...foldersUpTo(dirname(dir), isTop), dir];
}

function inherited(dir: string, name: string, isTop: (folder: string) => boolean): string[] {
  return foldersUpTo(dir, isTop).flatMap((folder) => {
    const way = relative(folder, dir).split(sep).filter(Boolean);
    return way.reduce((rules, step) => rules.flatMap((rule) => movedDown(rule, step)), rulesIn(join(folder, name)));
  });
}

function rulesIn(path: string): string[] {
  if (!statOf(path)?.isFile()) return [];

  const { text } = decodeText(
    onFile(path, () => readFileSync(path)),
    path,
  );
  return text.split(/\r?\n/).filter((line) => line.trim() !== "" && !line.startsWith("#"));
}

/** A rule with a slash anywhere but at its end starts from its file's folder. Any other applies at every depth. */
function parseRule(rule: string) {
  const sign = rule.startsWith("!") ? "!" : "";
  const pattern = rule.slice(sign.length);
  return { sign, pattern: pattern.replace(/^\//, ""), isAnchored: pattern.trimEnd().slice(0, -1).includes("/") };
}

/** A rule of a subfolder's file, as the file of the folder above would say it. */
function movedUp(rule: string, folder: string): string {
  const { sign, pattern, isAnchored } = parseRule(rule);
  return `${sign}${ruleFor(folder)}/${isAnchored ? "" : "**/"}${pattern}`;
}

/** What a rule comes to in a subfolder. */
function movedDown(rule: string, name: string): string[] {
  const { sign, pattern, isAnchored } = parseRule(rule);
  const [first = "", ...rest] = pattern.trimEnd().split("/");
  const inner = rest.join("/");
  if (first === "**") return [rule, ...(inner === "" ? [] : movedDown(`${sign}/${inner}`, name))];

  const own = isAnchored ? [] : [rule];
  if (!ignoreMatcher([`/${first}`])(`${name}/`)) return own;
  return [...own, inner === "" ? `${sign}**` : `${sign}/${inner}`];
}
