import { entryOf } from "../../definition/setting.ts";
import type { ServiceImage } from "../../images/images.ts";
import { fitsPlatform } from "../../images/platform.ts";
import type { ProjectState } from "../observe.ts";
import { isSpent } from "./one-shot.ts";

/** A service's image, if that has yet to be pulled or built. */
export function wantingImage(service: string, observed: ProjectState): ServiceImage | undefined {
  const image = observed.images.get(service);
  if (!image?.details) return isSpent(service, observed) ? undefined : image;

  // Once a revision has had its pull, what the registry gave is the best there is.
  const wasPulled = entryOf(observed.record.images?.[observed.desired.revision], image.key) !== undefined;
  return image.origin === "registry" && !wasPulled && !fitsPlatform(image.details, image.platform) ? image : undefined;
}
