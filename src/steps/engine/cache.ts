import { z } from "zod";
import { durationMs } from "../../api/duration.ts";
import type { Step } from "../../api/step.ts";
import { type InspectedHost, scriptOutput, withReconnect } from "../host/step-host.ts";
import { shellWord } from "../host/text.ts";

const resultSchema = z.object({ format: z.literal(1), fingerprint: z.string(), at: z.number(), output: z.string() });

/** What a host stores of a step that succeeded. It is on the host, so that a rebuilt one starts afresh. */
export type CachedResult = z.output<typeof resultSchema>;

const FOLDER = '"${XDG_STATE_HOME:-$HOME/.local/state}/longshore-steps"';

/** A host without a shell keeps it in this label of an empty volume. */
const LABEL = "longshore.dev/step-result";

const volumeFor = (key: string) => `longshore-step-${key}`;

/** Prints a checksum of the files that match the patterns in `$patterns`, one a line. */
export const WATCH_SCRIPT = `
IFS='
'
set -f
for pattern in $patterns; do
  case $pattern in '~/'*) pattern=$HOME/\${pattern#'~/'} ;; /* | ./*) ;; *) pattern=./$pattern ;; esac
  case $pattern in
    *'**'*)
      top=\${pattern%%[*?[]*}
      find "\${top%/*}/" -type f \\( -path "$pattern" -o -path "\${pattern%%'**/'*}\${pattern#*'**/'}" \\) -exec cksum {} + ;;
    *) set +f; for path in $pattern; do [ ! -e "$path" ] || find -H "$path" -type f -exec cksum {} +; done; set -f ;;
  esac
done 2>/dev/null | LC_ALL=C sort | { if command -v sha256sum >/dev/null; then sha256sum; else cksum; fi; }`;

/** The result under a key, unless there is none that can be read. */
export async function readCached(
  host: InspectedHost,
  key: string,
  signal: AbortSignal,
): Promise<CachedResult | undefined> {
  const text = host.hasShell
    ? await scriptOutput(host, `cat ${FOLDER}/${key} 2>/dev/null || :`, { signal })
    : (await withReconnect(host, { signal }, ({ engine }) => engine.volumes.inspect(volumeFor(key), { signal })))
        ?.Labels?.[LABEL];

  try {
    return resultSchema.parse(JSON.parse(text ?? ""));
  } catch {
    return undefined;
  }
}

/** Stores a result, or forgets it. */
export async function writeCached(
  host: InspectedHost,
  key: string,
  result: CachedResult | undefined,
  signal: AbortSignal,
) {
  const text = result && JSON.stringify(result);
  if (host.hasShell) {
    const store = `umask 77; mkdir -p ${FOLDER} && printf %s ${shellWord(text ?? "")} >${FOLDER}/${key}`;
    await scriptOutput(host, text ? store : `rm -f ${FOLDER}/${key}`, { signal });
    return;
  }

  await withReconnect(host, { signal }, async ({ engine }) => {
    await engine.volumes.remove(volumeFor(key), { signal });
    if (text) await engine.volumes.create({ Name: volumeFor(key), Labels: { [LABEL]: text } }, { signal });
  });
}

/** When a result from this time stops counting. */
export async function expiryOf(cache: NonNullable<Step["cache"]>, at: number): Promise<number> {
  const ends = [cache.for === undefined ? Number.POSITIVE_INFINITY : at + durationMs(cache.for)];

  if (cache.until !== undefined) {
    const [hour, minute, timeZone] = cache.until.split(/[: ]/);
    const { nextRun } = await import("../../probes/schedule.ts");
    ends.push(nextRun({ cron: `${Number(minute)} ${Number(hour)} * * *`, timeZone }, new Date(at))?.getTime() ?? at);
  }
  return Math.min(...ends);
}
