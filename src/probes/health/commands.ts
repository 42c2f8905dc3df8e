import { posix } from "node:path";
import type { HealthCheck } from "../../api/health-check.ts";
import { apiPath } from "../../hosts/engine/client.ts";
import type { OutputChunk, RunResult } from "../../hosts/output.ts";
import { shellCommand, shellQuote } from "../../hosts/shell.ts";
import { runOnHostByEngine } from "./containers.ts";
import type { CheckTarget } from "./network.ts";

/** The values of a Stack's variables. */
export type CheckValues = Readonly<Record<string, string>>;

const UNLIMITED = Number.POSITIVE_INFINITY;
const LONGEST_DETAIL = 200;
const LONGEST_KERNEL_NAME = 15;

/** Passes when the command ends with 0. */
export async function checkCommand(run: string, values: CheckValues, target: CheckTarget): Promise<void> {
  const script = withValues(run, values);
  const result = await (target.container
    ? runInContainer(script, target.container, target)
    : runOnHost(script, target));
  if (result.exitCode !== 0) throw failureOf("the command", result);
}

/** Passes while a process of that name runs. A container needs no tool for it: the engine lists its processes. */
export async function checkProcess({ name }: NonNullable<HealthCheck["process"]>, target: CheckTarget): Promise<void> {
  const lines = await (target.container ? processesIn(target.container, target) : processesOnHost(target));
  if (!lines.some((line) => isProcessNamed(line, name))) throw new Error(`no process is named ${name}`);
}

/** Passes while all the units are active. */
export async function checkSystemd({ units }: NonNullable<HealthCheck["systemd"]>, target: CheckTarget): Promise<void> {
  // The exit status is 0 if any one unit is active, so each line is read.
  const result = await runOnHost(shellCommand(["systemctl", "is-active", "--", ...units]), target);
  const states = result.stdout.split("\n").filter(Boolean);
  if (states.length !== units.length) throw failureOf("systemctl", result);

  const faults = units.flatMap((unit, index) =>
    /^(active|reloading|refreshing)$/.test(states[index] ?? "") ? [] : [`${unit} is ${states[index]}`],
  );
  if (faults.length > 0) throw new Error(faults.join(", "));
}

/** Whether a line of `ps -o stat,comm,args` is a live process with this name, the kernel's or its program's. */
export function isProcessNamed(line: string, name: string): boolean {
  const [, state = "Z", rest = ""] = /^\s*(\S+)\s+(.*)$/.exec(line) ?? [];
  const program = posix.basename(rest.split(/\s+/)[1] ?? "").replace(/^-|:$/g, "");
  const isNamed = `${rest} `.startsWith(`${name.slice(0, LONGEST_KERNEL_NAME)} `) || program === name;
  return isNamed && !state.startsWith("Z");
}

/** Sets the variables that a script names before it, so that no value is read as shell. `$$` is a `$` for the shell. */
export function withValues(run: string, values: CheckValues): string {
  const names = new Set([...run.matchAll(/\$\$|\$\{?([A-Za-z_]\w*)/g)].flatMap(([, name]) => name ?? []));
  const known = [...names].filter((name) => Object.hasOwn(values, name));
  const assignments = known.map((name) => `${name}=${shellQuote(values[name] ?? "")}; `);
  return assignments.join("") + run.replace(/\$\$/g, "$");
}

async function processesIn(container: string, { connection, signal }: CheckTarget): Promise<string[]> {
  const call = { signal, query: { ps_args: "-eo pid,stat,comm,args" } };
  const path = apiPath`/containers/${container}/top`;
  const { Processes } = await connection.engine.request<{ Processes: string[][] | null }>("GET", path, call);
  return (Processes ?? []).map((fields) => fields.slice(1).join(" "));
}

async function processesOnHost(target: CheckTarget): Promise<string[]> {
  const result = await runOnHost("ps -A -o stat= -o comm= -o args=", target);
  if (result.exitCode !== 0) throw failureOf("ps", result);
  return result.stdout.split("\n");
}

/** The script may hold a secret, so it travels on standard input. */
function runOnHost(script: string, { connection: { shell, engine }, signal }: CheckTarget): Promise<RunResult> {
  if (!shell) return runOnHostByEngine(engine, script, signal);
  return shell.run('eval "$(cat)"', { stdin: script, signal, timeout: UNLIMITED });
}

/** The engine cannot end an exec, so the command says its id first, and one that hangs is killed from inside. */
async function runInContainer(
  script: string,
  container: string,
  { connection, signal }: CheckTarget,
): Promise<RunResult> {
  const { containers } = connection.engine;
  let group: string | undefined;
  const onOutput = ({ stream, data }: OutputChunk) => {
    if (stream === "stdout") group ??= /^\d+/.exec(data.toString())?.[0];
  };

  try {
    const options = { env: [`LONGSHORE_SCRIPT=${script}`], signal, timeout: UNLIMITED, onOutput };
    const result = await containers.exec(container, ["sh", "-c", 'echo $$; eval "$LONGSHORE_SCRIPT"'], options);
    return { ...result, stdout: result.stdout.replace(/^\d+\n/, "") };
  } catch (error) {
    const kill = ["sh", "-c", `kill -9 -${group} || kill -9 ${group}`];
    if (group) containers.exec(container, kill).catch(() => undefined);
    throw error;
  }
}

function failureOf(what: string, { exitCode, stdout, stderr }: RunResult): Error {
  // A line that is cut short could end in part of a secret, which the redactor would not know.
  const lastLine = (stderr.trim() || stdout.trim()).split("\n").at(-1) ?? "";
  const detail = lastLine.length > LONGEST_DETAIL ? "" : lastLine;
  return new Error(`${what} ended with ${exitCode}${detail && `: ${detail}`}`);
}
