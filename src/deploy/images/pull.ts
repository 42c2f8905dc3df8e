import type { ImageDetails } from "../../hosts/engine/types.ts";
import { DockerError } from "../../hosts/errors.ts";
import { callRegistry, type RegistryAccess, registryFailure } from "./registry.ts";

/**
 * Pulls an image, and gives the digest that the engine reports for it, if any. It fails with an ImagePullError, or
 * with a RegistryBusyError if another try may work.
 */
export async function pullImage(access: RegistryAccess, image: string, platform?: string): Promise<string | undefined> {
  const { connection, signal } = access;

  try {
    return await callRegistry(access, image, (auth) => {
      access.onProgress?.(`pulling ${image.replace(/@.*/, "")}`);
      return connection.engine.images.pull(image, { auth, platform, signal });
    });
  } catch (error) {
    throw error instanceof DockerError ? registryFailure(image, error) : error;
  }
}

/** An image as the host has it, pulled first if it has none. */
export async function ensureImage(access: RegistryAccess, image: string): Promise<ImageDetails> {
  const inspect = () => access.connection.engine.images.inspect(image, { signal: access.signal });

  const details = (await inspect()) ?? (await pullImage(access, image).then(inspect));
  if (!details) throw new Error(`${image} was pulled, and then removed from the host`);
  return details;
}
