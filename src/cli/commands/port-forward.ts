import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { Duplex } from "node:stream";
import type { Command } from "commander";
import { InputError, messageOf } from "../../api/problem.ts";
import { codeOf } from "../../base/errors.ts";
import { EXIT } from "../exit.ts";
import { examples, handler, parseNonEmpty } from "../flags.ts";
import { type ReplicaFlags, withReplicaOptions } from "../fleet-flags.ts";
import { print, printWarning } from "../terminal/output.ts";

interface PortForwardFlags extends ReplicaFlags {
  address: string;
}

/** Declares `longshore port-forward`. */
export function declarePortForward(program: Command): void {
  withReplicaOptions(program.command("port-forward"))
    .argument("<stack>")
    .argument("<service>")
    .argument("<ports...>", "PORT, LOCAL:PORT, or :PORT for any free local port")
    .description("Reach a service's port from this machine, until Ctrl-C")
    .option("--address <address>", "the address to listen on", parseNonEmpty, "127.0.0.1")
    .addHelpText("after", examples("longshore port-forward shop db 15432:5432 --host web-1"))
    .action(handler(portForward));
}

async function portForward([name = "", service = "", ...words]: string[], flags: PortForwardFlags): Promise<number> {
  const pairs = words.map(parsePorts);
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { preparePortForward } = await import("../../operations/fleet/port-forward.ts");
  const { hostsToActOn, onHost, onlyHost } = await import("../terminal/host-command.ts");

  return withFleetSession(flags, async (session) => {
    const stack = session.stack(name);
    const host = onlyHost(hostsToActOn(session, stack, flags, "choose one with --host"), "port-forward");
    const replica = { stack, service, index: flags.index };
    const ports = pairs.map(({ remote }) => remote);
    const dial = await onHost(session, host, () => preparePortForward(session, host, replica, ports));

    for (const { local, remote } of pairs) {
      const serve = (socket: Socket) => join(socket, () => onHost(session, host, () => dial(remote)));
      const address = await listen(flags.address, local, serve, session.interrupted);
      print(`Forwarding from ${address} to port ${remote} of ${service} on ${host.metadata.name}`);
    }
    if (!session.interrupted.aborted) await once(session.interrupted, "abort");
    return EXIT.done;
  });
}

function parsePorts(word: string): { local: number; remote: number } {
  const [, first, last] = /^(?:(\d*):)?(\d+)$/.exec(word) ?? [];
  const [local, remote] = [Number(first ?? last), Number(last)];
  if (local <= 65535 && remote >= 1 && remote <= 65535) return { local, remote };
  throw new InputError({ message: `"${word}" is not PORT or LOCAL:PORT; ports go from 1 to 65535` });
}

/** Gives the address that it listens on. */
async function listen(host: string, port: number, serve: (socket: Socket) => void, signal: AbortSignal) {
  // A client may end its request and still await the answer.
  const server = createServer({ allowHalfOpen: true, noDelay: true }, serve).listen({ host, port, signal });
  await once(server, "listening", { signal }).catch((error: unknown) => {
    signal.throwIfAborted();
    const cause = codeOf(error) === "EADDRINUSE" ? "it is in use" : messageOf(error);
    throw new Error(`cannot listen on port ${port} of ${host}: ${cause}. Choose another with LOCAL:PORT`);
  });

  const bound = server.address() as AddressInfo;
  return `${bound.family === "IPv6" ? `[${bound.address}]` : bound.address}:${bound.port}`;
}

/** One connection's failure ends only that connection. */
async function join(near: Socket, dial: () => Promise<Duplex>): Promise<void> {
  near.on("error", () => undefined);
  try {
    const far = await dial();
    if (near.destroyed) return void far.destroy();

    near.once("close", () => far.destroy());
    far.on("error", () => near.resetAndDestroy());
    near.pipe(far).pipe(near);
    // Whatever the client still sends has no reader, and its end must be seen.
    far.once("close", () => near.unpipe(far).resume());
  } catch (error) {
    printWarning(messageOf(error));
    near.destroy();
  }
}
