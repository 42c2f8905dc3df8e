import type { Actions } from "../../api/step-actions.ts";
import { assignments } from "../host/text.ts";
import { resolveFields, type StepAction, StepFailure, succeeded } from "./action.ts";

type Settings = Actions["service"];

/** systemd where it runs, else OpenRC, else init scripts. Undoing needs the same functions. */
const CONTROLS = `
PATH=$PATH:/usr/sbin:/sbin
if has systemctl && systemctl show-environment >/dev/null 2>&1; then
  is_running() { systemctl is-active --quiet "$1"; }
  is_enabled() { systemctl is-enabled --quiet "$1" 2>/dev/null; }
  control() {
    [ "$(systemctl show -p NeedDaemonReload "$2")" != NeedDaemonReload=yes ] || systemctl daemon-reload
    systemctl --no-ask-password "$1" "$2"
  }
elif has rc-service; then
  is_running() { rc-service "$1" status >/dev/null 2>&1; }
  is_enabled() { rc-update show | awk -v name="$1" '$1 == name { found = 1 } END { exit !found }'; }
  control() { case $1 in enable) rc-update add "$2" default ;; disable) rc-update -a del "$2" ;; *) rc-service "$2" "$1" ;; esac; }
elif has service; then
  is_running() { service "$1" status >/dev/null 2>&1; }
  is_enabled() { for link in /etc/rc[2-5].d/S??"$1"; do [ ! -L "$link" ] || return 0; done; return 1; }
  control() {
    case $1 in
      enable | disable)
        if has update-rc.d; then update-rc.d "$2" defaults; update-rc.d "$2" "$1"
        elif [ "$1" = enable ]; then chkconfig "$2" on; else chkconfig "$2" off; fi ;;
      *) service "$2" "$1" ;;
    esac
  }
else
  fail 'the host has none of systemd, OpenRC and the service command'
fi`;

const KEEP = `
eval "$controls"
switch() {
  if change "$1"; then
    control "$1" "$name"
    [ -z "$2" ] || undo eval "$controls\${nl}control $2 $(quote "$name")"
  fi
}
case $enabled in
  true) is_enabled "$name" || switch enable disable ;;
  false) if is_enabled "$name"; then switch disable enable; fi ;;
esac
if [ -z "$state" ]; then :
elif ! is_running "$name"; then [ "$state" = Stopped ] || switch start stop
else
  case $state in Stopped) switch stop start ;; Restarted) switch restart ;; Reloaded) switch reload ;; esac
fi`;

/** A service of the host's init system. */
export const serviceAction: StepAction<Settings> = {
  lockKey: ({ name }) => `service ${name}`,

  describe: ({ name, state, enabled }) =>
    `service ${name}: ${[state, enabled !== undefined && (enabled ? "Enabled" : "Disabled")].filter(Boolean).join(", ")}`,

  resolve(written, { scope }) {
    const { name, state, enabled } = resolveFields(written, scope, ["name"]);
    if (!/^\w[\w@:.\\+-]*$/.test(name)) throw new StepFailure(`${JSON.stringify(name)} is not the name of a service`);
    return { name, enabled, state: state ?? (enabled === undefined ? "Started" : undefined) };
  },

  async apply({ name, state, enabled }, context) {
    const values = assignments({ name, state, enabled: enabled?.toString(), controls: CONTROLS });
    const outcome = succeeded(await context.script("service", `${values}\n${KEEP}`));

    // It must come back with the files that it had, so this happens after all else is undone.
    const verb = outcome.changes.find((change) => change === "restart" || change === "reload");
    if (verb && !context.dryRun) {
      const task = { action: "service", settings: { name, state }, place: context.storablePlace } as const;
      await context.recordUndo({ type: "task", task, isLast: true });
    }
    return outcome;
  },
};
