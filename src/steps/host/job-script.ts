import { KILL_GRACE_SECONDS } from "../../hosts/shell.ts";
import { shellWord, whole } from "./text.ts";

/** Where a job keeps its files: `/var/tmp/longshore-<user>/<run>/<key>.*`. All three are plain words. */
export interface JobAddress {
  user: string;
  run: string;
  key: string;
}

/** What a job's own script can rely on: `$job` is the start of its files' names, and `$base` the user's folder. */
function locate({ user, run, key }: JobAddress): string {
  return `base=${shellWord(`/var/tmp/longshore-${user}`)}; job=$base/${shellWord(`${run}/${key}`)}`;
}

const IS_PRIVATE = `[ -d "$base" ] && [ -O "$base" ] && [ ! -L "$base" ]`;

/** `detach` runs a program in a session of its own. `boot` tells a process id from one before a restart. */
const BASICS = `
detach() {
  if command -v setsid >/dev/null; then exec setsid "$@"; fi
  exec perl -MPOSIX -e 'setsid; exec @ARGV' "$@"
}
boot=; [ ! -r /proc/sys/kernel/random/boot_id ] || read -r boot </proc/sys/kernel/random/boot_id
is_running() { [ -s "$job.pid" ] && read -r pid since <"$job.pid" && [ "$since" = "$boot" ] && kill -0 "$pid" 2>/dev/null; }`;

/**
 * Outlives the connection, in a session of its own that the command shares. Creating the pid file is the claim: a second
 * supervisor for the same job leaves at once. Output goes through tail, so the host keeps only its end. All but the
 * command ignore TERM, so that can be sent to the whole group. Killing the timer ends the command early.
 */
const SUPERVISOR = `
set -C; echo "$$ $boot" >"$job.pid" || exit; set +C
LC_ALL=C mkfifo "$job.o" "$job.e" "$job.o2" "$job.e2" || exit
trap '' TERM
LC_ALL=C sleep "$limit" & timer=$!
echo "$timer" >"$job.timer"
(
  (trap - TERM; eval "$body") >"$job.o" 2>"$job.e"
  echo $? >"$job.code"; kill -s KILL "$timer"
) &
LC_ALL=C cat "$job.o" >"$job.o2" & relays=$!
LC_ALL=C cat "$job.e" >"$job.e2" & relays="$relays $!"
LC_ALL=C tail -c "$keep" <"$job.o2" >"$job.stdout" & tails=$!
LC_ALL=C tail -c "$keep" <"$job.e2" >"$job.stderr" & tails="$tails $!"

if wait "$timer"; then ending=timeout; else ending=cancel; fi
if [ -s "$job.code" ]; then ending=exit grace=2; else grace=${KILL_GRACE_SECONDS}; kill -s TERM -- "-$$"; fi

# What the command left running may hold its output open. That goes on, and what it prints from now on is dropped.
(
  LC_ALL=C sleep "$grace"
  exec 5<>"$job.o" 6<>"$job.e" 3<"$job.o" 4<"$job.e" 5>&- 6>&-
  cat <&3 >/dev/null &
  cat <&4 >/dev/null &
  kill -s KILL $relays
) & patience=$!
wait $tails
[ "$ending" = exit ] || [ -s "$job.code" ] || { until [ -s "$job.code" ] || ! kill -s 0 "$patience"; do sleep 0.1; done; }
kill -s KILL "$patience"

code=137; [ ! -s "$job.code" ] || read -r code <"$job.code"
echo "$ending $code" >"$job.end"
[ "$ending" = exit ] || kill -s KILL -- "-$$"`;

/** Prints how the job ended, the changes that it noted, an empty line, and then its output. */
const COLLECT = `
until [ -s "$job.end" ] || ! is_running; do sleep 0.2; done
ending='lost 0'
[ ! -s "$job.end" ] || read -r ending <"$job.end"
echo "$ending"
[ ! -s "$job.changes" ] || head -n 100 "$job.changes"
echo
[ ! -s "$job.stdout" ] || LC_ALL=C cat "$job.stdout"
[ ! -s "$job.stderr" ] || LC_ALL=C cat "$job.stderr" >&2`;

/** Starts a job unless it has been started before, waits for its end, and prints its result. */
export function launchScript(address: JobAddress, body: string, limits: { seconds: number; keep: number }): string {
  const supervisor = [
    locate(address),
    `limit=${limits.seconds} keep=${limits.keep} body=${shellWord(body)}`,
    BASICS,
    SUPERVISOR,
  ];

  return `${locate(address)}${BASICS}
[ -d "$base" ] || mkdir -m 700 "$base" 2>/dev/null
${IS_PRIVATE} || { echo "$base cannot be made, or belongs to another user" >&2; exit 1; }
[ -d "\${job%/*}" ] || mkdir -p "\${job%/*}" || exit
[ -e "$job.pid" ] || { printf %s ${shellWord(whole(supervisor.join("\n")))} | detach sh; } >/dev/null 2>&1
[ -s "$job.pid" ] || { echo "the step could not be started: $base is full, or the host has neither setsid nor perl" >&2; exit 1; }
${COLLECT}`;
}

/** Ends a job's command, and waits until it has. A job that has yet to start never will. */
export function cancelScript(address: JobAddress): string {
  return `${locate(address)}${BASICS}
${IS_PRIVATE} || exit 0
if (set -C; : >"$job.pid") 2>/dev/null; then exit 0; fi
while is_running && [ ! -s "$job.end" ]; do
  [ ! -s "$job.timer" ] || [ -s "$job.code" ] || { read -r timer <"$job.timer"; kill -s KILL "$timer" 2>/dev/null; }
  sleep 0.1
done`;
}

/** Deletes what a job ran and printed, and keeps the proof that it has run. */
export function scrubScript(address: JobAddress): string {
  return `${locate(address)}\nif ${IS_PRIVATE}; then rm -f "$job".*stdout "$job".*stderr "$job".*script; fi`;
}

/** Deletes all that the jobs of a run left. */
export function removeScript(address: Omit<JobAddress, "key">): string {
  return `${locate({ ...address, key: "all" })}
${IS_PRIVATE} || exit 0
rm -rf "\${job%/*}" 2>/dev/null || { chmod -R u+rwX "\${job%/*}"; rm -rf "\${job%/*}"; }`;
}
