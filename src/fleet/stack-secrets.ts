import { InputError } from "../api/problem.ts";
import type { Stack } from "../api/stack.ts";
import { hostSettingsOf } from "../model/placement/home.ts";
import { placementsOf } from "../model/placement/placement.ts";
import { type HostSettings, renderRevision } from "../model/revision/render.ts";
import type { RevisionContent } from "../model/revision/revision.ts";
import type { Runtime } from "../runtime/runtime.ts";
import type { Redactor } from "../values/redact.ts";
import { listInputs, listRevisions, readInputs, readRevision } from "./revisions/store.ts";

/**
 * The redactor for all that a Stack's containers may have printed. It learns the secrets as a deploy does, by
 * rendering: each kept revision, and each release that a host runs or ran last.
 */
export async function stackRedactor(runtime: Runtime, stack: Stack): Promise<Redactor> {
  const { namespace } = stack.metadata;
  const [revisions, inputs] = await Promise.all([
    Promise.all(listRevisions(runtime, stack).map(({ number }) => readRevision(runtime, stack, number))),
    Promise.all(listInputs(runtime, stack).map(({ metadata }) => readInputs(runtime, stack, metadata.name))),
  ]);
  const learn = (content: RevisionContent, settings?: HostSettings) => {
    try {
      renderRevision(runtime.redactor, stack, content, settings);
    } catch (error) {
      // What cannot be rendered has not run.
      if (!(error instanceof InputError)) throw error;
    }
  };

  for (const { content } of revisions) learn(content);
  for (const { spec, status } of placementsOf(runtime.cache, stack)) {
    const host = runtime.cache.get("Host", namespace, spec.host);

    for (const release of [spec.release, spec.previous, status?.running]) {
      const content = revisions.find(({ number }) => number === release?.revision)?.content;
      const own = { values: release?.values, inputs: inputs.find(({ name }) => name === release?.inputs) };
      if (content && host) learn(content, { ...hostSettingsOf(host, content), ...own });
    }
  }
  return runtime.redactor.in(namespace);
}
