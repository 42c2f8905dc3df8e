import type { Host } from "../../api/host.ts";
import { formatProblem, TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { sameJson } from "../../base/json.ts";
import type { DeploySite } from "../../deploy/deployer.ts";
import { readRecord } from "../../deploy/host-record/record.ts";
import { type RenderedRevision, renderRevision } from "../../model/revision/render.ts";
import type { ImagePins, Revision, RevisionContent } from "../../model/revision/revision.ts";
import { whyEngineUnavailable } from "../../model/selection.ts";
import { whyUnreachable } from "../context.ts";
import { checkPullSecrets } from "../deploy-site.ts";
import { ReleaseResolver } from "../releases.ts";
import type { StackContext } from "../stack-context.ts";
import { askAnyHost, type PinOptions, pinsFor, resolvePins, unpinned } from "./pins.ts";
import type { StackSnapshot } from "./snapshot.ts";

const NO_PINS: ImagePins = { digests: {}, localIds: {} };

/** How many warnings a Stack's status holds. */
export const MOST_WARNINGS = 20;

/** What a Stack's content comes to on its hosts. */
export interface RenderSummary {
  images: string[];
  pullOptions: PinOptions["pullOptions"];
  warnings: string[];
}

/** What a revision is drafted from. */
export interface DraftRequest extends Omit<PinOptions, "pullOptions"> {
  stack: Stack;
  hosts: readonly Host[];
  snapshot: StackSnapshot;
  latest: Revision | undefined;
  /** Which tags to look up again although the content is the same. */
  refresh?: "All" | "Unpinned" | undefined;
  signal: AbortSignal;
}

/** No host can be asked what a revision needs. It is no fault of the spec. */
export class NoReachableHostError extends Error {}

/**
 * Renders content for every host. A host that lacks a value fails alone, so this throws only if the content fits
 * none of them, or would move the project on any.
 */
export async function renderForHosts(
  context: StackContext,
  stack: Stack,
  hosts: readonly Host[],
  content: RevisionContent,
) {
  const releases = new ReleaseResolver(context, stack);
  const renders = new Set<RenderedRevision>();
  const faults: TerminalError[] = [];

  for (const host of hosts) {
    try {
      renders.add((await releases.preview(host, content)).rendered);
    } catch (error) {
      if (!(error instanceof TerminalError) || error.reason === "ProjectMoved") throw error;
      faults.push(error);
    }
  }
  if (faults.length > 0 && renders.size === 0) throw faults[0];
  if (hosts.length === 0) renders.add(renderRevision(context.runtime.redactor, stack, content));

  const images = new Set([...renders].flatMap((rendered) => rendered.images));
  const warnings = new Set([...renders].flatMap((rendered) => rendered.warnings.map(formatProblem)));
  const pullOptions = new Map([...renders].flatMap((rendered) => [...rendered.pullOptions]));
  return { images: [...images], pullOptions, warnings: [...warnings].slice(0, MOST_WARNINGS) } satisfies RenderSummary;
}

/** The revision that a Stack stands for now: the latest itself if nothing has changed. Stores nothing. */
export async function draftRevision(
  context: StackContext,
  drafting: DraftRequest,
  { images, pullOptions }: RenderSummary,
): Promise<Revision> {
  const { stack, snapshot, latest, refresh, signal } = drafting;
  const { content } = snapshot;
  const isSame = latest?.content.fingerprint === content.fingerprint;
  if (isSame && !refresh) return latest;

  await checkPullSecrets(context.runtime, stack);
  const known = pinsFor(images, latest ?? NO_PINS);
  const options = { pullOptions, readOnly: drafting.readOnly, onWarning: drafting.onWarning };
  const mustAsk = (image: string) => pullOptions.get(image)?.always && Object.hasOwn(known.localIds, image);
  const wanted = refresh === "All" ? images : [...unpinned(images, known), ...images.filter(mustAsk)];
  const ask = <T>(question: (site: DeploySite) => Promise<T>) =>
    askAnyHost(context, stack, reachableHosts(context, drafting.hosts), signal, question);

  if (!latest) return ask((site) => firstRevision(site, drafting, images, options));

  const pins = wanted.length > 0 ? await ask((site) => resolvePins(site, wanted, known, options)) : known;
  return isSame && sameJson(pins, known) ? latest : { ...pins, number: latest.number + 1, content };
}

/** A record of format 1 keeps no release. A store without one goes on from its number and its images. */
async function firstRevision(
  site: DeploySite,
  { snapshot }: DraftRequest,
  images: string[],
  options: PinOptions,
): Promise<Revision> {
  const record = await readRecord(site);
  const running = record?.removed ? undefined : record;
  const known = pinsFor(images, { digests: running?.digests ?? {}, localIds: {} });
  const pins = await resolvePins(site, unpinned(images, known), known, options);

  const isSame = running?.definition === snapshot.content.definitionDigest;
  return { ...pins, number: (running?.revision ?? 0) + (isSame ? 0 : 1), content: snapshot.content };
}

/** Says so if there are hosts and none can be asked, by what is known of them at this moment. */
export function noneReachable(context: StackContext, hosts: readonly Host[]): NoReachableHostError | undefined {
  const [first] = hosts;
  if (!first || !hosts.every((host) => obstacleOn(context, host))) return undefined;
  return new NoReachableHostError(`${first.metadata.name}: ${obstacleOn(context, first)}`);
}

function obstacleOn(context: StackContext, known: Host): string | undefined {
  const host = context.runtime.cache.get("Host", known.metadata.namespace, known.metadata.name) ?? known;
  return whyUnreachable(context, host) ?? whyEngineUnavailable(host);
}

function reachableHosts(context: StackContext, hosts: readonly Host[]): Host[] {
  const inReach = hosts.filter((host) => !obstacleOn(context, host));
  if (inReach.length === 0) throw noneReachable(context, hosts) ?? new NoReachableHostError("");

  const isConnected = (host: Host) => Number(context.hosts.reach(host).state === "Reachable");
  return inReach.sort((a, b) => isConnected(b) - isConnected(a));
}
