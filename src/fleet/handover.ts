// Hands a project from a Stack that is deleted to one that adopts it. See model/placement/handover.ts.

import type { Host } from "../api/host.ts";
import { LABELS } from "../api/labels.ts";
import { TerminalError } from "../api/problem.ts";
import { isDeleting, keyOf, splitKey } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { atMost, withLock } from "../base/concurrency.ts";
import type { DeploySite, HostRecord } from "../deploy/deployer.ts";
import { readGenerated } from "../deploy/host-record/kept-files.ts";
import { takeInventory } from "../deploy/inventory.ts";
import { gateOf, hasChangedHost } from "../model/placement/gate.ts";
import { holderOf, runsOnMachine } from "../model/placement/handover.ts";
import { type PlacedStack, placementsOf } from "../model/placement/placement.ts";
import { renderRevision } from "../model/revision/render.ts";
import { generatedSecretName } from "../model/revision/revision.ts";
import type { Cache } from "../runtime/cache.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { type Context, whyUnreachable } from "./context.ts";
import { deploySiteOf } from "./deploy-site.ts";
import { storeGenerated, takeSnapshot } from "./revisions/snapshot.ts";

/** The Stack that has the project is on its way out. It is no fault of the spec. */
export class AwaitingHandoverError extends Error {}

/** Whether a Stack still has a claim to what it ran, by `<namespace>/<name>`. */
export function stackExists(cache: Cache, owner: string): boolean {
  const { namespace, name } = splitKey(owner);
  const stack = cache.get("Stack", namespace, name);
  return stack !== undefined && !(isDeleting(stack) && placementsOf(cache, stack).length === 0);
}

/** Leaves a deleted Stack's project on a host to the Stack that adopts it there. Resolves to that one, if there is one. */
export async function handOver(runtime: Runtime, { stack, host, placement }: PlacedStack): Promise<Stack | undefined> {
  const { cache } = runtime;
  const project = placement.status?.home?.name;
  if (!isDeleting(stack) || !project) return undefined;

  for (const other of cache.list("Stack", stack.metadata.namespace)) {
    if (!other.spec.adopt || isDeleting(other) || !runsOnMachine(cache, other, host)) continue;
    if ((await projectNameOf(runtime, other)) !== project) continue;

    // Under `DeleteData`, the old Secret goes with its Stack.
    if (!hasStarted(cache, other)) await copyGenerated(runtime, stack.metadata.name, other);
    return other;
  }
  return undefined;
}

/**
 * Readies a Stack with `adopt` that has yet to change a host. It waits for as long as another Stack has its project, and
 * then takes that one's generated values, since the data was made with them.
 */
export async function prepareAdoption(
  context: Context,
  stack: Stack,
  hosts: readonly Host[],
  signal: AbortSignal,
): Promise<void> {
  const { runtime } = context;
  if (!stack.spec.adopt || hasStarted(runtime.cache, stack)) return;

  const project = await projectNameOf(runtime, stack);
  const holder = holderOf(runtime.cache, stack, project);
  if (holder) {
    const name = holder.stack.metadata.name;
    if (isDeleting(holder.stack)) throw new AwaitingHandoverError(`Waiting for Stack ${name} to hand over ${project}`);

    const message = `the project ${project} on ${holder.placement.spec.host} belongs to the Stack ${keyOf(holder.stack)}`;
    const advice = `delete ${name} (longshore up --prune) to hand it over, or give one of them another projectName`;
    throw new TerminalError("NameConflict", `${message}; ${advice}`);
  }

  if (!Object.values(stack.spec.variables ?? {}).some(({ generate }) => generate)) return;
  const [owner, record, site] = (await findPredecessor(context, { stack, hosts, project }, signal)) ?? [];
  if (!owner || !record || !site) return;

  const { namespace, name } = splitKey(owner);
  if (namespace === stack.metadata.namespace) await copyGenerated(runtime, name, stack);

  const { fresh } = await takeSnapshot(runtime, stack, undefined);
  const lacking = record.generated?.filter((variable) => Object.hasOwn(fresh, variable)) ?? [];
  const kept = lacking.length > 0 && record.generatedHashes ? await readGenerated({ ...site, owner }, record) : {};
  await storeGenerated(runtime, stack, Object.fromEntries(Object.entries(kept).filter(([it]) => lacking.includes(it))));

  const lost = lacking.filter((variable) => !Object.hasOwn(kept, variable));
  if (lost.length === 0) return;
  throw new TerminalError(
    "GeneratedValueLost",
    `The data of Stack ${owner} was made with a generated ${lost.join(", ")}, and a new value would not open it. ` +
      "Give the old value through valuesFrom",
  );
}

function hasStarted(cache: Cache, stack: Stack): boolean {
  return placementsOf(cache, stack).some((each) => each.status?.running || hasChangedHost(gateOf(each)));
}

/** The name may be in the Compose file. A Stack that cannot be rendered yet goes by its own. */
async function projectNameOf(runtime: Runtime, stack: Stack): Promise<string> {
  const placed = placementsOf(runtime.cache, stack).find(({ status }) => status?.home)?.status?.home?.name;
  const known = placed ?? stack.spec.projectName;
  if (known) return known;

  try {
    const { content } = await takeSnapshot(runtime, stack, undefined);
    return renderRevision(runtime.redactor, stack, content).project.name;
  } catch (error) {
    if (error instanceof TerminalError) return stack.metadata.name;
    throw error;
  }
}

/** A Stack that is gone and generated values for the project, by the record that it left on a host. */
async function findPredecessor(
  context: Context,
  { stack, hosts, project }: { stack: Stack; hosts: readonly Host[]; project: string },
  signal: AbortSignal,
): Promise<[owner: string, record: HostRecord, site: DeploySite] | undefined> {
  const limited = atMost(stack.spec.rollout.concurrency);
  const isPredecessor = ([owner, { projectName, generated }]: [string, HostRecord, DeploySite]) =>
    owner !== keyOf(stack) && projectName === project && generated && !stackExists(context.runtime.cache, owner);

  const recordsOn = async (host: Host): Promise<[string, HostRecord, DeploySite][]> => {
    const site = await deploySiteOf(context, stack, host, signal);
    return [...(await takeInventory(site)).records].map(([owner, record]) => [owner, record, site]);
  };
  const answers = await Promise.allSettled(
    hosts.filter((host) => !whyUnreachable(context, host)).map((host) => limited(() => recordsOn(host))),
  );
  const records = answers.flatMap((answer) => (answer.status === "fulfilled" ? answer.value : []));
  const failure = answers.find((answer) => answer.status === "rejected");

  const found = records.find(isPredecessor);
  if (!found && failure) throw failure.reason;
  return found;
}

/** What the successor has generated for itself has opened no data yet, so it gives way. */
function copyGenerated(runtime: Runtime, from: string, to: Stack): Promise<void> {
  const { namespace } = to.metadata;
  const name = generatedSecretName(to);

  return withLock(runtime, `generated ${keyOf(to)}`, async () => {
    const [old, own] = await Promise.all([
      runtime.read("Secret", namespace, generatedSecretName({ metadata: { name: from } })),
      runtime.read("Secret", namespace, name),
    ]);
    const { data = {} } = old ?? {};
    if (Object.entries(data).every(([key, value]) => own?.data?.[key] === value)) return;

    const metadata = { name, namespace, labels: { [LABELS.record]: "generated" } };
    if (own) await runtime.patch(own, { data });
    else await runtime.create({ apiVersion: "v1", kind: "Secret", metadata, data });
  });
}
