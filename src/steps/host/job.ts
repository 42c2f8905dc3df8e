import { LIMITS } from "../../api/limits.ts";
import { cancelScript, type JobAddress, launchScript, removeScript, scrubScript } from "./job-script.ts";
import { type InspectedHost, outputOf, RECONNECT_MS, runOn, scriptOutput, withReconnect } from "./step-host.ts";

/** What names a job: asking again under the same name gives the first one's result, and runs nothing. */
export interface JobName {
  run: string;
  key: string;
  /** Whom it runs as, if not the user that Longshore connects as. */
  runAs: string | undefined;
}

/** The bounds of a job, in a shell or in a container. */
export interface JobLimits {
  timeoutMs: number;
  /** How many bytes of the end of each stream come back. */
  keep?: number | undefined;
  /** Stops the waiting, and leaves the job running. */
  signal: AbortSignal;
  /** Ends the job. */
  cancel?: AbortSignal | undefined;
}

/** How a job ended. It is `lost` if the host restarted, or something killed it, before it had a result. */
export interface JobResult {
  ending: "exit" | "timeout" | "cancel" | "lost";
  exitCode: number;
  stdout: string;
  stderr: string;
  /** What a built-in action noted that it changed. */
  changes: string[];
}

/** One more than a step's output may have, to tell when it has more. */
export const KEPT_BYTES = LIMITS.stepOutputBytes + 1;

/** Runs a script on a host at most once, whatever happens to the connection or to this process meanwhile. */
export async function runJob(host: InspectedHost, name: JobName, body: string, limits: JobLimits): Promise<JobResult> {
  const { signal, cancel, timeoutMs, keep = KEPT_BYTES } = limits;
  const { address, as } = addressOf(host, name);
  const script = launchScript(address, body, { seconds: Math.max(timeoutMs / 1000, 0.001), keep });
  const reconnectFor = timeoutMs + RECONNECT_MS;
  const waiting = cancel ? AbortSignal.any([signal, cancel]) : signal;

  try {
    const options = { as, signal: waiting, timeout: reconnectFor, keep: keep + LIMITS.stepOutputBytes, long: true };
    const result = await withReconnect(host, { signal: waiting, reconnectFor }, (connection) =>
      runOn(connection, script, options),
    );
    return parseResult(outputOf(result, as), result.stderr);
  } catch (error) {
    if (signal.aborted || !cancel?.aborted) throw error;

    // On an unreachable host, the job ends at its timeout.
    await scriptOutput(host, cancelScript(address), { as, signal, reconnectFor: 0 }).catch(() => {});
    return { ending: "cancel", exitCode: 143, stdout: "", stderr: "", changes: [] };
  }
}

/** Deletes the text and the output of every job whose key is this one, or starts with it and a dot. */
export async function scrubJobs(host: InspectedHost, name: JobName, signal: AbortSignal): Promise<void> {
  const { address, as } = addressOf(host, name);
  await scriptOutput(host, scrubScript(address), { as, signal });
}

/** Deletes what a run's jobs left for one user. After this they could run again. */
export async function removeJobs(host: InspectedHost, name: Omit<JobName, "key">, signal: AbortSignal): Promise<void> {
  const { address, as } = addressOf(host, { ...name, key: "" });
  await scriptOutput(host, removeScript(address), { as, signal, reconnectFor: 0 });
}

function addressOf(host: InspectedHost, { run, key, runAs }: JobName): { address: JobAddress; as: string | undefined } {
  const user = runAs ?? host.user;
  return { address: { user: user.replaceAll("/", "_"), run, key }, as: user === host.user ? undefined : user };
}

function parseResult(reply: string, stderr: string): JobResult {
  const split = reply.indexOf("\n\n");
  const [first = "", ...changes] = reply.slice(0, split).split("\n");
  const [, ending, code] = /^(exit|timeout|cancel|lost) (\d+)$/.exec(first) ?? [];
  if (split < 0 || !ending) throw new Error("the host's shell gave an answer that cannot be read");

  const stdout = reply.slice(split + 2);
  return { ending: ending as JobResult["ending"], exitCode: Number(code), stdout, stderr, changes };
}
