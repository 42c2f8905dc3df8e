import type { Actions } from "../../api/step-actions.ts";
import { assignments, shellWord } from "../host/text.ts";
import { plainName, resolveFields, type StepAction, succeeded } from "./action.ts";
import { DETECT, MANAGERS, USUAL } from "./package-managers.ts";

type Settings = Actions["package"];

/** What changed is told from the lists before and after, so it holds for dependencies, files and virtual names too. */
const KEEP = `
eval "$usual$functions"
has "$program" || fail "$program is not installed"
set -f; IFS=$nl
list | sort >"$job.before"; known >"$job.known"
is_installed() {
  awk -v name="$(listed_as "$1")" -v version="$2" '
    $1 == name && (version == "" || $2 == version || index($2, version "-") == 1) { found = 1 }
    END { exit !found }' "$job.before"
}

set --; wanted=
for name in $names; do
  case $state in
    Absent) is_installed "$name" || continue ;;
    Present) ! is_installed "$name" "$version" || continue ;;
  esac
  wanted="$wanted $name"
  if [ -n "$version" ] && [ "$state" != Absent ]; then set -- "$@" "$(pinned "$name" "$version")"; else set -- "$@" "$name"; fi
done
[ $# -gt 0 ] || exit 0
if [ -n "$dry" ]; then change "$verb$wanted" || exit 0; fi
[ -z "$system" ] || need_root

note_changes() {
  list | sort >"$job.after"
  ! cmp -s "$job.before" "$job.after" || return 0
  change "$verb$wanted"
  for line in $(comm -23 "$job.before" "$job.after"); do old="$old$nl$(pinned "\${line% *}" "\${line##* }")"; done
  [ -z "$old" ] || undo eval "$usual$functions\${nl}add $(for name in $old; do quote "$name"; done)"
  for name in $(awk 'FILENAME != ARGV[2] { had[$1]; next } !($1 in had) { print $1 }' "$job.before" "$job.after"); do
    # What had left its configuration behind keeps it.
    if grep -qxF -e "$name" "$job.known"; then again="$again $(quote "$name")"; else new="$new $(quote "$name")"; fi
  done
  [ -z "$again" ] || undo eval "$usual$functions\${nl}remove $again"
  [ -z "$new" ] || undo eval "$usual$functions\${nl}erase $new"
}
old= new= again=; trap note_changes EXIT
case $state in
  Absent) remove "$@" ;;
  Latest) upgrade $options "$@" ;;
  *) add $options "$@" ;;
esac`;

const VERBS = { Present: "install", Latest: "upgrade", Absent: "remove" };

/** Packages of the system, or of a language. */
export const packageAction: StepAction<Settings> = {
  lockKey: () => "packages",

  describe: ({ names, manager, state = "Present", version }) =>
    [manager, VERBS[state], ...names, version && `(version ${version})`].filter(Boolean).join(" "),

  resolve(written, { scope }) {
    const settings = resolveFields(written, scope);
    for (const name of settings.names) plainName("package", name);
    if (settings.version !== undefined) plainName("version", settings.version);
    return settings;
  },

  async apply({ names, manager, state = "Present", version, options }, context) {
    if (names.length === 0) return { changes: [] };

    const choices = Object.entries(MANAGERS).map(
      ([name, functions]) => `${name}) functions=${shellWord(functions)} ;;`,
    );
    const script = [
      assignments({ names, state, version, options, manager, usual: USUAL, verb: VERBS[state] }),
      manager ? "" : DETECT,
      `case $manager in\n${choices.join("\n")}\nesac`,
      KEEP,
    ];
    return succeeded(await context.script("package", script.join("\n")));
  },
};
