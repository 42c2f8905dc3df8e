import type { Host } from "../api/host.ts";
import { messageOf } from "../api/problem.ts";
import { keyOf } from "../api/resource.ts";
import type { Stack } from "../api/stack.ts";
import { atMost } from "../base/concurrency.ts";
import type { Change } from "../deploy/deployer.ts";
import type { Context } from "../fleet/context.ts";
import { openDeployment } from "../fleet/deployment.ts";
import { prepareAdoption } from "../fleet/handover.ts";
import { createMigrations } from "../fleet/migrations/migrations.ts";
import { askableHosts, nextRevision } from "../fleet/refill/next-revision.ts";
import { refillStore } from "../fleet/refill/refill.ts";
import { ReleaseResolver } from "../fleet/releases.ts";
import { NoReachableHostError, renderForHosts } from "../fleet/revisions/draft.ts";
import { takeSnapshot } from "../fleet/revisions/snapshot.ts";
import { latestRevision, packRevision } from "../fleet/revisions/store.ts";
import { type PendingMigration, type StackContext, stackContext } from "../fleet/stack-context.ts";
import { placementsOf } from "../model/placement/placement.ts";
import { refuseTakenRoutes } from "../model/placement/release.ts";
import { pendingOverrules } from "../model/refill/requests.ts";
import { type Difference, diffRevisions } from "../model/revision/diff.ts";
import type { Revision } from "../model/revision/revision.ts";
import { activeHosts, limitTargets, requireHosts, selects } from "../model/selection.ts";
import { checkDependencies } from "../model/stack/dependencies.ts";
import { plannedMode } from "../model/stack/mode.ts";
import { createHooks } from "../runs/hooks.ts";

/** What would happen on one host. */
export interface HostPreview {
  name: string;
  changes: Change[];
  /** The migrations that would run, by name. */
  migrations: string[];
  /** What the SQL migrations among them would do. */
  sql?: PendingMigration[];
  /** Why the host could not be asked, or would fail. */
  problem?: string;
}

/** What applying a Stack would do. */
export interface StackPreview {
  /** The revision that the spec stands for, and whether it would be a new one. */
  revision: number;
  isNew: boolean;
  /** How it differs from the latest. */
  differences: Difference[];
  hosts: HostPreview[];
  /** The hosts that it would leave. */
  vacated: string[];
  warnings: string[];
}

const contexts = new WeakMap<Context, StackContext>();

/** Asks a Stack's hosts what its spec would change. It writes nothing, there or in the store. Throws on bad input. */
export async function previewStack(base: Context, stack: Stack, signal: AbortSignal): Promise<StackPreview> {
  const context = contextFor(base);
  const { runtime } = context;
  requireHosts(stack, runtime.options.standalone);
  checkDependencies(runtime.cache, stack);

  // What the store says of a host's reach may be old, and nothing here waits for it to be corrected.
  const hosts = activeHosts(runtime.cache, stack.metadata.namespace, stack.spec.hosts);
  limitTargets(hosts.length);
  await Promise.any(hosts.map((host) => context.hosts.connect(host, signal))).catch(() => undefined);

  const refill = await refillStore(context, stack, askableHosts(context, hosts), { signal, readOnly: true });
  await prepareAdoption(context, stack, hosts, signal);
  const latest = await latestRevision(runtime, stack);
  const snapshot = await takeSnapshot(runtime, stack, latest?.content, { signal });
  const { content } = snapshot;
  const found = await renderForHosts(context, stack, hosts, content);
  const revision = await nextRevision(
    context,
    { stack, hosts, snapshot, latest, signal, readOnly: true },
    found,
    refill,
    pendingOverrules(stack),
  ).catch((error) => {
    if (!(error instanceof NoReachableHostError)) throw error;
    return { digests: {}, localIds: {}, ...latest, number: (latest?.number ?? 0) + 1, content };
  });

  const isNew = revision.number !== latest?.number;
  if (isNew) packRevision(revision);

  const limited = atMost(stack.spec.rollout.concurrency);
  const releases = new ReleaseResolver(context, stack);
  const previews = hosts.map((host) =>
    limited(() => previewHost(context, releases, { stack, host, revision, signal })),
  );

  return runtime.redactor.in(stack.metadata.namespace).json({
    revision: revision.number,
    isNew,
    differences: latest && isNew ? diffRevisions(latest, revision) : [],
    hosts: await Promise.all(previews),
    vacated: vacatedBy(context, stack),
    warnings: found.warnings,
  });
}

function contextFor(base: Context): StackContext {
  const context =
    contexts.get(base) ??
    stackContext({ ...base, migrations: createMigrations(base), hooks: createHooks(base), isFresh: () => true });
  contexts.set(base, context);
  return context;
}

async function previewHost(
  context: StackContext,
  releases: ReleaseResolver,
  subject: { stack: Stack; host: Host; revision: Revision; signal: AbortSignal },
): Promise<HostPreview> {
  const { stack, host, revision } = subject;
  const { name } = host.metadata;

  try {
    const fit = await releases.preview(host, revision.content);
    refuseTakenRoutes(stack, fit.release, context.placementsOn(keyOf(host)));

    const { mode } = plannedMode(context.runtime.cache, stack);
    const deployment = await openDeployment(context, { ...subject, ...fit, mode, readOnly: true });
    const changes = await deployment.deployer.preview(deployment.site, deployment.desired);
    const pending = await context.migrations.pending(deployment);
    const sql = pending.filter(({ files, note }) => files ?? note);
    return { name, changes, migrations: pending.map((it) => it.name), ...(sql.length > 0 && { sql }) };
  } catch (error) {
    return { name, changes: [], migrations: [], problem: messageOf(error) };
  }
}

function vacatedBy({ runtime: { cache } }: StackContext, stack: Stack): string[] {
  const hosts = placementsOf(cache, stack).flatMap(
    ({ spec }) => cache.get("Host", stack.metadata.namespace, spec.host) ?? [],
  );
  return hosts.filter((host) => !selects(stack.spec.hosts, host)).map(({ metadata }) => metadata.name);
}
