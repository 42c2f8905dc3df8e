import type { Field } from "../field.ts";

/** The processor cores and megabytes of each instance type. */
const SIZES = new Map(
  Object.entries({
    nano: { cpus: "0.5", megabytes: 256 },
    micro: { cpus: "1", megabytes: 512 },
    small: { cpus: "1", megabytes: 1024 },
    medium: { cpus: "2", megabytes: 2048 },
    large: { cpus: "4", megabytes: 4096 },
    xlarge: { cpus: "8", megabytes: 8192 },
  }),
);

/** An entry of `compute`, as both kinds of cluster need it. Its texts still have their placeholders. */
export interface NimbusWorkload {
  source: Field;
  image: string;
  command: string[];
  env: [string, string][];
  ports: { outside: string; inside: string; protocol: string | undefined }[];
  mounts: { alias: string; path: string; readOnly: boolean; at: Field }[];
  /** A number, unless it comes from a variable. */
  replicas: number | string | undefined;
  limits: { cpus: string; megabytes: number } | undefined;
  arch: string | undefined;
  gpus: number | undefined;
  domain: string | undefined;
}

/** Reads an entry of `compute`. */
export function workloadOf(source: Field): NimbusWorkload {
  const type = source.get("type");
  const limits = SIZES.get(type.text() ?? "");
  if (!limits) type.drop(`is not one of ${[...SIZES.keys()].join(", ")}, so the instance has no limits`);

  const replicas = source.get("replicas").text();
  return {
    source,
    image: source.get("image").need(),
    command: source.get("command").texts(),
    env: source.get("env").pairs(),
    ports: source.get("ports").items().map(portOf),
    mounts: source.get("volumes").items().map(mountOf),
    replicas: replicas === undefined ? undefined : numeric(replicas),
    limits,
    arch: source
      .get("platform")
      .text()
      ?.replace(/^linux\//, ""),
    gpus: source.get("gpu").number() || undefined,
    domain: source.get("domain").text(),
  };
}

/** Text as a number, if it is one. */
export function numeric(text: string): number | string {
  return /^\d+$/.test(text) ? Number(text) : text;
}

function portOf(item: Field): NimbusWorkload["ports"][number] {
  const [, outside, inside, protocol] = /^(?:([^:/]+):)?([^:/]+)(?:\/(tcp|udp))?$/.exec(item.need()) ?? [];
  return inside ? { outside: outside ?? inside, inside, protocol } : item.fail('expected a port like "80:8080"');
}

function mountOf(at: Field): NimbusWorkload["mounts"][number] {
  const [alias, path, mode] = at.need().split(":");
  return alias && path ? { alias, path, readOnly: mode === "ro", at } : at.fail("expected a mount like data:/data");
}
