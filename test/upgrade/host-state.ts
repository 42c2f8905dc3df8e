import type { LabHost } from "../lab/host.ts";

async function inspectAll(host: LabHost, kind: string, format: string, ...flags: string[]): Promise<string[]> {
  const ids = await host.docker(kind, "ls", "--quiet", ...flags);
  return ids ? (await host.docker(kind, "inspect", "--format", format, ...ids.split("\n"))).split("\n").sort() : [];
}

/** One line for each container, which changes if the container is recreated, restarted or stopped. */
export function containersOn(host: LabHost): Promise<string[]> {
  return inspectAll(host, "container", "{{.Name}} {{.Id}} {{.State.Status}} since {{.State.StartedAt}}", "--all");
}

/** One line for each network but Docker's own, which changes if the network is recreated. */
export function networksOn(host: LabHost): Promise<string[]> {
  return inspectAll(host, "network", "{{.Name}} {{.Id}}", "--filter", "type=custom");
}
