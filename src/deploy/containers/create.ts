import type { ContainerRequest } from "../definition/request.ts";
import type { DeployTarget } from "../deployer.ts";

/** Creates a container on all its networks, and gives its id. */
export async function createContainer(
  { connection, signal }: Pick<DeployTarget, "connection" | "signal">,
  name: string,
  { body, joins, platform }: ContainerRequest,
): Promise<string> {
  const id = await connection.engine.containers.create(name, body, { platform, signal });

  for (const { network, endpoint } of joins) {
    await connection.engine.networks.connect(network, id, endpoint, { signal });
  }
  return id;
}
