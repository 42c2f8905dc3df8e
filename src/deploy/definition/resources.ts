import type { Blkio, Bytes, Device, DeviceRequest, Service } from "../../compose/model.ts";
import { type ContainerField, sortedEntries } from "./setting.ts";

/** Limits, reservations and devices. What `deploy.resources` says wins over the older keys. */
export const resourceFields: readonly ContainerField[] = [
  limit("mem_limit", "Memory", (s) => bytes(limits(s)?.memory ?? s.mem_limit), "recreate"),
  limit("memswap_limit", "MemorySwap", (s) => bytes(s.memswap_limit), "recreate"),
  limit("mem_reservation", "MemoryReservation", (s) => bytes(reserved(s)?.memory ?? s.mem_reservation), "update"),
  limit("mem_swappiness", "MemorySwappiness", (s) => bytes(s.mem_swappiness)),
  limit("shm_size", "ShmSize", (s) => bytes(s.shm_size)),
  limit("oom_kill_disable", "OomKillDisable", (s) => s.oom_kill_disable),
  limit("oom_score_adj", "OomScoreAdj", (s) => s.oom_score_adj),
  limit("cpus", "NanoCpus", (s) => scaled(limits(s)?.cpus ?? s.cpus, 1e9), "update"),
  limit("cpu_count", "CpuCount", (s) => s.cpu_count),
  limit("cpu_percent", "CpuPercent", (s) => scaled(s.cpu_percent, 100)),
  limit("cpu_period", "CpuPeriod", (s) => s.cpu_period, "update"),
  limit("cpu_quota", "CpuQuota", (s) => s.cpu_quota, "update"),
  limit("cpu_rt_period", "CpuRealtimePeriod", (s) => s.cpu_rt_period, "update"),
  limit("cpu_rt_runtime", "CpuRealtimeRuntime", (s) => s.cpu_rt_runtime, "update"),
  limit("cpu_shares", "CpuShares", (s) => s.cpu_shares, "update"),
  limit("cpuset", "CpusetCpus", (s) => s.cpuset, "update"),
  limit("cpuset_mems", "CpusetMems", () => undefined, "update"),
  limit("pids_limit", "PidsLimit", (s) => limits(s)?.pids ?? s.pids_limit, "update"),
  limit("cgroup_parent", "CgroupParent", (s) => s.cgroup_parent),
  limit("ulimits", "Ulimits", (s) => ulimits(s.ulimits)),
  limit("blkio_config.weight", "BlkioWeight", (s) => s.blkio_config?.weight, "update"),
  limit("blkio_config.weight_device", "BlkioWeightDevice", (s) => s.blkio_config?.weight_device),
  throttle("device_read_bps", "BlkioDeviceReadBps"),
  throttle("device_read_iops", "BlkioDeviceReadIOps"),
  throttle("device_write_bps", "BlkioDeviceWriteBps"),
  throttle("device_write_iops", "BlkioDeviceWriteIOps"),
  limit("device_cgroup_rules", "DeviceCgroupRules", (s) => s.device_cgroup_rules),
  limit("devices", "Devices", (s) => s.devices?.filter((device) => !isCdiName(device)).map(deviceMapping)),
  limit("gpus", "DeviceRequests", deviceRequests),
];

/** Whether a device is named through the Container Device Interface, as in `nvidia.com/gpu=0`. */
export function isCdiName({ source, target = source }: Device): boolean {
  return source === target && /^[a-z][\w.-]*\/[\w.-]+=[\w.:-]+$/i.test(source);
}

/** Compose's `ulimits` as the engine takes them. */
export function ulimits(given: Service["ulimits"]): { Name: string; Soft: number; Hard: number }[] {
  return sortedEntries(given).map(([Name, value]) =>
    typeof value === "number"
      ? { Name, Soft: value, Hard: value }
      : { Name, Soft: value.soft ?? 0, Hard: value.hard ?? 0 },
  );
}

function limit(
  key: string,
  name: string,
  value: ContainerField["value"],
  live?: ContainerField["live"],
): ContainerField {
  return { key, path: ["HostConfig", name], value, live };
}

function throttle(key: Exclude<keyof Blkio, "weight" | "weight_device">, name: string): ContainerField {
  return limit(`blkio_config.${key}`, name, (s) =>
    s.blkio_config?.[key]?.map(({ Path, Rate }) => ({ Path, Rate: Number(Rate) })),
  );
}

function limits(service: Service) {
  return service.deploy?.resources?.limits;
}

function reserved(service: Service) {
  return service.deploy?.resources?.reservations;
}

function bytes(size: Bytes | undefined): number | undefined {
  return Number(size) || undefined;
}

/** Compose multiplies in 32-bit floating point, and an adopted container shows the rounding. */
function scaled(share: number | undefined, factor: number): number | undefined {
  return share ? Math.trunc(Math.fround(Math.fround(share) * factor)) : undefined;
}

function deviceMapping({ source, target, permissions }: Device) {
  return { PathOnHost: source, PathInContainer: target ?? "", CgroupPermissions: permissions ?? "" };
}

function deviceRequests(service: Service) {
  const cdiNames = service.devices?.filter(isCdiName).map((device) => device.source) ?? [];

  return [
    ...(reserved(service)?.devices ?? []).map((request) => deviceRequest(request, [])),
    ...(cdiNames.length > 0 ? [{ Driver: "cdi", DeviceIDs: cdiNames }] : []),
    ...(service.gpus ?? []).map((request) => deviceRequest(request, ["gpu"])),
  ];
}

function deviceRequest(request: DeviceRequest, implied: string[]) {
  return {
    Driver: request.driver,
    Count: request.count,
    DeviceIDs: request.device_ids,
    Capabilities: [[...(request.capabilities ?? []), ...implied]],
    Options: request.options,
  };
}
