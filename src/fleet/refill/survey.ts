import type { Host } from "../../api/host.ts";
import type { Stack } from "../../api/stack.ts";
import { onAbort } from "../../base/deadline.ts";
import type { DeploySite, HostRecord } from "../../deploy/deployer.ts";
import { LeaseHeldError, requireFree } from "../../deploy/host-record/lease.ts";
import { readRecordCopy, recordIn } from "../../deploy/host-record/record.ts";
import { listVolumes } from "../../deploy/host-record/volumes.ts";
import type { Context } from "../context.ts";
import { deploySiteOf } from "../deploy-site.ts";
import { leasesOf } from "./leases.ts";

/** What one host holds of a Stack. */
export interface HostSurvey {
  host: Host;
  name: string;
  site: DeploySite;
  record: HostRecord | undefined;
}

/** What a Stack's hosts hold, by name. */
export interface Survey {
  answers: HostSurvey[];
  /** Why each of the others did not answer. */
  failures: Map<string, unknown>;
}

/** How to ask. */
export interface SurveyOptions {
  signal: AbortSignal;
  /** Nothing is going to be changed, so no lease is waited for. */
  readOnly?: boolean | undefined;
  /** Waits for every host. Otherwise one that is far slower than the others is left out, and checked at its turn. */
  waitsForAll?: boolean | undefined;
  /** Gives up on all of them if none has answered after so many milliseconds. */
  firstAnswerWithin?: number | undefined;
}

/** How long the remaining hosts have after each answer, in milliseconds. */
const PATIENCE = 2000;

/** Reads a Stack's record on each of some hosts. Throws a LeaseHeldError while another process is changing one. */
export async function surveyHosts(
  context: Context,
  stack: Stack,
  hosts: readonly Host[],
  options: SurveyOptions,
): Promise<Survey> {
  const { signal, waitsForAll, firstAnswerWithin } = options;
  const stop = new AbortController();
  const detach = onAbort(signal, (reason) => stop.abort(reason));
  const survey: Survey = { answers: [], failures: new Map() };
  const giveUpAfter = (delay: number) => setTimeout(() => stop.abort(new Error("no answer yet")), delay);
  let timer = firstAnswerWithin === undefined ? undefined : giveUpAfter(firstAnswerWithin);

  const asking = hosts.map(async (host) => {
    const { name } = host.metadata;
    try {
      const site = await deploySiteOf(context, stack, host, stop.signal);
      const record = await readUnlessChanging(context, stack, site, options);
      survey.answers.push({ host, name, site: { ...site, signal }, record });

      clearTimeout(timer);
      if (!waitsForAll) timer = giveUpAfter(PATIENCE);
    } catch (error) {
      survey.failures.set(name, error);
    }
  });
  await Promise.all(asking);
  clearTimeout(timer);
  detach();
  signal.throwIfAborted();

  const [busy] = [...survey.failures].filter(([, error]) => error instanceof LeaseHeldError).sort();
  if (busy) throw busy[1];

  survey.answers.sort((a, b) => (a.name < b.name ? -1 : 1));
  return survey;
}

async function readUnlessChanging({ runtime }: Context, stack: Stack, site: DeploySite, { readOnly }: SurveyOptions) {
  const volumes = await listVolumes(site);
  if (!readOnly) await requireFree(site, leasesOf(runtime).holderOf(stack), volumes);

  const record = recordIn(volumes);
  if (record) return record;

  // Reading the copy takes a container, which `plan` is not to make on a host that cannot have lost the volume to a prune.
  const { prunesEveryVolume } = await site.connection.engine.capabilities({ signal: site.signal });
  return readOnly && !prunesEveryVolume ? undefined : readRecordCopy(site);
}
