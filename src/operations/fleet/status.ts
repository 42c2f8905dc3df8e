import type { Host } from "../../api/host.ts";
import { messageOf } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import type { Health } from "../../api/stack-status.ts";
import { compareNames } from "../../base/order.ts";
import { readRecord } from "../../deploy/host-record/record.ts";
import { ConnectionError } from "../../hosts/errors.ts";
import { gateOf, isGateOpen } from "../../model/placement/gate.ts";
import { failureOf, type PlacedStack, placementOf } from "../../model/placement/placement.ts";
import { readinessOf } from "../../model/placement/readiness.ts";
import { isActiveHost, selects } from "../../model/selection.ts";
import { knownVersions, versionOf } from "../../model/stack/running.ts";
import { askHosts, type HostAnswer, lastSeenOf, safeText } from "./ask.ts";
import { inspectDeployment } from "./deployments.ts";
import type { FleetSession } from "./session.ts";

/** One Stack on one host. What is not known is null. */
export interface StatusRow {
  stack: string;
  host: string;
  version: string | null;
  revision: number | null;
  wantedRevision: number | null;
  health: Health;
  mode: string;
  lastSeen: string | null;
  message: string;
}

/** Which Stacks to tell of, on which hosts. A host that a Stack neither runs on nor selects gets no row for it. */
export interface StatusQuery {
  stacks: readonly Stack[];
  hosts: readonly Host[];
}

const WORST_FIRST: readonly Health[] = ["Unhealthy", "Unknown", "Degraded", "Healthy"];

/** The rows as the store has them. No host is asked. */
export function storedStatus(session: FleetSession, { stacks, hosts }: StatusQuery): StatusRow[] {
  const rows = hosts.flatMap((host) => stacksOn(session, stacks, host).map((it) => storedRow(session, it, host)));
  return rows.sort(troubleFirst);
}

/** The rows as the hosts tell them now. Nothing is changed, there or in the store. */
export async function askStatus(
  session: FleetSession,
  { stacks, hosts }: StatusQuery,
  { patience, onRows }: { patience: number; onRows?: (rows: StatusRow[]) => void },
): Promise<StatusRow[]> {
  const rows: StatusRow[] = [];
  const concerned = hosts.filter((host) => stacksOn(session, stacks, host).length > 0);
  const byName = new Map(concerned.map((host) => [host.metadata.name, host]));

  const question = async (host: Host, _connection: unknown, signal: AbortSignal) =>
    Promise.all(stacksOn(session, stacks, host).map((stack) => liveRow(session, stack, host, signal)));
  const onAnswer = (answer: HostAnswer<StatusRow[]>) => {
    const found =
      "value" in answer
        ? answer.value.map((row) => ({ ...row, lastSeen: answer.lastSeen }))
        : storedStatus(session, { stacks, hosts: [byName.get(answer.host) ?? []].flat() }).map((row) =>
            withoutAnswer(row, `Unreachable: ${answer.error}`),
          );
    rows.push(...found);
    onRows?.(found);
  };

  await askHosts(session, concerned, question, { patience, onAnswer });
  return rows.sort(troubleFirst);
}

/** A stored row for a host that has not answered. It keeps the revision, but claims no health. */
export function withoutAnswer(row: StatusRow, message: string): StatusRow {
  return { ...row, health: "Unknown", message };
}

/** Orders rows by health, then those that are behind or have something to say, then by name. */
export function troubleFirst(a: StatusRow, b: StatusRow): number {
  const rank = (row: StatusRow) =>
    2 * WORST_FIRST.indexOf(row.health) + Number(row.revision === row.wantedRevision && row.message === "");
  return rank(a) - rank(b) || compareNames(a.stack, b.stack) || compareNames(a.host, b.host);
}

function stacksOn({ runtime: { cache } }: FleetSession, stacks: readonly Stack[], host: Host): Stack[] {
  const isAwaited = (stack: Stack) => isActiveHost(host) && selects(stack.spec.hosts, host);
  return stacks.filter((stack) => placementOf(cache, stack, host.metadata.name) || isAwaited(stack));
}

function storedRow(session: FleetSession, stack: Stack, host: Host): StatusRow {
  const { name } = host.metadata;
  const placement = placementOf(session.runtime.cache, stack, name);
  const { running, health = "Unknown", reached, message } = placement?.status ?? {};
  const listed = stack.status?.hosts?.find((entry) => entry.name === name);

  return {
    stack: stack.metadata.name,
    host: name,
    version: versionOf(running?.revision, knownVersions(stack)) ?? null,
    revision: running?.revision ?? null,
    wantedRevision: stack.status?.revision ?? null,
    health,
    mode: modeOf(stack, reached),
    lastSeen: lastSeenOf(session, host),
    message: safeText(session, listed?.message ?? message ?? (placement ? "" : "Not deployed here yet")),
  };
}

/** A migration's modes are the whole Stack's. The others are reached host by host. */
function modeOf({ status }: Stack, reached: string | undefined): string {
  const { mode = "Normal" } = status ?? {};
  return mode === "Migrating" || mode === "Failed" ? mode : (reached ?? mode);
}

async function liveRow(session: FleetSession, stack: Stack, host: Host, signal: AbortSignal): Promise<StatusRow> {
  const row = storedRow(session, stack, host);
  const placement = placementOf(session.runtime.cache, stack, host.metadata.name);

  try {
    const found = placement && (await observe(session, { placement, stack, host }, signal));
    return found ? { ...row, ...found, message: safeText(session, found.message) } : { ...row, health: "Unknown" };
  } catch (error) {
    // Any other fault is one Stack's, and must not hide the host's other Stacks.
    if (error instanceof ConnectionError || signal.aborted) throw error;
    return withoutAnswer(row, safeText(session, messageOf(error)));
  }
}

async function observe(session: FleetSession, placed: PlacedStack, signal: AbortSignal) {
  const deployment = await inspectDeployment(session, placed, signal);
  if (!deployment) return undefined;

  const { deployer, site, desired, definition } = deployment;
  const [record, { assessment, changes }] = await Promise.all([
    readRecord(site),
    deployer.maintain(site, desired, { repair: false }),
  ]);
  const { health = "Unknown", message } = readinessOf(desired, assessment, changes);

  const held = record?.revision;
  const { release, previous } = placed.placement.spec;
  const known = [release, previous, failureOf(placed.placement)?.release].map((it) => it?.revision);
  if (held !== undefined && !known.includes(held)) {
    // The message may quote a log, and this store knows none of that revision's secrets.
    return { health, revision: held, version: null, message: `Revision ${held} was deployed from another store` };
  }

  const notes = [rolloutNote(placed), message].filter(Boolean);
  return { health, revision: desired.revision, version: definition.version ?? null, message: notes.join("; ") };
}

/** What the host's containers cannot tell: why they are at this revision. */
function rolloutNote({ placement, stack, host }: PlacedStack): string | undefined {
  const failure = failureOf(placement);
  if (host.spec.lifecycle !== "Active") return `The Host's lifecycle is ${host.spec.lifecycle}`;
  if (isGateOpen(gateOf(placement))) return `Changing to revision ${placement.spec.release.revision}`;
  if (!failure || failure.release.revision !== stack.status?.revision) return undefined;
  return `Revision ${failure.release.revision} failed: ${failure.message}`;
}
