import { InputError } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import { withDigests } from "../compose/print.ts";
import { listRevisions, readInputs, readRevision } from "../fleet/revisions/store.ts";
import { type HostSettings, renderRevision } from "../model/revision/render.ts";
import type { Runtime } from "../runtime/runtime.ts";
import { placedHosts } from "./lookup.ts";
import type { RenderedProject } from "./render-input.ts";

/** A stored revision as one of the Stack's hosts has it, with its images pinned. */
export async function renderStored(
  runtime: Runtime,
  stack: Stack,
  options: { revision?: number | undefined; host?: string | undefined },
): Promise<RenderedProject> {
  const revision = await readRevision(runtime, stack, revisionNumber(runtime, stack, options.revision));
  const settings = await hostSettingsFor(runtime, stack, revision.number, options.host);

  const { project } = renderRevision(runtime.redactor, stack, revision.content, settings);
  return { project: withDigests(project, revision.digests), redactor: runtime.redactor.in(stack.metadata.namespace) };
}

function revisionNumber(runtime: Runtime, stack: Stack, asked: number | undefined): number {
  const kept = listRevisions(runtime, stack).map(({ number }) => number);
  const number = asked ?? kept.at(-1);
  if (number !== undefined && kept.includes(number)) return number;

  const lack = kept.length === 0 ? "has no revision yet" : `has no revision ${asked}; it keeps ${kept.join(", ")}`;
  throw new InputError({ message: `the Stack ${stack.metadata.name} ${lack}` });
}

/** What the host added to that revision if it still knows, or else what it adds to the one that it has now. */
async function hostSettingsFor(
  runtime: Runtime,
  stack: Stack,
  number: number,
  named: string | undefined,
): Promise<HostSettings> {
  const [host] = placedHosts(runtime.cache, stack, named === undefined ? undefined : [named]);
  const placement = runtime.cache.ownedBy("Placement", stack.metadata.uid).find(({ spec }) => spec.host === host);
  if (!placement) return {};

  const { spec, status } = placement;
  const own = [spec.release, spec.previous, spec.failure?.release].find((each) => each?.revision === number);
  const { values, inputs } = own ?? spec.release;
  const added = inputs === undefined ? undefined : await readInputs(runtime, stack, inputs);

  // Another release's inputs may hold later values of the revision's own secrets.
  const frozen = own ? undefined : (await readRevision(runtime, stack, number)).content.values;
  const hostValues = new Map([...(added?.values ?? [])].filter(([key]) => !frozen?.has(key)));
  return {
    host,
    values,
    inputs: added && (own ? added : { name: `${added.name}/values`, values: hostValues, files: new Map() }),
    dataDir: runtime.cache.get("Host", stack.metadata.namespace, spec.host)?.spec.dataDir,
    dir: status?.home?.dir,
    ports: status?.ports,
    bind: status?.bound?.ip,
  };
}
