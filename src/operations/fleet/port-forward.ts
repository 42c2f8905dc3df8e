import type { Duplex } from "node:stream";
import type { Host } from "../../api/host.ts";
import { withDeadline } from "../../base/deadline.ts";
import { dialContainer } from "../../hosts/dial.ts";
import { relayThroughContainer } from "../../hosts/relay.ts";
import { containerAddress } from "../../probes/health/network.ts";
import { findReplica, type ReplicaChoice } from "./containers.ts";
import type { FleetSession } from "./session.ts";

const DIAL_TIMEOUT = 20_000;

/** Audits the use of some ports of a service, and gives the means to connect to one. They need not be published. */
export async function preparePortForward(
  session: FleetSession,
  host: Host,
  replica: ReplicaChoice,
  ports: readonly number[],
): Promise<(port: number) => Promise<Duplex>> {
  const { name } = host.metadata;
  const message = `forwarded to port ${ports.join(", ")} of ${replica.service} on ${name}`;
  await findReplica(session, host, replica);
  await session.audit({ action: "port-forward", object: replica.stack, message, hosts: [name] });

  return async (port) => {
    // Found anew for each connection, so that forwarding outlasts a release.
    const { connection, container } = await findReplica(session, host, replica);
    const options = { signal: session.interrupted, timeout: DIAL_TIMEOUT };

    try {
      const address = await containerAddress({ connection, signal: session.interrupted }, container.Id);
      return await dialContainer(connection, { container: container.Id, host: address, port }, options);
    } catch (error) {
      // A debugger or an admin page often listens only on the container's own loopback.
      const inside = await withDeadline("Connecting", options, (signal) =>
        relayThroughContainer(connection.engine, container.Id, { host: "127.0.0.1", port }, signal),
      ).catch(() => undefined);
      if (inside) return inside;
      throw error;
    }
  };
}
