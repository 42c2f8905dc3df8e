/** Shell functions that undoing needs too. */
const RESTORING = `
nl='
'
fail() { printf '%s\\n' "$*" >&2; exit 1; }
has() { command -v "$1" >/dev/null 2>&1; }
exists() { [ -e "$1" ] || [ -L "$1" ]; }
restore() {
  if [ -f "$1" ] && [ ! -L "$1" ] && [ -f "$2" ] && [ ! -L "$2" ] && cp -p "$1" "$2" 2>/dev/null; then return; fi
  rm -rf "$2"; cp -pPR "$1" "$2"
}
remove_empty() { rmdir "$1" 2>/dev/null || :; }`;

/**
 * Shell functions for built-in actions. `$dry` is set when they only compare, and `$reversible` when they may be undone.
 * - `if change WHAT; then` notes a difference, and goes on to fix it unless it is a dry run.
 * - `undo COMMAND...` notes how to take the next change back. `preserve PATH` does so for whatever is at a path.
 */
export const TOOLKIT = `set -e${RESTORING}
undone=0
change() { printf '%s\\n' "\${1%%"$nl"*}" >>"$job.changes"; [ -z "$dry" ]; }
quote() {
  _rest=$1; printf "'"
  while [ "\${_rest#*\\'}" != "$_rest" ]; do printf "%s'\\\\\\\\''" "\${_rest%%\\'*}"; _rest=\${_rest#*\\'}; done
  printf "%s' " "$_rest"
}
undo() {
  [ -n "$reversible" ] || return 0
  undone=$((undone + 1))
  { printf 'cd '; quote "$PWD"; echo; for _word do quote "$_word"; done; echo; } >"$job.undo.$undone"
}
preserve() {
  [ -n "$reversible" ] || return 0
  if exists "$1"; then cp -pPR "$1" "$job.kept.$undone"; undo restore "$job.kept.$undone" "$1"; else undo rm -rf "$1"; fi
}
need_root() { [ "$(id -u)" = 0 ] || fail "this needs root; set runAs: root on the step or under defaults"; }
make_folder() {
  [ ! -d "$1" ] || return 0
  if exists "$1"; then fail "$1 is in the way: it is not a folder"; fi
  make_parent "$1"; undo remove_empty "$1"; mkdir "$1" 2>/dev/null || [ -d "$1" ] || mkdir "$1"
}
make_parent() { case $1 in /*/* | ?*/*) make_folder "\${1%/*}" ;; esac; }
stat_of() { stat -L -c "$1" "$3" 2>/dev/null || stat -L -f "$2" "$3"; }
mode_of() { stat_of %a %Mp%Lp "$1"; }
ids_of() { stat_of %u:%g %u:%g "$1"; }
is_owned() {
  _user=\${owner%%:*} _group=; case $owner in *:*) _group=\${owner#*:} ;; esac
  case " $(stat_of '%u %U' '%u %Su' "$1") " in *" $_user "*) ;; *) [ -z "$_user" ] || return 1 ;; esac
  case " $(stat_of '%g %G' '%g %Sg' "$1") " in *" $_group "*) ;; *) [ -z "$_group" ] ;; esac
}
set_attributes() {
  exists "$1" || return 0
  if [ -n "$owner" ] && ! is_owned "$1" && change "set the owner to $owner"; then
    undo chmod "$(mode_of "$1")" "$1"; undo chown "$(ids_of "$1")" "$1"; chown "$owner" "$1"
  fi
  if [ -n "$mode" ] && [ "$((0$(mode_of "$1")))" != "$((0$mode))" ] && change "set the mode to $mode"; then
    undo chmod "$(mode_of "$1")" "$1"; chmod "$mode" "$1"
    [ "$((0$(mode_of "$1")))" = "$((0$mode))" ] || [ "$((0$mode & 06000))" != 0 ] || chmod ug-s "$1"
  fi
}
# put_file SOURCE PATH: readers see the old content or the new, and never wider permissions than either should have.
put_file() {
  _path=$2
  [ ! -L "$_path" ] || _path=$(readlink -f "$_path")
  [ ! -d "$_path" ] || fail "$2 is a folder"
  make_parent "$_path"; preserve "$_path"
  _new=\${_path%/*}/.longshore-$$
  if [ -e "$_path" ]; then
    _mode=\${mode:-$(mode_of "$_path")}
    if [ -f "$_path" ] && (umask 77; cat "$1" >"$_new") 2>/dev/null && chown "$(ids_of "$_path")" "$_new" 2>/dev/null &&
      chmod "$_mode" "$_new" && mv -f "$_new" "$_path" 2>/dev/null; then return; fi
    # A mounted file, or one in another user's folder, can only be written in place.
    rm -f "$_new"
    if [ -f "$_path" ] && [ "$(df -Pk "$_path" | awk 'NR == 2 { print ($2 > 0 && $4 == 0) }')" = 1 ]; then
      fail "the disk that holds $2 is full"
    fi
    cat "$1" >"$_path"
  else
    (umask 77; cat "$1" >"$_new") || { rm -f "$_new"; exit 1; }
    chmod "\${mode:-$(printf %o $((0666 & ~0$(umask))))}" "$_new"; mv -f "$_new" "$_path"
  fi
}
# merge SOURCE PATH: makes PATH hold what SOURCE does, leaves the rest, and sets $differs if there was anything to do.
merge() {
  if [ -d "$1" ] && [ ! -L "$1" ] && [ -d "$2" ]; then
    for _entry in "$1"/* "$1"/.[!.]* "$1"/..?*; do
      if exists "$_entry"; then merge "$_entry" "$2/\${_entry##*/}"; fi
    done
    return 0
  fi
  if [ -L "$1" ]; then
    if [ -L "$2" ] && [ "$(readlink "$1")" = "$(readlink "$2")" ]; then return 0; fi
  elif [ -f "$1" ] && [ -f "$2" ] && cmp -s "$1" "$2"; then
    return 0
  fi
  if [ -d "$2" ] && [ ! -L "$2" ]; then fail "$2 is in the way: it is a folder"; fi
  if [ -d "$1" ] && [ ! -L "$1" ] && exists "$2"; then fail "$2 is in the way: it is not a folder"; fi
  differs=yes
  [ -z "$dry" ] || return 0
  make_parent "$2"; preserve "$2"
  _new=\${2%/*}/.longshore-$$
  cp -pPR "$1" "$_new" || { rm -rf "$_new"; exit 1; }
  [ -z "$owner" ] || chown -hR "$owner" "$_new" || { rm -rf "$_new"; exit 1; }
  [ ! -L "$2" ] || rm "$2"
  mv -f "$_new" "$2"
}`;

/** Runs what the job with this key noted with `undo`, last first. Each note is dropped once it has been carried out. */
export function undoScript(key: string): string {
  return `${RESTORING}
notes=\${job%/*}/${key}.undo
[ -d "\${job%/*}" ] && [ -e "\${job%/*}/${key}.pid" ] || fail "the host no longer has what is needed to undo it"
last=0; while [ -e "$notes.$((last + 1))" ]; do last=$((last + 1)); done
while [ "$last" -gt 0 ]; do
  (set -e; . "$notes.$last"); [ $? = 0 ] || exit 1
  rm "$notes.$last"; last=$((last - 1))
done`;
}
