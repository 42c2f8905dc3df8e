// Builds that use each other, and `additional_contexts`. The engine's API takes one context and knows no named ones, so
// each becomes an image on the host, and the Dockerfile is sent with that image's tag in place of the name.
import { InputError } from "../../api/problem.ts";
import { imageOf } from "../../compose/services.ts";
import { parseImageReference } from "../../hosts/registry/reference.ts";
import { digest } from "../definition/digest.ts";
import { entryOf } from "../definition/setting.ts";
import type { Desired } from "../deployer.ts";
import { type BuildBase, type BuildInputs, buildInputs, dockerfileText, folderImage, isBuilt } from "./build-inputs.ts";
import { sourceReferences, withImages } from "./dockerfile.ts";

/** The project's builds, by service. */
export type Builds = ReadonlyMap<string, BuildInputs>;

/** What stands for a name in a Dockerfile: an image that is made here, or one from a registry. */
type Substitute = BuildBase | string;

/** Gathers every build with those that it uses. Its tag then changes with theirs, so a new base rebuilds its users. */
export async function projectBuilds(desired: Desired): Promise<Builds> {
  const alone = Object.entries(desired.project.services).flatMap(
    ([name, service]) => (isBuilt(service) && buildInputs(name, service, desired)) || [],
  );
  const mayUseOthers = ({ build }: BuildInputs) => alone.length > 1 || build.additional_contexts !== undefined;

  const dockerfiles = new Map<BuildInputs, string>();
  for (const inputs of alone) dockerfiles.set(inputs, mayUseOthers(inputs) ? await dockerfileText(inputs) : "");

  const linked = new Map<string, BuildInputs>();
  const link = (inputs: BuildInputs, users: readonly string[]): BuildInputs => {
    const { service } = inputs;
    if (users.includes(service)) {
      const cycle = [...users.slice(users.indexOf(service)), service].join(" -> ");
      throw new InputError({ field: `services.${service}.build`, message: `these builds need each other: ${cycle}` });
    }

    const others = { builds: alone, link: (base: BuildInputs) => link(base, [...users, service]) };
    const result = linked.get(service) ?? withBases(inputs, dockerfiles.get(inputs) ?? "", others, desired);
    linked.set(service, result);
    return result;
  };

  for (const inputs of alone) link(inputs, []);
  return linked;
}

interface OtherBuilds {
  builds: readonly BuildInputs[];
  link(base: BuildInputs): BuildInputs;
}

function withBases(inputs: BuildInputs, dockerfile: string, others: OtherBuilds, desired: Desired): BuildInputs {
  const contexts = Object.entries(inputs.build.additional_contexts ?? {}).map(
    ([name, context]) => [name, substituteFor(name, context, inputs, others, desired)] as const,
  );
  const builtAs = (image: string) => {
    const makes = ({ aliases }: BuildInputs) => aliases.some((alias) => isSameImage(alias, image));
    // A build that starts from its own name extends the registry's image.
    const builder = makes(inputs) ? undefined : others.builds.find(makes);
    return builder && others.link(builder);
  };

  const uses = sourceReferences(dockerfile, inputs.build.args).flatMap((reference) => {
    const named = contexts.find(([name]) => isSameImage(name, reference.name))?.[1];
    const substitute = named ?? (reference.isStage ? undefined : builtAs(reference.name));
    return substitute ? [{ ...reference, substitute }] : [];
  });
  if (contexts.length + uses.length === 0) return inputs;

  const substitutes = new Set([...contexts.map(([, it]) => it), ...uses.map((it) => it.substitute)]);
  const changes = uses.map((use) => ({ ...use, image: imageFor(use.substitute) }));
  const content = Buffer.from(withImages(dockerfile, changes), "latin1");
  const files = inputs.files.filter(([path]) => path !== inputs.dockerfile);
  return {
    ...inputs,
    tag: `${inputs.tag}-${digest([...substitutes].map(imageFor))}`,
    ownTag: inputs.tag,
    bases: [...substitutes].filter((it) => typeof it !== "string"),
    files: changes.length > 0 ? [...files, [inputs.dockerfile, { content, mode: 0o644 }]] : inputs.files,
  };
}

function substituteFor(
  name: string,
  context: string,
  inputs: BuildInputs,
  others: OtherBuilds,
  desired: Desired,
): Substitute {
  const refusal = (message: string, reason?: "Unsupported") =>
    new InputError({ field: `services.${inputs.service}.build.additional_contexts.${name}`, message }, reason);
  if (inputs.remote) throw refusal("cannot be added to a context from a URL", "Unsupported");

  const [, kind, rest = ""] = /^(service:|docker-image:\/\/)(.*)/.exec(context) ?? [];
  if (kind === "docker-image://") return rest;
  if (kind === "service:") {
    const builder = others.builds.find(({ service }) => service === rest);
    if (builder) return others.link(builder);
    if (!entryOf(desired.project.services, rest)) {
      throw refusal(`the service ${rest} is in no active profile; enable one, and give it scale: 0 to only build it`);
    }

    const image = imageOf(desired.project, rest);
    const pin = entryOf(desired.digests, image);
    return pin ? `${image}@${pin}` : image;
  }

  if (!context.startsWith("/")) {
    throw refusal("must be a folder, service:NAME or docker-image://IMAGE; the engine fetches no other", "Unsupported");
  }
  const folder = folderImage(context, inputs, desired);
  if (folder) return folder;
  throw refusal("the project's files have nothing in this folder");
}

function imageFor(substitute: Substitute): string {
  return typeof substitute === "string" ? substitute : substitute.tag;
}

/** `app` and `docker.io/library/app:latest` are one image. */
function isSameImage(a: string, b: string): boolean {
  const whole = (image: string) => {
    const { registry, repository, tag = "latest", digest: pin } = parseImageReference(image.toLowerCase());
    return `${registry}/${repository}:${tag}@${pin}`;
  };

  try {
    return a === b || whole(a) === whole(b);
  } catch (error) {
    if (error instanceof InputError) return false;
    throw error;
  }
}
