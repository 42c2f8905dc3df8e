import { TerminalError } from "../../api/problem.ts";
import { allEnded } from "../../base/concurrency.ts";
import { type BuildInputs, dockerfileText } from "./build-inputs.ts";
import { baseImages } from "./dockerfile.ts";
import { ensureImage, pullImage } from "./pull.ts";
import type { RegistryAccess } from "./registry.ts";

/**
 * Pulls the images that a build starts from as any other image is pulled: with every account in turn, and by the
 * daemon's own rules for registries, which a builder does not follow in full. Gives whether all of them are there.
 */
export async function pullBaseImages(site: RegistryAccess, inputs: BuildInputs): Promise<boolean> {
  const named = inputs.platform ? [] : baseImages(await dockerfileText(inputs), inputs.build.args);
  const images = named.filter((image) => !inputs.bases?.some(({ tag }) => tag === image));

  const pulls = images.map(async (image) => {
    try {
      await (inputs.build.pull ? pullImage(site, image) : ensureImage(site, image));
      return true;
    } catch (error) {
      // The build may not need this stage. If it does, it says what is wrong.
      if (error instanceof TerminalError) return false;
      throw error;
    }
  });
  return !(await allEnded(pulls)).includes(false) && images.length > 0;
}
