import { requestForApi } from "../definition/api-versions.ts";
import type { ContainerRequest } from "../definition/request.ts";
import type { DeployTarget } from "../deployer.ts";

/** Creates a container on all its networks, and gives its id. */
export async function createContainer(
  { connection: { engine }, signal }: Pick<DeployTarget, "connection" | "signal">,
  name: string,
  request: ContainerRequest,
): Promise<string> {
  const { body, joins, platform } = requestForApi(request, await engine.apiVersion({ signal }));
  const id = await engine.containers.create(name, body, { platform, signal });

  for (const { network, endpoint } of joins) {
    await engine.networks.connect(network, id, endpoint, { signal });
  }
  return id;
}
