/**
 * A normalised Compose project: plain JSON in the shape of `docker compose config --format json`.
 *
 * As there, a key is absent when its value is empty, zero or false, unless a comment says that it keeps them.
 * Unlike there, `$` is not doubled, and a config or secret taken from a variable carries its `content`.
 * Paths are absolute paths on the host. Maps are keyed by users' text, so test keys with `Object.hasOwn`.
 */
export interface Project {
  name: string;
  /** The services that the chosen profiles enable. */
  services: Record<string, Service>;
  /** Like `volumes`, `configs` and `secrets`: only those that an enabled service uses. */
  networks?: Record<string, Network>;
  volumes?: Record<string, Volume>;
  configs?: Record<string, FileObject>;
  secrets?: Record<string, FileObject>;
  jobs?: Record<string, Job>;
  [extension: `x-${string}`]: unknown;
}

/** A duration as Go prints it, such as `1m30s`. Read it with `durationNanos` or `durationMillis`. */
export type Duration = string;

/** A number of bytes in decimal, such as `"536870912"`; `"-1"` is unlimited. Read it with `Number`. */
export type Bytes = string;

/** Text by name: labels, options, sysctls. */
export type TextMap = Record<string, string>;

/** Variables by name. `null` is one that was named without a value, and that nothing supplied. */
export type Environment = Record<string, string | null>;

/** One service. */
export interface Service extends Container, Workload {
  /** Keeps `false`. */
  attach?: boolean;
  container_name?: string;
  deploy?: Deploy;
  develop?: { watch?: { path: string; action: string; target?: string; [key: string]: unknown }[] };
  external_links?: string[];
  links?: string[];
  post_start?: Hook[];
  pre_start?: PreStartHook[];
  pre_stop?: Hook[];
  profiles?: string[];
  provider?: { type?: string; options?: Record<string, string[]> };
  restart?: string;
  /** Keeps 0. */
  scale?: number;
}

/** A container that runs on request or on a schedule. It is read, and never deployed. */
export interface Job extends Container, Workload {
  profiles?: string[];
  triggers?: { manual?: boolean; schedule?: TextMap[] };
}

/** The keys that services and jobs have, and `pre_start` hooks do not. */
export interface Workload {
  build?: Build;
  /** Includes what `links`, `volumes_from` and `service:` namespaces imply. An optional one may not be enabled. */
  depends_on?: Record<string, ServiceDependency>;
  expose?: string[];
  healthcheck?: Healthcheck;
  ports?: Port[];
  stdin_open?: boolean;
  tty?: boolean;
}

/** The keys that describe a container. `env_file` and `label_file` are already folded in. */
export interface Container {
  annotations?: TextMap;
  blkio_config?: Blkio;
  cap_add?: string[];
  cap_drop?: string[];
  cgroup?: string;
  cgroup_parent?: string;
  /** `null` is the image's; `[]` is none. */
  command: string[] | null;
  configs?: FileReference[];
  cpu_count?: number;
  cpu_percent?: number;
  cpu_period?: number;
  cpu_quota?: number;
  cpu_rt_period?: number;
  cpu_rt_runtime?: number;
  cpu_shares?: number;
  cpus?: number;
  cpuset?: string;
  credential_spec?: { config?: string; file?: string; registry?: string };
  device_cgroup_rules?: string[];
  devices?: Device[];
  dns?: string[];
  dns_opt?: string[];
  dns_search?: string[];
  domainname?: string;
  /** `null` is the image's; `[]` is none. */
  entrypoint: string[] | null;
  environment?: Environment;
  /** Sorted entries of the form `host=address`. */
  extra_hosts?: string[];
  gpus?: DeviceRequest[];
  group_add?: string[];
  hostname?: string;
  /** Absent for a service that is only built; its image is then `<project>-<service>`. */
  image?: string;
  /** Keeps `false`. */
  init?: boolean;
  ipc?: string;
  isolation?: string;
  label_file?: string[];
  labels?: TextMap;
  logging?: { driver?: string; options?: TextMap };
  mac_address?: string;
  mem_limit?: Bytes;
  mem_reservation?: Bytes;
  mem_swappiness?: Bytes;
  memswap_limit?: Bytes;
  models?: Record<string, { endpoint_var?: string; model_var?: string } | null>;
  network_mode?: string;
  /** Holds `default` when the service names neither networks nor a `network_mode`. */
  networks?: Record<string, NetworkAttachment | null>;
  oom_kill_disable?: boolean;
  oom_score_adj?: number;
  pid?: string;
  pids_limit?: number;
  platform?: string;
  privileged?: boolean;
  /** `always`, `never`, `missing`, `build`, `refresh`, `daily`, `weekly` or `every_<duration>`. */
  pull_policy?: string;
  pull_refresh_after?: string;
  read_only?: boolean;
  runtime?: string;
  secrets?: FileReference[];
  security_opt?: string[];
  shm_size?: Bytes;
  stop_grace_period?: Duration;
  stop_signal?: string;
  storage_opt?: TextMap;
  sysctls?: TextMap;
  tmpfs?: string[];
  ulimits?: Record<string, Ulimit>;
  use_api_socket?: boolean;
  user?: string;
  userns_mode?: string;
  uts?: string;
  volumes?: Mount[];
  volumes_from?: string[];
  working_dir?: string;
}

/** One number for both limits, or each by itself; an absent one is 0. */
export type Ulimit = number | { soft?: number; hard?: number };

/** What a service waits for. */
export interface ServiceDependency {
  condition: "service_started" | "service_healthy" | "service_completed_successfully";
  restart?: boolean;
  required: boolean;
}

/** How an image is built. */
export interface Build {
  /** An absolute path, or a URL. */
  context: string;
  /** Relative to the context; absent only beside `dockerfile_inline`. */
  dockerfile?: string;
  dockerfile_inline?: string;
  additional_contexts?: TextMap;
  args?: Environment;
  cache_from?: string[];
  cache_to?: string[];
  entitlements?: string[];
  extra_hosts?: string[];
  isolation?: string;
  labels?: TextMap;
  network?: string;
  no_cache?: boolean;
  no_cache_filter?: string[];
  platforms?: string[];
  privileged?: boolean;
  provenance?: string;
  pull?: boolean;
  sbom?: string;
  secrets?: FileReference[];
  shm_size?: Bytes;
  /** `id`, or `id=path`. */
  ssh?: string[];
  tags?: string[];
  target?: string;
  ulimits?: Record<string, Ulimit>;
}

/** A container's health check. */
export interface Healthcheck {
  /** Starts with `CMD`, `CMD-SHELL` or `NONE`. */
  test?: string[];
  disable?: boolean;
  interval?: Duration;
  /** Keeps 0. */
  retries?: number;
  start_interval?: Duration;
  start_period?: Duration;
  timeout?: Duration;
}

/** One container port. Ranges of container ports are already spread out. */
export interface Port {
  target: number;
  /** A port, or a range such as `8000-8010` to pick from; absent for any free port. */
  published?: string;
  host_ip?: string;
  protocol: string;
  mode: string;
  name?: string;
  app_protocol?: string;
}

/** One entry of a service's `volumes`. */
export interface Mount {
  type: "bind" | "volume" | "tmpfs" | "image" | "npipe" | "cluster";
  /** A key of the project's `volumes` (absent: anonymous), a path on the host, or an image. */
  source?: string;
  target: string;
  read_only?: boolean;
  consistency?: string;
  /** A missing source is created unless `create_host_path` is `false`. */
  bind?: { create_host_path?: false; propagation?: string; recursive?: string; selinux?: string };
  volume?: { labels?: TextMap; nocopy?: boolean; subpath?: string };
  tmpfs?: { size?: Bytes; mode?: number };
  image?: { subpath?: string };
}

/** A service's use of a config or a secret. */
export interface FileReference {
  source: string;
  /** A secret's defaults to `/run/secrets/<source>` and may be relative to that folder; a config's is `/<source>`. */
  target?: string;
  uid?: string;
  gid?: string;
  /** In octal, such as `"0440"`. */
  mode?: string;
}

/** A service's settings on one network. */
export interface NetworkAttachment {
  aliases?: string[];
  driver_opts?: TextMap;
  gw_priority?: number;
  interface_name?: string;
  ipv4_address?: string;
  ipv6_address?: string;
  link_local_ips?: string[];
  mac_address?: string;
  priority?: number;
}

/** A device of the host, or a CDI name, in a container. */
export interface Device {
  source: string;
  target?: string;
  permissions?: string;
}

/** A request for GPUs or other devices. */
export interface DeviceRequest {
  capabilities?: string[];
  /** -1 is all. */
  count?: number;
  device_ids?: string[];
  driver?: string;
  options?: TextMap;
}

/** Block I/O limits. Compose prints the devices' keys capitalised. */
export interface Blkio {
  weight?: number;
  weight_device?: { Path: string; Weight: number }[];
  device_read_bps?: { Path: string; Rate: Bytes }[];
  device_read_iops?: { Path: string; Rate: Bytes }[];
  device_write_bps?: { Path: string; Rate: Bytes }[];
  device_write_iops?: { Path: string; Rate: Bytes }[];
}

/** A command run inside a service's container. */
export interface Hook {
  command: string[] | null;
  environment?: Environment;
  privileged?: boolean;
  user?: string;
  working_dir?: string;
}

/** A container that runs to its end before a service starts. */
export interface PreStartHook extends Container {
  per_replica?: boolean;
}

/** A service's `deploy` section. */
export interface Deploy {
  endpoint_mode?: string;
  labels?: TextMap;
  mode?: string;
  placement: { constraints?: string[]; preferences?: { spread?: string }[]; max_replicas_per_node?: number };
  /** Keeps 0. */
  replicas?: number;
  resources: { limits?: Resources; reservations?: Resources };
  restart_policy?: { condition?: string; delay?: Duration; max_attempts?: number; window?: Duration };
  rollback_config?: UpdateConfig;
  update_config?: UpdateConfig;
}

/** Limits or reservations. */
export interface Resources {
  cpus?: number;
  memory?: Bytes;
  pids?: number;
  devices?: DeviceRequest[];
  generic_resources?: { discrete_resource_spec?: { kind: string; value: number } }[];
}

/** How replicas are replaced. */
export interface UpdateConfig {
  delay?: Duration;
  failure_action?: string;
  max_failure_ratio?: number;
  monitor?: Duration;
  order?: "start-first" | "stop-first";
  /** Keeps 0. */
  parallelism?: number;
}

/** A top-level network. */
export interface Network {
  /** Its name on the engine. */
  name: string;
  attachable?: boolean;
  driver?: string;
  driver_opts?: TextMap;
  /** Keeps `false`, as does `enable_ipv6`. */
  enable_ipv4?: boolean;
  enable_ipv6?: boolean;
  external?: boolean;
  internal?: boolean;
  ipam: {
    driver?: string;
    config?: { subnet?: string; gateway?: string; ip_range?: string; aux_addresses?: TextMap }[];
    options?: TextMap;
  };
  labels?: TextMap;
}

/** A top-level volume. */
export interface Volume {
  /** Its name on the engine. */
  name: string;
  driver?: string;
  driver_opts?: TextMap;
  external?: boolean;
  labels?: TextMap;
}

/** A top-level config or secret. */
export interface FileObject {
  name: string;
  /** An absolute path: a file of the project folder, or one that the host must have. */
  file?: string;
  /** The variable that `content` came from; `content` is absent if that variable is unset. */
  environment?: string;
  content?: string;
  external?: boolean;
  driver?: string;
  driver_opts?: TextMap;
  labels?: TextMap;
  template_driver?: string;
}
