import type { Duration, Environment, Service } from "../../compose/model.ts";
import { durationNanos } from "../../compose/units.ts";
import { resourceFields } from "./resources.ts";
import { type ContainerField, type ContainerSetting, isEmpty, sortedEntries } from "./setting.ts";

const UNCONFINED_PATHS = "systempaths=unconfined";

/** Every Compose key that needs nothing but the service itself. Mounts and networks have files of their own. */
export const fields: readonly ContainerField[] = [
  text("command", "Config", "Cmd", (s) => s.command),
  text("entrypoint", "Config", "Entrypoint", (s) => s.entrypoint),
  text("environment", "Config", "Env", (s) => environmentList(s.environment)),
  text("labels", "Config", "Labels", (s) => s.labels),
  text("healthcheck", "Config", "Healthcheck", healthcheck),
  text("hostname", "Config", "Hostname", (s) => s.hostname),
  text("domainname", "Config", "Domainname", (s) => s.domainname),
  text("user", "Config", "User", (s) => s.user),
  text("annotations", "HostConfig", "Annotations", (s) => s.annotations),
  text("extra_hosts", "HostConfig", "ExtraHosts", (s) => hostList(s.extra_hosts)),
  text("logging", "HostConfig", "LogConfig", (s) => ({ Type: s.logging?.driver, Config: s.logging?.options })),
  config("working_dir", "WorkingDir", (s) => s.working_dir),
  config("tty", "Tty", (s) => s.tty),
  config("stdin_open", "OpenStdin", (s) => s.stdin_open),
  config("stop_signal", "StopSignal", (s) => s.stop_signal),
  config("stop_grace_period", "StopTimeout", (s) => wholeSeconds(s.stop_grace_period)),
  config("expose", "ExposedPorts", exposedPorts),
  host("ports", "PortBindings", portBindings),
  { ...host("restart", "RestartPolicy", restartPolicy), live: "update" },
  host("cap_add", "CapAdd", (s) => linuxCapabilities(s.cap_add)),
  host("cap_drop", "CapDrop", (s) => linuxCapabilities(s.cap_drop)),
  host("cgroup", "CgroupnsMode", (s) => s.cgroup),
  host("dns", "Dns", (s) => s.dns),
  host("dns_opt", "DnsOptions", (s) => s.dns_opt),
  host("dns_search", "DnsSearch", (s) => s.dns_search),
  host("group_add", "GroupAdd", (s) => s.group_add),
  host("init", "Init", (s) => s.init),
  host("ipc", "IpcMode", (s) => s.ipc),
  host("isolation", "Isolation", (s) => s.isolation),
  host("network_mode", "NetworkMode", (s) => s.network_mode),
  host("pid", "PidMode", (s) => s.pid),
  host("privileged", "Privileged", (s) => s.privileged),
  host("read_only", "ReadonlyRootfs", (s) => s.read_only),
  host("runtime", "Runtime", (s) => s.runtime),
  host("security_opt", "SecurityOpt", (s) => s.security_opt?.filter((option) => option !== UNCONFINED_PATHS)),
  host("security_opt.masked", "MaskedPaths", noPaths),
  host("security_opt.readonly", "ReadonlyPaths", noPaths),
  host("storage_opt", "StorageOpt", (s) => s.storage_opt),
  host("sysctls", "Sysctls", (s) => s.sysctls),
  host("tmpfs", "Tmpfs", (s) => Object.fromEntries((s.tmpfs ?? []).map((entry) => cut(entry, ":")))),
  host("userns_mode", "UsernsMode", (s) => s.userns_mode),
  host("uts", "UTSMode", (s) => s.uts),
  host("volumes_from", "VolumesFrom", (s) => s.volumes_from),
  ...resourceFields,
];

/** Fields in which an empty list is not the same as none. */
const MEANT_WHEN_EMPTY = new Set(["Entrypoint", "MaskedPaths", "ReadonlyPaths"]);

/** The fields that a service sets. */
export function settingsOf(service: Service): ContainerSetting[] {
  return fields
    .map((field) => ({ ...field, value: field.value(service) }))
    .filter(({ path, value }) => !isEmpty(value) || (Array.isArray(value) && MEANT_WHEN_EMPTY.has(path[1])));
}

/** Variables as the engine takes them. A name alone takes away the image's value. */
export function environmentList(environment: Environment | undefined): string[] {
  return sortedEntries(environment).map(([name, value]) => (value === null ? name : `${name}=${value}`));
}

/** Compose's `host=address` entries as the engine takes them. */
export function hostList(entries: string[] | undefined): string[] | undefined {
  return entries?.map((entry) => entry.replace("=", ":"));
}

/** Capabilities as Docker's own clients spell them. */
export function linuxCapabilities(names: readonly string[] | null | undefined): string[] {
  const spelt = (names ?? []).map((name) => name.toUpperCase().replace(/^(?!CAP_|ALL$)/, "CAP_"));
  return [...new Set(spelt)].sort();
}

/** Splits text at the first separator. */
export function cut(whole: string, separator: string): [before: string, after: string] {
  const at = whole.indexOf(separator);
  return at < 0 ? [whole, ""] : [whole.slice(0, at), whole.slice(at + separator.length)];
}

function text(
  key: string,
  section: ContainerField["path"][0],
  name: string,
  value: ContainerField["value"],
): ContainerField {
  return { key, path: [section, name], value, verbatim: true };
}

function config(key: string, name: string, value: ContainerField["value"]): ContainerField {
  return { key, path: ["Config", name], value };
}

function host(key: string, name: string, value: ContainerField["value"]): ContainerField {
  return { key, path: ["HostConfig", name], value };
}

function noPaths(service: Service): never[] | undefined {
  return service.security_opt?.includes(UNCONFINED_PATHS) ? [] : undefined;
}

function nanos(duration: Duration | undefined): number | undefined {
  return (duration && durationNanos(duration)) || undefined;
}

function wholeSeconds(duration: Duration | undefined): number | undefined {
  return duration === undefined ? undefined : Math.trunc(durationNanos(duration) / 1e9);
}

function healthcheck({ healthcheck: check }: Service) {
  return {
    Test: check?.disable ? ["NONE"] : check?.test,
    Interval: nanos(check?.interval),
    Timeout: nanos(check?.timeout),
    StartPeriod: nanos(check?.start_period),
    StartInterval: nanos(check?.start_interval),
    Retries: check?.retries || undefined,
  };
}

function exposedPorts(service: Service) {
  const published = (service.ports ?? []).map((port) => `${port.target}/${port.protocol}`);
  const exposed = (service.expose ?? []).flatMap(spreadPorts);
  return Object.fromEntries([...published, ...exposed].map((port) => [port, {}]));
}

function spreadPorts(entry: string): string[] {
  const [range, protocol] = cut(entry, "/");
  const [first = 0, last = first] = range.split("-").map(Number);
  const length = Math.min(last, 65535) - first + 1;
  return Array.from({ length }, (_, step) => `${first + step}/${protocol.toLowerCase() || "tcp"}`);
}

function portBindings(service: Service) {
  const bindings: Record<string, { HostIp: string; HostPort: string }[]> = {};

  for (const port of service.ports ?? []) {
    const key = `${port.target}/${port.protocol}`;
    bindings[key] = [...(bindings[key] ?? []), { HostIp: port.host_ip ?? "", HostPort: port.published ?? "" }];
  }

  return bindings;
}

const RESTART_NAMES = new Map([
  ["none", "no"],
  ["any", "always"],
]);

function restartPolicy(service: Service) {
  const policy = service.deploy?.restart_policy;
  const [name, attempts] = policy ? [policy.condition ?? "", policy.max_attempts] : cut(service.restart ?? "", ":");
  return name ? { Name: RESTART_NAMES.get(name) ?? name, MaximumRetryCount: Number(attempts) || 0 } : undefined;
}
