// Podman does not keep the request that created a container. It works `inspect` out from what it runs, with its own
// defaults and spellings. These rules turn that back, so that a container can be compared with a request.
import type { ApiFields, RequestedContainer } from "../dialect.ts";
import type { ContainerDetails } from "../types.ts";

/** The period, in microseconds, of the quota that Podman makes of `NanoCpus`. */
export const CPU_PERIOD = 100_000;

const DEFAULT_HEALTHCHECK: ApiFields = { Interval: 30e9, Timeout: 30e9, Retries: 3 };
const DEFAULT_CAPABILITIES = [
  ...["CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "KILL", "NET_BIND_SERVICE"],
  ...["SETFCAP", "SETGID", "SETPCAP", "SETUID", "SYS_CHROOT"],
];
const ADDED_VARIABLES = /^(container|HOME|HOSTNAME|TERM|PATH|(https?|ftp|no)_proxy|(HTTPS?|FTP|NO)_PROXY)=/;
const ADDED_ANNOTATIONS = /^(io\.(container|podman|kubernetes\.cri-o)|org\.(systemd|opencontainers\.image))\./;
const ADDED_TMPFS_OPTIONS = ["rw", "rprivate", "nosuid", "nodev", "tmpcopyup"];
const SIGNALS: ApiFields = { HUP: 1, INT: 2, QUIT: 3, KILL: 9, USR1: 10, USR2: 12, TERM: 15, WINCH: 28, "RTMIN+3": 37 };

/** See `Dialect.asRequested`. */
export function asRequested(details: ContainerDetails, requested: RequestedContainer): ContainerDetails {
  const networks = Object.entries(details.NetworkSettings.Networks ?? {}).map(([name, endpoint]) => {
    const IPAMConfig = requested.endpoints[name]?.IPAMConfig;
    const { IPv4Address = endpoint.IPAddress, IPv6Address = endpoint.GlobalIPv6Address } = IPAMConfig ?? {};
    const matches = IPv4Address === endpoint.IPAddress && IPv6Address === endpoint.GlobalIPv6Address;
    return [name, matches ? { ...endpoint, IPAMConfig } : endpoint];
  });

  return {
    ...details,
    Config: { ...details.Config, ...configFields({ ...details.Config }, requested) },
    HostConfig: { ...details.HostConfig, ...hostFields({ ...details.HostConfig }, requested) },
    NetworkSettings: { ...details.NetworkSettings, Networks: Object.fromEntries(networks) },
  };
}

function configFields(shown: ApiFields, { Config, image }: RequestedContainer): ApiFields {
  const signal = Config.StopSignal ?? image.StopSignal;
  const signalName = `${signal ?? "TERM"}`.replace(/^SIG/, "");

  return {
    Env: variables(list(shown.Env), list(Config.Env), list(image.Env)),
    Healthcheck:
      shown.Healthcheck && healthcheck(map(shown.Healthcheck), map(Config.Healthcheck), map(image.Healthcheck)),
    WorkingDir: unlessDefault(shown.WorkingDir, "/", Config.WorkingDir ?? (image.WorkingDir || undefined)),
    StopTimeout: unlessDefault(shown.StopTimeout, 10, Config.StopTimeout),
    StopSignal: shown.StopSignal === `${SIGNALS[signalName] ?? signalName}` ? signal : shown.StopSignal,
  };
}

function hostFields(shown: ApiFields, { HostConfig: wanted, isOrigin }: RequestedContainer): ApiFields {
  const annotations = Object.entries(map(shown.Annotations));
  const isOwnAnnotation = (name: string) =>
    Object.hasOwn(map(wanted.Annotations), name) || !ADDED_ANNOTATIONS.test(name);
  const hasOwnPidsLimit =
    wanted.PidsLimit !== undefined || "io.podman.annotations.pids-limit" in map(shown.Annotations);

  return {
    ...cpuFields(shown, wanted),
    ...capabilityFields(shown, wanted),
    Annotations: Object.fromEntries(annotations.filter(([name]) => isOwnAnnotation(name))),
    LogConfig: logConfig(map(shown.LogConfig), map(wanted.LogConfig), isOrigin),
    MemorySwappiness: unlessDefault(shown.MemorySwappiness, -1, wanted.MemorySwappiness),
    PidMode: unlessDefault(shown.PidMode, "private", wanted.PidMode),
    PidsLimit: hasOwnPidsLimit ? shown.PidsLimit : undefined,
    PortBindings: mapValues(shown.PortBindings, (port, bindings) =>
      portBindings(bindings, map(wanted.PortBindings)[port]),
    ),
    Runtime: wanted.Runtime,
    SecurityOpt: securityOptions(list(shown.SecurityOpt), list(wanted.SecurityOpt)),
    ShmSize: shown.ShmSize === 65_536_000 && wanted.ShmSize === undefined ? 64 * 1024 * 1024 : shown.ShmSize,
    Tmpfs: mapValues(shown.Tmpfs, (path, options) => tmpfsOptions(`${options}`, map(wanted.Tmpfs)[path])),
    Ulimits: ulimits(shown.Ulimits, wanted.Ulimits),
    UTSMode: unlessDefault(shown.UTSMode, "private", wanted.UTSMode),
  };
}

function unlessDefault(shown: unknown, usual: unknown, wanted: unknown): unknown {
  return wanted === undefined && shown === usual ? undefined : shown;
}

function variables(shown: string[], wanted: string[], fromImage: string[]): string[] {
  const isUnset = (entry: string) => wanted.includes(entry.slice(0, entry.indexOf("=")));
  const isAskedFor = (entry: string) => wanted.includes(entry) || (fromImage.includes(entry) && !isUnset(entry));
  const own = shown.filter((entry) => isAskedFor(entry) || !ADDED_VARIABLES.test(entry));

  // Docker keeps a name without a value, and Podman leaves it out.
  const unset = wanted.filter((name) => !name.includes("=") && !own.some((entry) => entry.startsWith(`${name}=`)));
  return [...own, ...unset];
}

/** Podman has no `StartInterval`. A gate checks a starting container at its own pace, so nothing is lost. */
function healthcheck(shown: ApiFields, wanted: ApiFields, fromImage: ApiFields): ApiFields {
  const own = mapValues(shown, (name, value) =>
    unlessDefault(value, DEFAULT_HEALTHCHECK[name], wanted[name] ?? fromImage[name]),
  );
  return { ...own, StartInterval: wanted.StartInterval ?? fromImage.StartInterval };
}

/** Podman shows `k8s-file` as `json-file`, and none of the options. */
function logConfig(shown: ApiFields, wanted: ApiFields, isOrigin: boolean): ApiFields {
  const Type = shown.Type === "json-file" && wanted.Type === "k8s-file" ? wanted.Type : shown.Type;
  return { Type, Config: isOrigin ? wanted.Config : undefined };
}

/** Podman shows one limit both as `NanoCpus` and as a quota, rounded to a microsecond. */
function cpuFields(shown: ApiFields, wanted: ApiFields): ApiFields {
  if (wanted.NanoCpus !== undefined) {
    const isSame = Math.abs(Number(shown.NanoCpus) - Number(wanted.NanoCpus)) <= 1e9 / CPU_PERIOD;
    return {
      NanoCpus: isSame ? wanted.NanoCpus : shown.NanoCpus,
      CpuPeriod: wanted.CpuPeriod,
      CpuQuota: wanted.CpuQuota,
    };
  }
  if (wanted.CpuQuota === undefined) return {};
  return { NanoCpus: undefined, CpuPeriod: unlessDefault(shown.CpuPeriod, CPU_PERIOD, wanted.CpuPeriod) };
}

/** Podman shows only how the capabilities differ from its default ones. */
function capabilityFields(shown: ApiFields, wanted: ApiFields): ApiFields {
  const effective = ({ CapAdd, CapDrop }: ApiFields) => {
    const [added = [], dropped = []] = [CapAdd, CapDrop].map((names) => list(names).map((n) => n.replace(/^CAP_/, "")));
    const kept = dropped.includes("ALL") ? [] : DEFAULT_CAPABILITIES.filter((name) => !dropped.includes(name));
    return [...new Set([...kept, ...added])].sort().join();
  };
  const isSame = shown.Privileged || effective(shown) === effective(wanted);
  return isSame ? { CapAdd: wanted.CapAdd, CapDrop: wanted.CapDrop } : {};
}

/** Podman fills in the address, and the port that it chose. */
function portBindings(shown: unknown, wanted: unknown): unknown {
  const asked = list<ApiFields>(wanted);
  return list<ApiFields>(shown).map(
    (binding) =>
      asked.find(
        ({ HostIp, HostPort }) => (HostIp || "0.0.0.0") === binding.HostIp && [binding.HostPort, ""].includes(HostPort),
      ) ?? binding,
  );
}

function securityOptions(shown: string[], wanted: string[]): string[] {
  const spelt = (option: string) => wanted.find((each) => each.replace(/[:=]true$/, "") === option);
  return shown.flatMap((option) => spelt(option) ?? (option === "unmask=all" ? [] : option));
}

function tmpfsOptions(shown: string, wanted: unknown): unknown {
  const own = (options: string) => options.split(",").filter((each) => each && !ADDED_TMPFS_OPTIONS.includes(each));
  return typeof wanted === "string" && own(shown).sort().join() === own(wanted).sort().join() ? wanted : shown;
}

/** The limits of `containers.conf` cannot be told from a container's own, so only those that are asked for count. */
function ulimits(shown: unknown, wanted: unknown): ApiFields[] {
  const names = list<ApiFields>(wanted).map(({ Name }) => Name);
  return list<ApiFields>(shown)
    .map((limit) => ({ ...limit, Name: `${limit.Name}`.replace(/^RLIMIT_/, "").toLowerCase() }))
    .filter(({ Name }) => names.includes(Name));
}

function list<T = string>(value: unknown): T[] {
  return Array.isArray(value) ? value : [];
}

function map(value: unknown): ApiFields {
  return (value ?? {}) as ApiFields;
}

function mapValues(value: unknown, change: (key: string, value: unknown) => unknown): ApiFields {
  return Object.fromEntries(Object.entries(map(value)).map(([key, entry]) => [key, change(key, entry)]));
}
