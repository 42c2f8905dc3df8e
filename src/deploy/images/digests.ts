import { TimeoutError } from "../../base/deadline.ts";
import type { Project } from "../../compose/model.ts";
import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { ImageDetails } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { DOCKER_HUB, parseImageReference } from "../../hosts/registry/reference.ts";
import { builderOf } from "./images.ts";
import { callRegistry, type RegistryAccess, RegistryBusyError, registryFailure } from "./registry.ts";

/** What a project asks of one image's pull. */
export interface PullOptions {
  /** `pull_policy: always`: only the registry's answer will do. */
  always?: boolean | undefined;
  platform?: string | undefined;
}

/** How to resolve a tag. */
export interface ResolveOptions extends PullOptions {
  /** The digest that it was last pinned to. */
  pinned?: string | undefined;
  /** Leaves a tag as it is where the engine could resolve it only by a pull. */
  readOnly?: boolean | undefined;
}

/** What a tag stands for now. With neither a digest nor an id, each host pulls it or uses what it has. */
export interface ResolvedTag {
  digest?: string | undefined;
  /** The host's own image, if no registry serves one. */
  localId?: string;
  /** Why this is not the registry's answer, if people should know. */
  warning?: string;
}

const REGISTRY_TIMEOUT = 20_000;

/** Resolves a tag through a host. It fails as a pull does if the registry's answer is needed and there is none. */
export async function resolveImage(
  access: RegistryAccess,
  image: string,
  options: ResolveOptions = {},
): Promise<ResolvedTag> {
  const { connection, signal } = access;
  const { resolvesTags } = await connection.engine.capabilities({ signal });
  if (!resolvesTags && options.readOnly) return { digest: options.pinned };

  try {
    return { digest: await (resolvesTags ? lookUpDigest(access, image) : pullForDigest(access, image, options)) };
  } catch (error) {
    signal.throwIfAborted();
    if (!(error instanceof DockerError || error instanceof TimeoutError)) throw error;
    return withoutRegistry(image, error, await connection.engine.images.inspect(image, { signal }), options);
  }
}

/** What a tag stands for when its registry has failed with this error. `local` is the host's image of that name. */
export function withoutRegistry(
  image: string,
  error: DockerError | TimeoutError,
  local: Pick<ImageDetails, "Id" | "RepoDigests"> | undefined,
  { always, pinned }: ResolveOptions,
): ResolvedTag {
  const failure = registryFailure(image, error);
  const warningThat = (outcome: string) => `${outcome}, because its registry gave no digest: ${error.message}`;
  if (always) throw error instanceof TimeoutError ? new RegistryBusyError(failure.message) : failure;
  if (pinned) return { digest: pinned, warning: warningThat("stays at its last digest") };

  if (local) {
    const mayBeOld = digestsOf(local, image).length > 0 && !isUnknownToRegistry(image, error);
    return { localId: local.Id, ...(mayBeOld && { warning: warningThat("the host's own copy is used") }) };
  }

  // Other hosts may have an image that no registry serves. Docker Hub refuses those too, so its refusal proves nothing.
  const isRefused = isEngineError(error, "RegistryDenied") && parseImageReference(image).registry !== DOCKER_HUB;
  if (isRefused || failure instanceof RegistryBusyError) throw failure;
  return { warning: warningThat("is not pinned to a digest") };
}

/** The references that are worth resolving: not built, not pinned already, and not `pull_policy: never`. */
export function pinnableImages(project: Project): Map<string, PullOptions> {
  const services = Object.values(project.services).filter((service) => service.pull_policy !== "never");
  const hooks = services.flatMap((service) => service.pre_start ?? []);
  const named = new Set([...services, ...hooks].flatMap(({ image }) => image ?? []));
  const pinnable = [...named].filter((image) => !image.includes("@") && !builderOf(project, image)).sort();

  return new Map(
    pinnable.map((image) => {
      const users = services.filter((service) => service.image === image);
      const platform = users.every((service) => service.platform) ? users[0]?.platform : undefined;
      return [image, { always: users.some((service) => service.pull_policy === "always"), platform }];
    }),
  );
}

async function lookUpDigest(access: RegistryAccess, image: string): Promise<string> {
  const { connection, signal } = access;
  const { Descriptor } = await callRegistry(access, image, (auth) =>
    connection.engine.images.distribution(image, { auth, signal, timeout: REGISTRY_TIMEOUT }),
  );
  return Descriptor.digest;
}

/**
 * Podman has no call that asks a registry about a tag, and its pull names no digest. After a pull, the image lists every
 * digest that it has ever come under, from any repository, so the likeliest that this repository serves is taken.
 */
async function pullForDigest(access: RegistryAccess, image: string, { platform, pinned }: ResolveOptions) {
  const { connection, signal } = access;
  const { images } = connection.engine;
  const pull = (name: string) => callRegistry(access, name, (auth) => images.pull(name, { auth, platform, signal }));
  const listed = async () => digestsOf(await images.inspect(image, { signal }), image);

  const before = await listed();
  access.onProgress?.(`pulling ${image}`);
  await pull(image);
  const own = await images.manifestDigest(image, { signal });

  // One that this pull brought comes first. That of a list comes before the image's own, as it serves every platform.
  const rank = (digest: string) =>
    4 * Number(before.includes(digest)) + 2 * Number(digest !== pinned) + Number(digest === own);
  for (const digest of (await listed()).sort((a, b) => rank(a) - rank(b))) {
    try {
      return await pull(`${image}@${digest}`);
    } catch (error) {
      if (!isEngineError(error, "ImageNotFound")) throw error;
    }
  }
  throw new DockerError(404, "the registry serves none of the digests that the engine lists for it");
}

/** The digests that a host's image has in the repository that a reference names. */
function digestsOf(details: Pick<ImageDetails, "RepoDigests"> | undefined, image: string): string[] {
  const { registry, repository } = parseImageReference(image);
  const named = (details?.RepoDigests ?? []).map(parseImageReference);
  return named.flatMap((each) => (each.registry === registry && each.repository === repository && each.digest) || []);
}

/** containerd's store and Podman give a digest to images that were built on the host too, so that alone proves no pull. */
function isUnknownToRegistry(image: string, error: Error): boolean {
  if (!isEngineError(error, "RegistryDenied")) return isEngineError(error, "ImageNotFound");

  // Docker Hub's official images are all public.
  const { registry, repository } = parseImageReference(image);
  return registry === DOCKER_HUB && repository.startsWith("library/");
}
