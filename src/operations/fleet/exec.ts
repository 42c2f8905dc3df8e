import type { Readable } from "node:stream";
import type { Host } from "../../api/host.ts";
import { listSome } from "../../base/phrases.ts";
import { attachExec } from "../../hosts/engine/exec.ts";
import type { OutputChunk, Terminal } from "../../hosts/output.ts";
import { findReplica, type ReplicaChoice } from "./containers.ts";
import type { FleetSession } from "./session.ts";

/** What a command on a host is joined to. */
export interface CommandStreams {
  stdin?: Readable | undefined;
  terminal?: Terminal | undefined;
  onOutput(chunk: OutputChunk): Promise<void> | void;
}

/** Runs an audited command on one of its hosts, and gives the exit code. */
export type HostCommand = (host: Host, streams: CommandStreams) => Promise<number>;

/** A command for a service's container. Its words are passed as they are, through no shell. */
export interface ExecRequest extends ReplicaChoice {
  hosts: readonly Host[];
  command: readonly string[];
  user?: string | undefined;
}

/** Audits a command for a service's containers, and gives the means to run it. */
export async function prepareExec(session: FleetSession, request: ExecRequest): Promise<HostCommand> {
  const { stack, service, command, user } = request;
  const hosts = request.hosts.map(({ metadata }) => metadata.name);
  const message = `ran ${programOf(command)} in ${service}${user ? ` as ${user}` : ""} on ${listSome(hosts)}`;
  await session.audit({ action: "exec", object: stack, message, hosts });

  return async (host, streams) => {
    const { connection, container } = await findReplica(session, host, request);
    return attachExec(connection.engine, container.Id, command, { ...streams, user, signal: session.interrupted });
  };
}

/** A command's program, for the audit trail. Anything more may hold a password. */
export function programOf([first = ""]: readonly string[]): string {
  return /^\s*([\w./+-]+)(\s|$)/.exec(first)?.[1] ?? "a script";
}
