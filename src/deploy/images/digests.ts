import { TimeoutError } from "../../base/deadline.ts";
import type { Project } from "../../compose/model.ts";
import { DockerError } from "../../hosts/errors.ts";
import { builderOf } from "./images.ts";
import { keyringFor, type RegistrySite } from "./pull.ts";

/** What an image reference means now. */
export interface Resolution {
  /** What its registry says. */
  digest?: string;
  /** The host's own image, if no registry serves one. */
  localId?: string;
  /** Why there is neither. */
  problem?: string;
}

const REGISTRY_TIMEOUT = 20_000;

/** Resolves a tag through a host, without a pull. */
export async function resolveImage(target: RegistrySite, reference: string): Promise<Resolution> {
  const { images } = target.connection.engine;
  const { signal } = target;

  try {
    const auth = await keyringFor(target)(reference);
    const { Descriptor } = await images.distribution(reference, { auth, signal, timeout: REGISTRY_TIMEOUT });
    return { digest: Descriptor.digest };
  } catch (error) {
    if (!(error instanceof DockerError || error instanceof TimeoutError)) throw error;

    const local = await images.inspect(reference, { signal });
    return local ? { localId: local.Id } : { problem: error.message };
  }
}

/** The references that are worth resolving: not built, not pinned already, and not `pull_policy: never`. */
export function pinnableImages(project: Project): string[] {
  const services = Object.values(project.services).filter((service) => service.pull_policy !== "never");
  const hooks = services.flatMap((service) => service.pre_start ?? []);
  const images = [...services, ...hooks].flatMap(({ image }) => image ?? []);

  return [...new Set(images)].filter((image) => !image.includes("@") && !builderOf(project, image)).sort();
}
