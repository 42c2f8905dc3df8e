import { posix } from "node:path";
import type { Actions } from "../../api/step-actions.ts";
import { didYouMean } from "../../values/suggest.ts";
import { decodeText } from "../../values/text.ts";
import { assignments, pathWord, shellWord } from "../host/text.ts";
import { expand, piecesOf } from "../language/scope.ts";
import {
  type ActionContext,
  type ActionInputs,
  type ActionResult,
  type StepAction,
  StepFailure,
  succeeded,
} from "./action.ts";
import { type Replacement, replaceIn, resolveReplacement } from "./file-replace.ts";

type Operation =
  | { type: "write"; base64: string; mode?: string | undefined; unchangedSince?: string }
  | { type: "append"; text: string }
  | { type: "replace"; replacement: Replacement }
  | { type: "copy" | "move" | "link"; source: string }
  | { type: "read" | "folder" | "delete" | "touch" };

type Settings = Operation & { path: string };

const LONGEST_EDIT = 4 * 1024 * 1024;
const USUAL_MODE = 0o644;

const SCRIPTS: Record<Exclude<Operation["type"], "replace">, string> = {
  write: `printf %s "$base64" | base64 -d >"$job.content"
[ -z "$unchanged" ] || [ "$(cksum <"$path")" = "$unchanged" ] || fail "$path was changed by something else meanwhile"
if [ ! -f "$path" ] || ! cmp -s "$job.content" "$path"; then
  if [ -e "$path" ]; then what='change the content'; else what='create the file'; fi
  if change "$what"; then put_file "$job.content" "$path"; fi
fi
rm -f "$job.content"`,

  append: `have=; [ ! -e "$path" ] || have=$(tr -d '\\r' <"$path")
case $nl$have$nl in *"$nl$text$nl"*) ;; *)
  if change 'add the lines'; then
    [ -e "$path" ] || put_file /dev/null "$path"
    preserve "$(readlink -f "$path")"
    [ -z "$(tail -c 1 "$path")" ] || echo >>"$path"
    printf '%s\\n' "$text" >>"$path"
  fi
esac`,

  copy: `exists "$source" || fail "there is no $source"
if [ -d "$source" ]; then
  differs=; merge "$source/." "$path"
  [ -z "$differs" ] || change copy || :
else
  [ ! -d "$path" ] || path=$path/\${source##*/}
  if ! cmp -s "$source" "$path" && change copy; then
    exists "$path" || mode=\${mode:-$(mode_of "$source")}
    put_file "$source" "$path"
  fi
fi`,

  move: `if ! exists "$source"; then
  exists "$path" || fail "there is no $source"
elif [ ! "$source" -ef "$path" ] || [ -L "$path" ]; then
  if [ -d "$path" ]; then
    [ ! -d "$source" ] || fail "$path is in the way: it is a folder"
    path=$path/\${source##*/}
  fi
  if change move; then
    make_parent "$path"; preserve "$path"; mv -f "$source" "$path"; undo mv -f "$path" "$source"
  fi
fi`,

  link: `if [ ! -L "$path" ] || [ "$(readlink "$path")" != "$source" ]; then
  [ -L "$path" ] || [ ! -d "$path" ] || fail "$path is in the way: it is a folder"
  if change link; then make_parent "$path"; preserve "$path"; ln -sfn -- "$source" "$path"; fi
fi`,

  read: `cat "$path"`,
  folder: `if [ ! -d "$path" ] && change 'create the folder'; then make_folder "$path"; fi`,
  touch: `if ! exists "$path" && change 'create the file'; then put_file /dev/null "$path"; fi`,

  delete: `if [ ! -L "$path" ] && { [ "$path" -ef / ] || [ "$path" -ef "$HOME" ]; }; then fail "$path is never deleted"; fi
if exists "$path" && change delete; then preserve "$path"; rm -rf "$path"; fi`,
};

const VERBS: Record<Operation["type"], string> = {
  write: "write",
  append: "append to",
  replace: "edit",
  copy: "copy to",
  move: "move to",
  link: "link",
  read: "read",
  folder: "make the folder",
  delete: "delete",
  touch: "keep the file",
};

/** A file, folder or link on the host. */
export const fileAction: StepAction<Actions["file"], Settings> = {
  lockKey: ({ path }) => `file ${path}`,
  describe: (settings) =>
    `${VERBS[settings.type]} ${settings.path}${"source" in settings ? ` (from ${settings.source})` : ""}`,

  resolve(written, sources) {
    const path = expand(written.path, sources.scope).replace(/(?<=[^/])\/+$/, "");
    if (path === "") throw new StepFailure("path comes to nothing");
    return { ...operationOf(written, sources), path };
  },

  apply: (settings, context) => (settings.type === "replace" ? edit(settings, context) : perform(settings, context)),
};

function operationOf(written: Actions["file"], sources: ActionInputs): Operation {
  const { content, from, append, replace, copyFrom, moveFrom, linkTo, state } = written;
  const text = (field: string) => expand(field, sources.scope);
  const source = (type: "copy" | "move" | "link", field: string) => {
    if (text(field) === "") throw new StepFailure(`there is nothing to ${type} from`);
    return { type, source: text(field) };
  };

  if (content !== undefined) return { type: "write", base64: Buffer.from(text(content)).toString("base64") };
  if (from !== undefined) return shipped(text(from), written.template, sources);
  if (append !== undefined) return { type: "append", text: text(append).replaceAll("\r\n", "\n").replace(/\n+$/, "") };
  if (replace) return { type: "replace", replacement: resolveReplacement(replace, sources.scope) };
  if (copyFrom !== undefined) return source("copy", copyFrom);
  if (moveFrom !== undefined) return source("move", moveFrom);
  if (linkTo !== undefined) return source("link", linkTo);
  if (state !== "Absent") return { type: written.read ? "read" : state === "Directory" ? "folder" : "touch" };

  if (piecesOf(written.path, sources.scope).some((piece) => typeof piece !== "string" && piece.text === "")) {
    throw new StepFailure(`a value in ${written.path} is empty, so more than was meant might be deleted`);
  }
  return { type: "delete" };
}

function shipped(name: string, isTemplate: boolean | undefined, { files, scope }: ActionInputs): Operation {
  const found = files.get(posix.normalize(name));
  if (!found) throw new StepFailure(`there is no file "${name}"${didYouMean(name, files.keys())}`);

  const content = isTemplate ? expand(decodeText(found.content, name).text, scope) : found.content;
  const mode = found.mode === USUAL_MODE ? undefined : found.mode.toString(8);
  return { type: "write", base64: Buffer.from(content).toString("base64"), mode };
}

async function perform(
  settings: Exclude<Settings, { type: "replace" }>,
  context: ActionContext,
): Promise<ActionResult> {
  const lines = [`path=${pathWord(settings.path)}`];
  if (settings.type === "write") {
    lines.push(assignments({ base64: settings.base64, unchanged: settings.unchangedSince }));
    lines.push(`mode=\${mode:-${settings.mode ?? ""}}`);
  }
  if (settings.type === "append") lines.push(assignments({ text: settings.text }));
  if ("source" in settings) {
    const isVerbatim = settings.type === "link" && !settings.source.startsWith("~/");
    lines.push(`source=${isVerbatim ? shellWord(settings.source) : pathWord(settings.source)}`);
  }

  const attributes = settings.type === "read" ? "" : 'set_attributes "$path"';
  return succeeded(await context.script("file", [...lines, SCRIPTS[settings.type], attributes].join("\n")));
}

async function edit(
  { path, replacement }: Extract<Settings, { type: "replace" }>,
  context: ActionContext,
): Promise<ActionResult> {
  const reading = `path=${pathWord(path)}
[ -f "$path" ] || fail "there is no file $path"
[ "$(wc -c <"$path")" -le ${LONGEST_EDIT} ] || fail "$path is larger than the limit of 4 MiB for replace"
cksum <"$path"; base64 <"$path"`;
  const { stdout } = succeeded(await context.script("read", reading, { keep: 2 * LONGEST_EDIT }));
  const [unchangedSince = "", ...encoded] = stdout.split("\n");

  const edited = replaceIn(Buffer.from(encoded.join(""), "base64"), replacement);
  return perform({ type: "write", path, base64: edited.toString("base64"), unchangedSince }, context);
}
