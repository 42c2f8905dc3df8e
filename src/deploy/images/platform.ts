import { isEngineError } from "../../hosts/engine/error-kinds.ts";
import type { ImageDetails } from "../../hosts/engine/types.ts";
import { parseImageReference } from "../../hosts/registry/reference.ts";
import { pullImage } from "./pull.ts";
import { ImagePullError, type RegistryAccess } from "./registry.ts";

const ARCHITECTURES = new Map([
  ["x86_64", "amd64"],
  ["aarch64", "arm64"],
  ["armhf", "arm"],
  ["i386", "386"],
]);

/** Whether an image is for a platform such as `linux/arm64`. */
export function fitsPlatform(image: Pick<ImageDetails, "Architecture">, platform: string | undefined): boolean {
  const architecture = platform?.split("/")[1];
  return !architecture || (ARCHITECTURES.get(architecture) ?? architecture) === image.Architecture;
}

/**
 * The tag under which a host keeps one platform of a pinned image. Most engines let a digest name only one platform,
 * and that must be the host's own, since services without `platform` run it. Undefined if the image is not pinned.
 */
export function platformTagOf(image: string, platform: string): string | undefined {
  const { digest } = parseImageReference(image);
  return digest && `longshore-platform:${platform.replace(/\W/g, "-")}-${digest.slice(-32)}`;
}

/** Pulls one platform of an image. What the host has of it for another platform stays, since others may run that. */
export async function pullPlatform(access: RegistryAccess, image: string, platform: string): Promise<void> {
  const { connection, signal } = access;
  const { images } = connection.engine;
  const ownTag = platformTagOf(image, platform);
  if (!ownTag) return void (await pullImage(access, image, platform));

  const { Arch } = await connection.engine.version({ signal });
  const before = await images.inspect(image, { signal });
  try {
    await pullImage(access, image, platform);
  } catch (error) {
    if (!(error instanceof ImagePullError) || !isEngineError(error.cause, "DigestInUse")) throw error;
    return pullByTag(access, image, platform, ownTag);
  }

  const after = await images.inspect(image, { signal });
  const holdsAllPlatforms = before && before.Id === after?.Id;
  if (holdsAllPlatforms || fitsPlatform({ Architecture: Arch }, platform)) return;

  await images.tag(image, ownTag, { signal });
  await images.remove(image, { signal });
}

/** The classic image store takes a second platform of one digest only by its tag, which is then put back as it was. */
async function pullByTag(access: RegistryAccess, image: string, platform: string, ownTag: string): Promise<void> {
  const { connection, signal } = access;
  const { images } = connection.engine;
  const { name, tag = "latest", digest } = parseImageReference(image);
  const tagged = `${name}:${tag}`;

  const before = await images.inspect(tagged, { signal });
  const isPinned = (await pullImage(access, tagged, platform)) === digest;
  if (isPinned) await images.tag(tagged, ownTag, { signal });
  await (before ? images.tag(before.Id, tagged, { signal }) : images.remove(tagged, { force: true, signal }));
  if (isPinned) return;

  throw new ImagePullError(
    `cannot pull ${tagged} for ${platform}: the host has ${name}@${digest} for another platform, and the tag now names ` +
      "another digest. Remove that image from the host, or deploy what the tag names now",
  );
}
