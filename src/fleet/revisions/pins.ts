import type { Host } from "../../api/host.ts";
import { formatProblem, messageOf, TerminalError } from "../../api/problem.ts";
import type { Stack } from "../../api/stack.ts";
import { atMost } from "../../base/concurrency.ts";
import { entryOf } from "../../deploy/definition/setting.ts";
import type { DeploySite } from "../../deploy/deployer.ts";
import { type PullOptions, resolveImage } from "../../deploy/images/digests.ts";
import { ImagePullError, RegistryBusyError } from "../../deploy/images/registry.ts";
import type { ImagePins } from "../../model/revision/revision.ts";
import type { Context } from "../context.ts";
import { deploySiteOf } from "../deploy-site.ts";

/** How long a host has to answer before the next is asked as well, in milliseconds. */
const HEAD_START = 2000;
const LOOKUPS_AT_ONCE = 16;

/**
 * Asks hosts, in turn and then side by side, until one answers. So a silent host costs a moment, and no more.
 * A registry's refusal counts as an answer, or a whole fleet would repeat the refused call.
 */
export async function askAnyHost<T>(
  context: Context,
  stack: Stack,
  hosts: readonly Host[],
  signal: AbortSignal,
  ask: (site: DeploySite) => Promise<T>,
): Promise<T> {
  const done = new AbortController();
  const stop = () => done.abort(signal.reason);
  const answers: Promise<T>[] = [];
  let refusal: unknown;
  signal.addEventListener("abort", stop);

  try {
    for (const host of hosts) {
      const answer = deploySiteOf(context, stack, host, done.signal)
        .then(ask)
        .catch((error: unknown) => {
          if (isFromRegistry(error)) refusal ??= error;
          throw named(host, error);
        });
      answers.push(answer);

      const hasAnswer = Promise.any(answers).then(() => true);
      const headStart = context.runtime.clock.sleep(HEAD_START, done.signal);
      if (await Promise.race([hasAnswer, answer.then(() => true), headStart]).catch(() => signal.aborted)) break;
      if (refusal) throw refusal;
    }
    return await Promise.any(answers);
  } catch (error) {
    throw refusal ?? (error instanceof AggregateError ? error.errors[0] : error);
  } finally {
    signal.removeEventListener("abort", stop);
    done.abort();
  }
}

/** Keeps the pins of these references, and drops the rest. */
export function pinsFor(references: readonly string[], { digests, localIds }: ImagePins): ImagePins {
  const pick = (pins: ImagePins["digests"]) =>
    Object.fromEntries(Object.entries(pins).filter(([reference]) => references.includes(reference)));
  return { digests: pick(digests), localIds: pick(localIds) };
}

/** The references that stand for nothing yet. */
export function unpinned(references: readonly string[], { digests, localIds }: ImagePins): string[] {
  return references.filter((reference) => !Object.hasOwn(digests, reference) && !Object.hasOwn(localIds, reference));
}

/** How to look tags up. */
export interface PinOptions {
  /** By reference. */
  pullOptions: ReadonlyMap<string, PullOptions>;
  readOnly?: boolean | undefined;
  /** Hears of each tag that does not stand for what its registry says. */
  onWarning?: ((warning: string) => void) | undefined;
}

/** Looks references up through a host, over what is known. One that nothing serves stays as it was. */
export async function resolvePins(
  site: DeploySite,
  references: readonly string[],
  known: ImagePins,
  { pullOptions, readOnly, onWarning }: PinOptions,
): Promise<ImagePins> {
  const limited = atMost(LOOKUPS_AT_ONCE);
  const digests = { ...known.digests };
  const localIds = { ...known.localIds };

  const resolving = references.map(async (reference) => {
    const options = { ...pullOptions.get(reference), pinned: entryOf(digests, reference), readOnly };
    const { digest, localId, warning } = await limited(() => resolveImage(site, reference, options));
    if (warning) onWarning?.(formatProblem({ field: `images.${reference}`, message: warning }));

    if (digest) {
      digests[reference] = digest;
      delete localIds[reference];
    } else if (localId) {
      localIds[reference] = localId;
    }
  });
  await Promise.all(resolving);
  return { digests, localIds };
}

function isFromRegistry(error: unknown): boolean {
  return error instanceof ImagePullError || error instanceof RegistryBusyError;
}

function named({ metadata }: Host, error: unknown): unknown {
  return error instanceof TerminalError ? error : new Error(`${metadata.name}: ${messageOf(error)}`, { cause: error });
}
