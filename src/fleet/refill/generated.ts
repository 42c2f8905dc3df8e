// A generated value has opened data, so the hosts' copy of it counts, and no other is ever made or put in its place.

import { TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { listSome } from "../../base/phrases.ts";
import { generatedHash, readGenerated } from "../../deploy/host-record/kept-files.ts";
import { ownedBy } from "../../deploy/labels.ts";
import { identityOf } from "../../model/ownership.ts";
import { placementOf } from "../../model/placement/placement.ts";
import { generatedSecretName } from "../../model/revision/revision.ts";
import type { Runtime } from "../../runtime/runtime.ts";
import { storedGenerated, storeGenerated } from "../revisions/snapshot.ts";
import { listRevisions } from "../revisions/store.ts";
import type { HostSurvey, Survey } from "./survey.ts";

/**
 * Stores the generated values that the store lacks and on which all hosts that hold them agree. Resolves to what is wrong
 * with each of the others, which matters only if the Stack does not give that variable a value itself.
 */
export async function takeGenerated(runtime: Runtime, stack: Stack, hosts: readonly HostSurvey[]) {
  const stored = await storedGenerated(runtime, stack);
  const problems = new Map<string, unknown>();
  const taken: Record<string, string> = {};

  for (const [name, { generate }] of Object.entries(stack.spec.variables ?? {})) {
    const hashOn = ({ record }: HostSurvey) => record?.generatedHashes?.[name];
    const holders = generate ? hosts.filter(hashOn) : [];
    const value = Object.hasOwn(stored, name) ? stored[name] : undefined;
    const [first] = holders;
    if (!first) continue;

    // A host that runs one of the store's own revisions may have an older value: someone has edited the Secret.
    const expected = value === undefined ? hashOn(first) : generatedHash(first.site.owner, value);
    const others = holders.filter((host) => hashOn(host) !== expected);
    const differing = others.filter((host) => value === undefined || !runsOwnRevision(runtime, stack, host));
    const isOwnRotation = holders.every((host) => runsOwnRevision(runtime, stack, host));

    if (differing.length > 0 && !isOwnRotation) {
      problems.set(name, diverged(stack, name, differing, value === undefined ? first : undefined));
    } else if (value === undefined && !isOwnRotation) {
      await readFromAny(holders, name).then(
        (found) => Object.assign(taken, { [name]: found }),
        (error: unknown) => problems.set(name, error),
      );
    }
  }

  await storeGenerated(runtime, stack, taken);
  return problems;
}

/** Throws unless it is certain that no host has data which was made with another value for these variables. */
export async function refuseNewPasswords(stack: Stack, names: readonly string[], { answers, failures }: Survey) {
  if (names.length === 0) return;

  const unreadable = [...failures.values()].find((error) => error instanceof TerminalError);
  if (unreadable) throw unreadable;

  for (const { name: host, record, site } of answers) {
    const hasLostRecord = record?.revision === undefined && !record?.removed;
    const volumes = hasLostRecord ? await site.connection.engine.volumes.list(ownedBy(site.owner), site) : [];
    const lost = volumes.length > 0 ? names : names.filter((name) => record?.generated?.includes(name));
    if (lost.length === 0) continue;

    throw new TerminalError(
      "GeneratedValueLost",
      `${host} holds data that ${volumes.length > 0 ? "may have been" : "was"} made with a generated ${lost.join(", ")}, ` +
        `and a new value would not open it. Restore Secret ${generatedSecretName(stack)}, or give the old value through valuesFrom`,
    );
  }
}

function runsOwnRevision(runtime: Runtime, stack: Stack, { name, record }: HostSurvey): boolean {
  const running = placementOf(runtime.cache, stack, name)?.status?.running?.revision;
  const isOwn = listRevisions(runtime, stack).some(({ number, hosts }) => number === running && !hosts);
  return isOwn || record?.history?.at(-1)?.store === identityOf(stack);
}

async function readFromAny([host, ...others]: readonly HostSurvey[], name: string): Promise<string | undefined> {
  try {
    return host && (await readGenerated(host.site, host.record ?? {}))[name];
  } catch (error) {
    if (others.length === 0) throw error;
    return readFromAny(others, name);
  }
}

/** `other` is a host that has the value which they differ from. Without one, the store has it. */
function diverged(stack: Stack, name: string, hosts: readonly HostSurvey[], other: HostSurvey | undefined) {
  const secret = `Secret ${generatedSecretName(stack)}`;
  const instead = other
    ? ""
    : `. If the hosts' value is the right one, delete that Secret or use an empty state directory`;

  return new TerminalError(
    "Diverged",
    `The generated ${name} on ${listSome(hosts.map((host) => host.name))} differs from the one ` +
      `${other ? `on ${other.name}` : `in ${secret}`}, and neither is overwritten${instead}. ` +
      "To choose one, give it through valuesFrom",
  );
}
