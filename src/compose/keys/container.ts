import { FormError } from "../form-error.ts";
import { cleanPath, parseDevice, parseMount } from "../mounts.ts";
import { hostPath } from "../scope.ts";
import { itemsOf, type Keys, listOf, oneOrListOf, recordOf, sameValue } from "../shapes/collections.ts";
import { environment, extraHosts, namesOr, options, textPairs } from "../shapes/pairs.ts";
import {
  boolean,
  bytes,
  decimal,
  durationShape,
  integer,
  integerIn,
  naturalNumber,
  oneOf,
  only,
  pathToRead,
  textAs,
  textOrNumber,
  textShape,
} from "../shapes/scalars.ts";
import { kept, nullable, refined, type Shape, withShortForm } from "../shapes/shape.ts";
import { leaf, list, placeAt, type Tree, textAt, treeOf, withEntry } from "../tree.ts";
import {
  command,
  configReferences,
  deviceRequests,
  distinctTexts,
  orText,
  secretReferences,
  textSet,
  ulimitsShape,
} from "./forms.ts";

/** Compose prints the keys of these entries capitalised, and always. */
function blockDevices(key: "rate" | "weight", amount: Shape, zero: unknown): Shape {
  const entry = recordOf({ path: textShape, [key]: amount }, { defaults: { path: "", [key]: zero } });

  return listOf({
    ...entry,
    print(tree, findings) {
      const json = Object(entry.print(tree, findings));
      return { Path: json.path, [key === "rate" ? "Rate" : "Weight"]: json[key] };
    },
  });
}

const weight = only(["number"], integerIn(0, 65535));
const rates = blockDevices("rate", bytes, "0");

const blkio = recordOf({
  weight,
  weight_device: blockDevices("weight", weight, 0),
  device_read_bps: rates,
  device_read_iops: rates,
  device_write_bps: rates,
  device_write_iops: rates,
});

const byTarget = { key: (item: Tree) => textAt(item, "target") ?? sameValue(item) };

const device = orText(
  recordOf({ source: textShape, target: textShape, permissions: textShape }, { required: ["source", "target"] }),
  parseDevice,
);

const longMount = recordOf(
  {
    type: oneOf("bind", "volume", "tmpfs", "cluster", "npipe", "image"),
    source: textShape,
    target: textAs(cleanPath),
    read_only: boolean,
    consistency: textShape,
    bind: recordOf({
      propagation: textShape,
      create_host_path: { ...boolean, omits: (json) => json === true },
      recursive: oneOf("enabled", "disabled", "writable", "readonly"),
      selinux: oneOf("z", "Z"),
    }),
    volume: recordOf({ labels: textPairs, nocopy: boolean, subpath: textShape }),
    tmpfs: recordOf({ size: bytes, mode: only(["number"], naturalNumber) }),
    image: recordOf({ subpath: textShape }),
  },
  { required: ["type", "target"] },
);

const mount = refined(orText(longMount, parseMount), (tree, scope) => {
  if (tree.kind !== "mapping" || textAt(tree, "type") !== "bind") return tree;

  const source = textAt(tree, "source");
  const place = placeAt(tree, "source");
  if (source !== undefined) return withEntry(tree, "source", leaf(hostPath(source, place, scope), { place }));

  scope.findings.error(place, "a bind mount needs a source");
  return undefined;
});

const envFile = orText(
  recordOf({ path: pathToRead, format: textShape, required: kept(boolean) }, { required: ["path"] }),
  (path) => ({ path }),
);

const loggingKeys = recordOf({ driver: textShape, options });

const logging: Shape = {
  ...loggingKeys,
  merge(base, over) {
    // One driver's options mean nothing to another.
    const drivers = new Set([textAt(base, "driver"), textAt(over, "driver")].filter((driver) => driver !== undefined));
    return (drivers.size < 2 && loggingKeys.merge?.(base, over)) || over;
  },
};

const attachment = recordOf({
  aliases: textSet,
  driver_opts: options,
  gw_priority: only(["number"], integer),
  interface_name: textShape,
  ipv4_address: textShape,
  ipv6_address: textShape,
  link_local_ips: textSet,
  mac_address: textShape,
  priority: only(["number"], integer),
});

const pullPolicy = textAs((policy) => {
  if (policy === "if_not_present") return "missing";
  if (/^(always|never|build|missing|refresh|daily|weekly|every_(\d+[wdhms])+)$/.test(policy)) return policy;
  throw new FormError(policy, "is not one of always, never, missing, build, daily, weekly and every_<duration>");
});

const textOrSet = oneOrListOf(textShape, { key: sameValue });

/** A blank server, as an unset variable leaves, is dropped. */
const nameServers = refined(textOrSet, (tree) =>
  list(
    itemsOf(tree).filter((item) => textAt(item)),
    tree,
  ),
);

const gpus = withShortForm(deviceRequests([]), (tree) => (textAt(tree) === "all" ? treeOf([{}], tree) : undefined));

const withoutSettings = (item: Tree) => leaf(null, item);

/** The keys that describe a container: a service's, a job's or a `pre_start` hook's. */
export const CONTAINER_KEYS: Keys = {
  annotations: textPairs,
  blkio_config: blkio,
  cap_add: textSet,
  cap_drop: textSet,
  cgroup: oneOf("host", "private"),
  cgroup_parent: textShape,
  command,
  configs: configReferences,
  cpu_count: naturalNumber,
  cpu_percent: integerIn(0, 100),
  cpu_period: integer,
  cpu_quota: integer,
  cpu_rt_period: integer,
  cpu_rt_runtime: integer,
  cpu_shares: integer,
  cpus: decimal,
  cpuset: textShape,
  credential_spec: recordOf({ config: textShape, file: textShape, registry: textShape }),
  device_cgroup_rules: distinctTexts,
  devices: listOf(device, byTarget),
  dns: nameServers,
  dns_opt: textSet,
  dns_search: textOrSet,
  domainname: textShape,
  entrypoint: command,
  env_file: oneOrListOf(envFile, { key: (item) => textAt(item, "path") ?? "" }),
  environment,
  extra_hosts: extraHosts,
  gpus,
  group_add: listOf(textOrNumber, { distinct: true }),
  hostname: textShape,
  image: textShape,
  init: kept(boolean),
  ipc: textShape,
  isolation: textShape,
  label_file: oneOrListOf(pathToRead),
  labels: textPairs,
  logging,
  mac_address: textShape,
  mem_limit: bytes,
  mem_reservation: bytes,
  mem_swappiness: bytes,
  memswap_limit: bytes,
  models: namesOr(nullable(recordOf({ endpoint_var: textShape, model_var: textShape })), withoutSettings),
  network_mode: textShape,
  networks: namesOr(nullable(attachment), withoutSettings),
  oom_kill_disable: boolean,
  oom_score_adj: integerIn(-1000, 1000),
  pid: nullable(textShape),
  pids_limit: integer,
  platform: textShape,
  privileged: boolean,
  pull_policy: pullPolicy,
  pull_refresh_after: textShape,
  read_only: boolean,
  runtime: textShape,
  secrets: secretReferences,
  security_opt: distinctTexts,
  shm_size: bytes,
  stop_grace_period: durationShape,
  stop_signal: textShape,
  storage_opt: options,
  sysctls: textPairs,
  tmpfs: oneOrListOf(textShape, { key: (item) => textAt(item)?.split("=")[0] ?? "" }),
  ulimits: ulimitsShape,
  use_api_socket: only(["boolean"], boolean),
  user: textShape,
  userns_mode: textShape,
  uts: textShape,
  volumes: listOf(mount, byTarget),
  volumes_from: distinctTexts,
  working_dir: textShape,
};

/** What Compose prints for a container that says nothing. */
export const CONTAINER_DEFAULTS = { command: null, entrypoint: null };
