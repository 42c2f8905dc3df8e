import type { Accident, Command, History } from "./history.ts";
import type { Request } from "./requests.ts";

const ACCIDENTS: Record<Accident["kind"], (host: string) => string> = {
  cut: (host) => `the link to ${host} is cut`,
  mend: (host) => `the link to ${host} is restored`,
  crash: (host) => `the application on ${host} crashes`,
  dockerKill: (host) => `someone kills the application on ${host}`,
  prune: (host) => `someone prunes all that is unused on ${host}`,
  stopAndPrune: (host) => `someone stops the services on ${host}, and prunes all`,
};

/** The fleet and the policy of a history. */
export function describeSetting({ hosts, onFailure, soak, restart }: History): string {
  return `${hosts} hosts; onFailure: ${onFailure}; soak: ${soak}; restart: ${restart}`;
}

/** What happens to a host, in words. */
export function describeAccident({ kind }: Accident, host: string): string {
  return ACCIDENTS[kind](host);
}

/** A command that has been started, in words. */
export function describeCommand(command: Command, { cause, files: { release, printer } }: Request): string {
  const run = `${command.actor} runs \`${[command.kind, ...command.flags].join(" ")}\``;
  if (command.kind !== "up") return `${run} (${cause})`;

  const files = {
    edit: `the new release ${release.version}, which ${release.app} and has ${release.migration}`,
    keep: `the files that it has, of release ${release.version}`,
    pull: `the newest files, of release ${release.version}`,
    revert: `files reverted to release ${release.version}`,
    hostValue: `release ${release.version} and the new value ${printer} for web-1`,
  };
  return `${run} with ${files[command.files.kind]} (${cause})`;
}
