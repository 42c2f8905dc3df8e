import { posix } from "node:path";
import type { FileReference, Mount, Project, Service } from "../../compose/model.ts";
import { durationNanos, parseBytes } from "../../compose/units.ts";
import { cut, settingsOf } from "../definition/fields.ts";
import { mountRequest, resolveMount } from "../definition/mounts.ts";
import { volumeRequest } from "../definition/networks.ts";
import { ulimits } from "../definition/resources.ts";
import { entryOf } from "../definition/setting.ts";
import type { Desired } from "../deployer.ts";
import { COMPOSE, OWN } from "../labels.ts";
import type { FileKind } from "./types.ts";

/** The label by which `docker stack` finds a stack's objects. */
export const STACK_NAMESPACE = "com.docker.stack.namespace";

/** What turns a project's names into the Swarm's. */
export interface SwarmReferences {
  desired: Desired;
  owner: string;
  /** The id of a network, by its name on the engine. */
  networkId(name: string): string;
  file(kind: FileKind, key: string): { id: string; name: string };
}

/** What a service's tasks run. Every field is named, so that one which should be empty is compared too. */
export function containerSpec(name: string, service: Service, naming: SwarmReferences) {
  const { project, digests } = naming.desired;
  const settings = new Map(settingsOf(service).map(({ path, value }) => [path[1], value]));
  const digest = entryOf(digests, service.image ?? "");

  return {
    Image: digest ? `${service.image}@${digest}` : service.image,
    Command: service.entrypoint,
    Args: service.command,
    Env: (settings.get("Env") as string[] | undefined)?.filter((entry) => entry.includes("=")).map(literal),
    Labels: {
      ...service.labels,
      [STACK_NAMESPACE]: project.name,
      [COMPOSE.project]: project.name,
      [COMPOSE.service]: name,
      [OWN.role]: "task",
    },
    Hostname: service.hostname && literal(service.hostname),
    Dir: service.working_dir,
    User: service.user,
    Groups: service.group_add,
    Init: service.init,
    TTY: service.tty,
    OpenStdin: service.stdin_open,
    ReadOnly: service.read_only,
    StopSignal: service.stop_signal,
    StopGracePeriod: durationNanos(service.stop_grace_period ?? "10s"),
    Healthcheck: settings.get("Healthcheck"),
    Hosts: service.extra_hosts?.map((entry) => cut(entry, "=").reverse().join(" ")),
    DNSConfig: { Nameservers: service.dns, Search: service.dns_search, Options: service.dns_opt },
    Sysctls: service.sysctls,
    CapabilityAdd: service.cap_add,
    CapabilityDrop: service.cap_drop,
    Ulimits: ulimits(service.ulimits),
    Mounts: [...(service.volumes ?? []), ...(service.tmpfs ?? []).map(tmpfsMount)].map((mount) =>
      mountOf(mount, project, naming.owner),
    ),
    Configs: service.configs?.map((reference) => {
      const { id, name } = naming.file("configs", reference.source);
      return { ConfigID: id, ConfigName: name, File: targetOf(reference, "/") };
    }),
    Secrets: service.secrets?.map((reference) => {
      const { id, name } = naming.file("secrets", reference.source);
      return { SecretID: id, SecretName: name, File: targetOf(reference, "/run/secrets") };
    }),
  };
}

/** Swarm reads these fields as Go templates. Its own placeholders stay, and any other braces are text. */
function literal(text: string): string {
  return text.replace(/\{\{(?!\s*\.(Service|Node|Task)\.[\w.]+\s*\}\})/g, '{{"{{"}}');
}

/** Each node makes a volume when a task first needs it, so the mount says how. */
function mountOf(mount: Mount, project: Project, owner: string) {
  const { BindOptions, ...request } = mountRequest(resolveMount(mount, project, undefined));
  const volume = mount.type === "volume" ? entryOf(project.volumes, mount.source ?? "") : undefined;
  if (!volume || volume.external)
    return { ...request, BindOptions: BindOptions?.Propagation ? BindOptions : undefined };

  const { Driver, DriverOpts, Labels } = volumeRequest(mount.source ?? "", volume, project.name, owner);
  const DriverConfig = Driver || DriverOpts ? { Name: Driver ?? "local", Options: DriverOpts } : undefined;
  return { ...request, VolumeOptions: { ...request.VolumeOptions, Labels, DriverConfig } };
}

function tmpfsMount(entry: string): Mount {
  const [target, list] = cut(entry, ":");
  const options = new Map(list.split(",").map((option) => cut(option, "=")));
  const [size, mode] = [options.get("size"), options.get("mode")];
  return {
    type: "tmpfs",
    target,
    read_only: options.has("ro"),
    tmpfs: { size: size && String(parseBytes(size)), mode: mode ? Number.parseInt(mode, 8) : undefined },
  };
}

function targetOf({ source, target = source, uid = "0", gid = "0", mode = "0444" }: FileReference, folder: string) {
  return { Name: posix.resolve(folder, target), UID: uid, GID: gid, Mode: Number.parseInt(mode, 8) };
}
