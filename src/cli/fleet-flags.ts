// The flags that the commands of docs/fleet.md share.

import type { Command } from "commander";
import type { HostFilter } from "../operations/fleet/hosts.ts";
import { durationOption, outputOption, parseNonEmpty, parseWholeNumber, repeatable, withStackFiles } from "./flags.ts";
import type { StackFlags } from "./input/known-stacks.ts";
import type { StoreOptions } from "./session/location.ts";

/** The flags of a command that asks hosts, or acts on them. */
export interface FleetFlags extends StoreOptions, StackFlags, HostFilter {}

/** The flags of a command that asks hosts. */
export interface AskFlags extends FleetFlags {
  timeout: number;
  output?: "json";
}

/** The flags of a command that acts on a service's container. */
export interface ReplicaFlags extends FleetFlags {
  all?: boolean;
  index?: number;
}

/** Adds `--host` and `--host-selector`. */
export function withHostOptions(command: Command): Command {
  return command
    .addOption(repeatable("--host <name>", "on this Host; repeatable", parseNonEmpty))
    .option("--host-selector <labels>", "on the Hosts with these labels", parseNonEmpty);
}

/** Adds the flags of a command that asks a Stack's hosts. */
export function withAskOptions(command: Command): Command {
  return withHostOptions(withStackFiles(command))
    .addOption(durationOption("--timeout <duration>", "how long to wait for hosts that do not connect", "5s"))
    .addOption(outputOption("json"));
}

/** Adds the flags of a command that acts on a service's container. */
export function withReplicaOptions(command: Command): Command {
  return withHostOptions(withStackFiles(command)).option(
    "--index <number>",
    "which replica; the first that runs if unset",
    parseWholeNumber,
  );
}
