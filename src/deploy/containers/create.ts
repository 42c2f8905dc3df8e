import { requestForApi } from "../definition/api-versions.ts";
import type { MountRequest } from "../definition/mounts.ts";
import type { ContainerRequest } from "../definition/request.ts";
import { ensureImage } from "../images/pull.ts";
import type { RegistryAccess } from "../images/registry.ts";

/** Creates a container on all its networks, and gives its id. */
export async function createContainer(site: RegistryAccess, name: string, request: ContainerRequest): Promise<string> {
  const {
    connection: { engine },
    signal,
  } = site;
  const { body, joins, platform } = requestForApi(request, await engine.apiVersion({ signal }));

  // The engine does not pull an image that is only mounted.
  for (const { Type, Source } of (body.HostConfig.Mounts ?? []) as MountRequest[]) {
    if (Type === "image" && Source) await ensureImage(site, Source);
  }
  const id = await engine.containers.create(name, body, { platform, signal });

  for (const { network, endpoint } of joins) {
    await engine.networks.connect(network, id, endpoint, { signal });
  }
  return id;
}
