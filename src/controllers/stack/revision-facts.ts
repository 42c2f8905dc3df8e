import type { Stack } from "../../api/stack.ts";
import { listRevisions, readRevision } from "../../fleet/revisions/store.ts";
import type { Revision } from "../../model/revision/revision.ts";
import { definitionKey, rotatedSince } from "../../model/revision/revision.ts";
import type { SelectedHost } from "../../model/stack/hosts.ts";
import { runningRevision } from "../../model/stack/running.ts";
import type { StackStatusInputs } from "../../model/stack/standing.ts";
import type { Runtime } from "../../runtime/runtime.ts";

/** What a Stack's status says of the revisions in use. `stack.status` must hold the present history. */
export async function readRevisionFacts(
  runtime: Runtime,
  stack: Stack,
  latest: Revision | undefined,
  hosts: readonly SelectedHost[],
): Promise<Pick<StackStatusInputs, "versions" | "secretChange">> {
  const { currentRevision } = stack.status ?? {};
  const inUse = new Set([latest?.number, currentRevision, ...hosts.map(runningRevision)]);

  // One that cannot be read has no version to show. The host that needs it reports the fault.
  const reading = listRevisions(runtime, stack)
    .filter(({ number }) => inUse.has(number))
    .map(({ number }) => readRevision(runtime, stack, number).catch(() => undefined));
  const revisions = (await Promise.all(reading)).filter((revision) => revision !== undefined);

  const current = revisions.find(({ number }) => number === currentRevision);
  return {
    versions: new Map(revisions.map(({ number, content }) => [number, content.definition.version])),
    secretChange: current && latest && current !== latest ? secretChangeBetween(current, latest) : undefined,
  };
}

function secretChangeBetween(current: Revision, latest: Revision): StackStatusInputs["secretChange"] {
  const { values, files } = rotatedSince(current.content, latest.content);
  if (values.size + files.size === 0) return undefined;
  return definitionKey(current) === definitionKey(latest) ? "Only" : "Also";
}
