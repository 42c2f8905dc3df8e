import { posix } from "node:path";
import { LIMITS } from "../../api/limits.ts";
import type { Step } from "../../api/step.ts";
import type { Field } from "../field.ts";
import type { Format } from "../format.ts";
import type { ImportJob } from "../job.ts";
import { ProjectFiles } from "../project-files.ts";
import { listOrNothing, mapOf, Names, PART_OF, slug } from "../resources.ts";
import { Variables } from "../variables.ts";
import { type Block, type BlockSource, blockOf, offerName } from "./block.ts";
import { type Find, finder, kindOf, topFirst } from "./catalog.ts";
import { blockStackCheck } from "./health.ts";
import { hooksOf, type StackieHook } from "./hooks.ts";
import { StackieScope, type StackScope } from "./scope.ts";
import { blockService, volumesOf } from "./service.ts";

/** A stack to import, and how the stacks above it take it in, the nearest first. */
interface Use {
  key: string;
  /** Nothing for a block that stands in for a stack. */
  source: Field | undefined;
  references: Field[];
  file: string;
  /** The name of the stack at the top. */
  product: string | undefined;
}

/** Stackie's stacks, a Stack each and one for each substack, and blocks that no stack uses. */
export const stackie: Format = {
  recognises: (document) => kindOf(document) !== undefined,

  convert(entries, job) {
    const find = finder(entries, job);
    job.each(topFirst(entries, job), (file) => {
      const [document] = job.documents(file);
      const root = job.open(file);
      const [key, source] = root.entries()[0] ?? root.fail("is empty");
      const isBlock = kindOf(document) === "block";
      const own: Find = (name, kind, from) =>
        name === key && kind === "block" && isBlock ? source : find(name, kind, from);
      importStack(
        {
          key,
          source: isBlock ? undefined : source,
          references: isBlock ? [source.absent()] : [],
          file,
          product: undefined,
        },
        own,
        job,
      );
    });
  },
};

/** Emits a stack's substacks and then itself. Gives the blocks of all, and the Stacks that have to be Ready for it to be. */
function importStack(use: Use, find: Find, job: ImportJob): { blocks: Block[]; stacks: string[] } {
  const { key, source, references, file } = use;
  const short = key.replace(/^stackie\./, "");
  const name = job.name("Stack", use.product ? `${use.product}-${short}` : short);
  const product = use.product ?? name;
  if (references.length > LIMITS.depth)
    source?.fail(`substacks nest deeper than the limit of ${LIMITS.depth}; does one take in itself?`);

  const inner = (source?.get("stacks").entries() ?? []).map(([other, reference]) => {
    const found = find(other, "stack", file);
    return importStack(
      { key: other, source: found, references: [reference, ...references], file: found?.file ?? file, product },
      find,
      job,
    );
  });

  const services = new Names();
  const blocks = blockSourcesOf(use, find).map((block) =>
    blockOf(block, services.take(slug(block.key.replace(/^stackie\./, ""))), name),
  );
  const all = [...blocks, ...inner.flatMap((substack) => substack.blocks)];
  const below = inner.flatMap(({ stacks }) => stacks);
  if (blocks.length === 0) {
    source?.skip("mode", "storage_root", "schema_version");
    return { blocks: all, stacks: below };
  }

  const spec = { dependsOn: listOrNothing(below.map((stack) => ({ stack }))), ...specOf(use, name, blocks, all, job) };
  job.emit({ kind: "Stack", metadata: { name, labels: { [PART_OF]: product } }, spec });
  return { blocks: all, stacks: [name] };
}

function blockSourcesOf({ key, source, references, file }: Use, find: Find): BlockSource[] {
  const entries =
    source?.get("blocks", "ingredients").entries() ??
    references.slice(0, 1).map((reference) => [key, reference.absent()] as const);

  return entries.flatMap(([name, node]) => {
    if (!name.startsWith("gateway.")) return [{ key: name, node, definition: find(name, "block", file), references }];

    node.drop("a cloud gateway has no equivalent; add an emulator as a service, or use the provider itself");
    return [];
  });
}

function specOf({ source, references, file }: Use, name: string, own: Block[], blocks: Block[], job: ImportJob) {
  source?.skip("schema_version");
  const mode = source?.get("mode");
  if (mode?.text() === "shared")
    mode.warn("the Stack has its own containers; other Stacks share them by naming it under consumes");

  const roots = [...references.toReversed(), source].map((each) => each?.get("storage_root").text());
  const folder = posix.dirname(file);
  const place = { job, folder, files: new ProjectFiles(job, folder), storageRoot: roots.find(Boolean) };
  const stack: StackScope = { variables: new Variables(job, name), blocks, consumes: new Map() };
  const scopes = own.map((block) => new StackieScope(block, stack));

  const services = scopes.map((scope) => [scope.block.service, blockService(scope, place)] as const);
  const volumes = own.flatMap((block) => volumesOf(block, place)).map(([volume]) => [volume, {}] as const);
  const healthChecks = listOrNothing(scopes.flatMap((scope) => blockStackCheck(scope) ?? []));
  const hooks = byHook(scopes.flatMap((scope) => hooksOf(scope, place)));
  for (const scope of scopes) {
    const unused = scope.unusedVars().join(", ");
    if (unused)
      scope.block.node.warn(`nothing here uses its vars ${unused}; pass them to the image in environment or command`);
  }

  const serves = own.flatMap((block) =>
    [...block.ports].map(([port, { inside, outside, type }]) => {
      const publish = mode?.text() === "managed" ? "auto" : outside;
      return [offerName(block, port), { service: block.service, port: inside, type, publish }] as const;
    }),
  );
  return {
    ...stack.variables.finish(),
    compose: { services: Object.fromEntries(services), volumes: mapOf(volumes) },
    serves: mapOf(serves),
    consumes: mapOf(stack.consumes),
    healthChecks,
    hooks,
    ...place.files.finish(name),
  };
}

function byHook(steps: [StackieHook, Step][]): Record<string, Step[]> | undefined {
  const names = new Names();
  const hooks = new Map<string, Step[]>();
  for (const [hook, step] of steps)
    hooks.set(hook, [...(hooks.get(hook) ?? []), { ...step, name: names.take(step.name ?? hook) }]);
  return mapOf(hooks);
}
