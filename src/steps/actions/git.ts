import type { Actions } from "../../api/step-actions.ts";
import { assignments, pathWord } from "../host/text.ts";
import { plainName, resolveFields, type StepAction, succeeded, wholeNumber } from "./action.ts";

type Settings = Actions["git"];

/** The password reaches git through a helper that reads the environment, and goes to the repository's own site only. */
const CHECK_OUT = `
has git || fail 'git is not installed'
export GIT_TERMINAL_PROMPT=0 LONGSHORE_GIT_USER="$username" LONGSHORE_GIT_PASSWORD="$password"
unset GIT_DIR GIT_WORK_TREE GIT_INDEX_FILE
helper='!f() { printf "username=%s\\\\npassword=%s\\\\n" "$LONGSHORE_GIT_USER" "$LONGSHORE_GIT_PASSWORD"; }; f'
remote() {
  [ -z "$password" ] || set -- -c credential.helper= -c "credential.$site.helper=$helper" "$@"
  git -c protocol.ext.allow=never -c advice.detachedHead=false "$@"
}
[ ! -d "$url" ] || url=$(cd "./$url" 2>/dev/null || cd "$url"; pwd)
case $path in /*) ;; *) path=$PWD/$path ;; esac
[ -z "$owner" ] || export GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=safe.directory GIT_CONFIG_VALUE_0="$(readlink -f "$path")"

head=; [ ! -e "$path/.git" ] || head=$(git -C "$path" rev-parse -q --verify HEAD) || [ $? = 1 ]
branch= commit= source=
case $ref in
  *[!0-9a-f]* | '' | ? | ?? | ??? | ???? | ????? | ??????) ;;
  *) case $head in "$ref"*) commit=$head ;; esac ;;
esac
if [ -z "$commit" ]; then
  refs=$(remote ls-remote --symref -- "$url" "\${ref:-HEAD}" "$ref^{}")
  find_ref() { printf '%s\\n' "$refs" | awk -v name="$1" '$1 != "ref:" && $2 == name { print $1 }'; }
  [ -n "$ref" ] || ref=$(printf '%s\\n' "$refs" | awk '$1 == "ref:" && $3 == "HEAD" { print $2 }')
  for source in "refs/heads/$ref" "refs/tags/$ref" "$ref"; do
    commit=$(find_ref "$source^{}"); commit=\${commit:-$(find_ref "$source")}
    [ -z "$commit" ] || break
  done
  [ -n "$commit" ] || [ -z "$default" ] || { commit=$(find_ref HEAD); source=\${ref:-HEAD}; }
  if [ -z "$commit" ]; then
    case $ref in *[!0-9a-f]* | '') fail "the repository has no branch or tag $ref" ;; esac
    commit=$ref source=
  fi
  case $source in refs/heads/*) branch=\${source#refs/heads/} ;; esac
fi

if [ "$commit" != "$head" ] && change "check out $commit"; then
  if [ ! -e "$path/.git" ]; then
    [ -z "$(ls -A "$path" 2>/dev/null)" ] || fail "$path is in the way: it holds files, and is not a checkout"
    make_parent "$path"; preserve "$path"; git init -q "$path" 2>/dev/null
  fi
  cd "$path"
  if [ -n "$head" ]; then
    tips=HEAD; [ -z "$branch" ] || tips="HEAD $(git rev-parse -q --verify "refs/heads/$branch" || :)"
    own=$(git rev-list -n 1 $tips --not --remotes --tags --glob='refs/longshore/*')
    [ -z "$own" ] || fail "$path has commits of its own, which would be lost; push them first"
  fi
  was=$(git config remote.origin.url || :)
  if [ -z "$was" ]; then git remote add -- origin "$url"
  elif [ "$was" != "$url" ]; then undo git config remote.origin.url "$was"; git config remote.origin.url "$url"; fi

  if [ -n "$branch" ]; then remote fetch -q \${depth:+--depth=$depth} origin "+$source:refs/remotes/origin/$branch"; commit=origin/$branch
  elif [ -n "$source" ]; then remote fetch -q \${depth:+--depth=$depth} origin "+$source:refs/longshore/fetched"; commit=refs/longshore/fetched
  else remote fetch -q \${depth:+--depth=$depth} origin "$commit" 2>/dev/null || remote fetch -q --tags origin; fi
  case $source in refs/tags/*) git update-ref "$source" "$commit" ;; esac

  on=$(git symbolic-ref -q --short HEAD || :)
  if [ -n "$branch" ]; then remote checkout -q -B "$branch" "$commit"; else remote checkout -q --detach "$commit^{commit}"; fi
  git update-ref "refs/longshore/$(git rev-parse HEAD)" HEAD
  if [ -n "$head" ]; then
    [ -z "$owner" ] || undo chown -hR "$owner" .
    [ -z "$submodules" ] || undo git -c "safe.directory=$PWD" submodule -q update --recursive
    undo env GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0=safe.directory "GIT_CONFIG_VALUE_0=$PWD" git checkout -q \${on:+-B} \${on:+"$on"} "$head"
  fi
  moved=yes
fi
if [ -n "$submodules" ] && [ -e "$path/.git" ] && git -C "$path" submodule status --recursive | grep -q '^[-+]' &&
  change 'update the submodules'; then
  remote -C "$path" submodule -q update --init --recursive; moved=yes
fi
[ -z "$moved" ] || [ -z "$owner" ] || chown -hR "$owner" "$path"
set_attributes "$path"
[ -n "$dry" ] || git -C "$path" rev-parse HEAD`;

/** A checkout on the host. Its output is the commit. It never throws away a local change or commit. */
export const gitAction: StepAction<Settings> = {
  lockKey: ({ path }) => `file ${path}`,
  describe: ({ url, ref, path }) => `check out ${url}${ref ? ` at ${ref}` : ""} in ${path}`,

  resolve(written, { scope }) {
    const settings = resolveFields(written, scope, ["url", "path"]);
    plainName("repository", settings.url);
    plainName("branch, tag or commit", settings.ref ?? "");
    return { ...settings, ...splitCredentials(settings), depth: wholeNumber("depth", settings.depth) };
  },

  async apply({ url, path, ref, depth, submodules, username = "git", password }, context) {
    const site = /^https?:\/\/[^/]+/i.exec(url)?.[0];
    const values = assignments({
      url,
      ref,
      site,
      submodules,
      username,
      password: site && password,
      default: ref === undefined,
      depth: depth ? String(depth) : "",
      moved: false,
    });
    return succeeded(await context.script("git", `${values}\npath=${pathWord(path)}${CHECK_OUT}`));
  },
};

/** Credentials in the URL would show in the process list, and stay in the checkout's config. */
function splitCredentials({ url, username, password }: Settings): Partial<Settings> {
  const [, scheme, name, secret, rest] = /^(https?:\/\/)([^/@:]*)(?::([^/]*))?@(.*)$/is.exec(url) ?? [];
  if (name === undefined) return {};

  const decode = (text: string) =>
    text.replace(/(%[\da-f]{2})+/gi, (run) => Buffer.from(run.replaceAll("%", ""), "hex").toString());
  return {
    url: `${scheme}${rest}`,
    username: username ?? decode(name),
    password: password ?? decode(secret ?? "x-oauth-basic"),
  };
}
