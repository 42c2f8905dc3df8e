import { shortHash } from "../api/names.ts";
import { isUnused } from "../deploy/container.ts";
import type { RecordSite } from "../deploy/host-record/record.ts";
import { unpackArchive } from "../hosts/engine/archive.ts";
import { waitOrStop } from "../hosts/engine/temporary-container.ts";
import { DockerError, unlessMissing } from "../hosts/errors.ts";
import { decodeSaved } from "../hosts/saved-text.ts";
import { credentialsIn } from "../values/credentials.ts";
import type { Redactor } from "../values/redact.ts";

/** How a migration's container ended, with every secret masked. */
export interface ContainerOutcome {
  exitCode: number;
  outOfMemory: boolean;
  log: string | undefined;
  result: unknown;
  /** Why the result file was passed over. */
  note: string | undefined;
}

/** How to follow a container. Without a redactor, neither its log nor its result is read. */
export interface ContainerFollowOptions {
  /** Milliseconds from now after which it is stopped. */
  timeout: number;
  /** Called before it is stopped for taking too long. */
  onTimeout(): Promise<unknown>;
  resultFile: string;
  redactor: Redactor | undefined;
}

const LOG_LINES = 40;
const LOG_LENGTH = 2000;
const RESULT_BYTES = 8192;

/** The name of a run's container. It is the same after a crash, and on a host with no store behind it. */
export function runContainerName(owner: string, runId: string): string {
  return `longshore-migration-${shortHash(owner, 6)}-${runId}`;
}

/** Whether a run's container is there, and whether it was ever started. */
export async function runContainerState(site: RecordSite, runId: string): Promise<"Missing" | "Unused" | "Started"> {
  const { connection, owner, signal } = site;
  const container = await connection.engine.containers.inspect(runContainerName(owner, runId), { signal });
  if (!container) return "Missing";
  return isUnused(container) ? "Unused" : "Started";
}

/** Removes a run's container with its anonymous volumes, and with them the credentials in its environment. */
export function removeRunContainer({ connection, owner, signal }: RecordSite, runId: string): Promise<void> {
  return connection.engine.containers.remove(runContainerName(owner, runId), { force: true, volumes: true, signal });
}

/** Waits for the end of a started container, and stops it when its time is up. Undefined if someone has removed it. */
export async function followContainer(
  site: RecordSite,
  runId: string,
  { timeout, onTimeout, resultFile, redactor }: ContainerFollowOptions,
): Promise<ContainerOutcome | undefined> {
  const { signal } = site;
  const { containers } = site.connection.engine;
  const name = runContainerName(site.owner, runId);

  const wasRunning = (await containers.inspect(name, { signal }))?.State.Running;
  const limits = { signal, timeout: Math.max(timeout, 0), beforeStop: onTimeout };
  if (wasRunning) await unlessMissing(waitOrStop(site.connection.engine, name, limits));

  const ended = await containers.inspect(name, { signal });
  if (!ended) return undefined;

  const { ExitCode: exitCode, OOMKilled: outOfMemory } = ended.State;
  if (!redactor) return { exitCode, outOfMemory, log: undefined, result: undefined, note: undefined };

  // A Secret may have been rotated since the start, so the container's own copy counts too.
  for (const entry of ended.Config.Env ?? []) {
    const [variable = "", ...value] = entry.split("=");
    redactor.addAll(credentialsIn(variable, value.join("=")));
  }
  const [log, result] = await Promise.all([
    readLog(site, name, redactor),
    readResult(site, name, resultFile, redactor),
  ]);
  return { exitCode, outOfMemory, log, ...result };
}

async function readLog({ connection, signal }: RecordSite, name: string, redactor: Redactor) {
  // Some logging drivers cannot be read back, and the exit code decides all the same.
  const log = await connection.engine.containers.lastLines(name, LOG_LINES, { signal }).catch(unlessRefused);
  const masked = redactor.text(log ?? "").replaceAll("\0", "");
  return masked.slice(-LOG_LENGTH).replace(/^[\udc00-\udfff]/, "") || undefined;
}

async function readResult({ connection, signal }: RecordSite, name: string, path: string, redactor: Redactor) {
  const passOver = (why: string) => ({ result: undefined, note: `${path} ${why}, and was passed over` });

  const archive = await connection.engine.containers.getArchive(name, path, { signal }).catch(unlessRefused);
  if (!archive) return { result: undefined, note: undefined };

  const [entry] = (await unpackArchive(archive, RESULT_BYTES)) ?? [];
  const content = entry?.type === "file" ? entry.content : undefined;
  if (!content) return passOver(`is not a file of at most ${RESULT_BYTES / 1024} KiB`);

  try {
    const result: unknown = redactor.json(JSON.parse(decodeSaved(content)));
    const text = JSON.stringify(result);
    // A secret in a key or a number can be masked only in the text.
    return { result: redactor.text(text) === text ? (result ?? undefined) : redactor.text(text), note: undefined };
  } catch {
    return passOver("is not JSON");
  }
}

function unlessRefused(error: unknown): undefined {
  if (error instanceof DockerError) return undefined;
  throw error;
}
