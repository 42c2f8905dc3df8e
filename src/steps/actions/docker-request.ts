import { posix } from "node:path";
import { parsePorts } from "../../compose/ports.ts";
import { StepFailure } from "./action.ts";
import type { DockerSettings } from "./docker.ts";

/** The label of a container that a step started: what identifies its definition. */
export const DEFINITION_LABEL = "longshore.dev/step-definition";

const BUILT_IN_NETWORK = /^(host|none|bridge|default|container:.*)$/;

/** The networks of a container that have to exist. */
export function namedNetworks({ networks = [] }: DockerSettings): string[] {
  return networks.filter((name) => !BUILT_IN_NETWORK.test(name));
}

/** The named volumes that a container mounts. */
export function namedVolumes({ volumes = [] }: DockerSettings): string[] {
  return volumes.flatMap((mount) => /^(\w[\w.-]+):/.exec(mount)?.[1] ?? []);
}

/** What the engine is asked for. A mount's source that starts with a dot lies in `dir`. */
export function dockerRunRequest(settings: DockerSettings, dir: string) {
  const { image, command, entrypoint, env = {}, labels, user, privileged, networks = [], volumes = [] } = settings;
  const ports = (settings.ports ?? []).flatMap(parsePorts);
  const keyOf = ({ target, protocol }: (typeof ports)[number]) => `${target}/${protocol}`;

  const bindings: Record<string, { HostIp: string; HostPort: string }[]> = {};
  for (const port of ports) {
    bindings[keyOf(port)] = [
      ...(bindings[keyOf(port)] ?? []),
      { HostIp: port.host_ip ?? "", HostPort: port.published ?? "" },
    ];
  }

  const binds = volumes.filter((mount) => mount.includes(":"));
  return {
    Image: image,
    Cmd: command?.length ? command : undefined,
    Entrypoint: entrypoint?.length ? entrypoint : undefined,
    Env: Object.entries(env)
      .map(([name, value]) => `${name}=${value}`)
      .sort(),
    Labels: Object.fromEntries(Object.entries(labels ?? {}).sort()),
    User: user,
    ExposedPorts: Object.fromEntries(ports.map((port) => [keyOf(port), {}])),
    Volumes: Object.fromEntries(volumes.filter((mount) => !mount.includes(":")).map((target) => [target, {}])),
    HostConfig: {
      Binds: binds.map((mount) => (mount.startsWith(".") ? posix.join(dir, mount) : mount)),
      PortBindings: bindings,
      NetworkMode: networks[0],
      Privileged: privileged,
      RestartPolicy: restartPolicyOf(settings.restart),
    },
  };
}

function restartPolicyOf(restart = "no"): { Name: string; MaximumRetryCount: number } {
  const [, name, count = "0"] = /^(no|always|unless-stopped|on-failure)(?::(\d+))?$/.exec(restart) ?? [];
  if (!name) throw new StepFailure(`restart: "${restart}" is none of no, always, unless-stopped and on-failure`);
  return { Name: name, MaximumRetryCount: Number(count) };
}
