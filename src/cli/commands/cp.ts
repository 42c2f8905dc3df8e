import type { Command } from "commander";
import { InputError } from "../../api/problem.ts";
import { EXIT } from "../exit.ts";
import { examples, handler } from "../flags.ts";
import { type ReplicaFlags, withReplicaOptions } from "../fleet-flags.ts";
import { printWarning } from "../terminal/output.ts";

/** Declares `longshore cp`. */
export function declareCp(program: Command): void {
  withReplicaOptions(program.command("cp"))
    .argument("<stack>")
    .argument("<source>", "a path here, or SERVICE:PATH")
    .argument("<destination>", "SERVICE:PATH, or a path here")
    .description("Copy a file or a folder to or from a service's container")
    .option("--all", "copy to all the Stack's hosts")
    .addHelpText(
      "after",
      examples("longshore cp shop web:/var/log/app . --host web-2", "longshore cp shop fix.sql db:/tmp --all"),
    )
    .action(handler(cp));
}

async function cp([name = "", source = "", destination = ""]: string[], flags: ReplicaFlags): Promise<number> {
  const [from, to] = [containerPathOf(source), containerPathOf(destination)];
  const inside = from ?? to;
  if (!inside || (from && to) || !source || !destination) {
    throw new InputError({ message: "give one SERVICE:PATH and one path here, with ./ before it if it has a colon" });
  }
  const { withFleetSession } = await import("../session/fleet-session.ts");
  const { copyFromContainer, prepareCopyToContainers } = await import("../../operations/fleet/copy.ts");
  const { hostsToActOn, onEachHost, onlyHost } = await import("../terminal/host-command.ts");
  const { unpackTo, uploadOf } = await import("../input/local-copy.ts");
  const onSkipped = (path: string) => printWarning(`${path} is not copied: it is no file, folder or link`);

  return withFleetSession(flags, async (session) => {
    const stack = session.stack(name);
    const place = { ...inside, stack, index: flags.index };
    const hosts = hostsToActOn(session, stack, flags, `choose with --host${to ? ", or use --all" : ""}`);
    if (from) onlyHost(hosts, "a copy from a container");

    const upload = to && (await prepareCopyToContainers(session, hosts, place, await uploadOf(source, onSkipped)));
    return onEachHost(session, hosts, async (host) => {
      if (upload) await upload(host);
      else await unpackTo(await copyFromContainer(session, host, place), place.path, destination, onSkipped);
      return EXIT.done;
    });
  });
}

function containerPathOf(word: string): { service: string; path: string } | undefined {
  const [, service, path] = /^(\w[\w.-]*):(.+)$/s.exec(word) ?? [];
  const isDrive = process.platform === "win32" && service?.length === 1;
  return service && path && !isDrive ? { service, path } : undefined;
}
