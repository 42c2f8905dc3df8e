import { expect, it } from "vitest";
import { asRequested } from "./settings.ts";

function shownAs(section, shown, wanted, more = {}) {
  const details = { Config: {}, HostConfig: {}, NetworkSettings: {}, [section]: shown };
  const requested = {
    Config: {},
    HostConfig: {},
    endpoints: {},
    image: {},
    isOrigin: true,
    [section]: wanted,
    ...more,
  };
  const fields = asRequested(details, requested)[section];
  return Object.fromEntries(Object.keys({ ...shown, ...wanted }).map((name) => [name, fields[name]]));
}

const port = (HostIp, HostPort) => ({ PortBindings: { "80/tcp": [{ HostIp, HostPort }] } });

// What is shown is what Podman 5.8 answered to each request.
it.each([
  ["Config", { Env: ["A=1", "UNSET"] }, { Env: ["A=1", "container=podman", "HOME=/root", "HOSTNAME=a1"] }],
  ["Config", { StopSignal: "SIGKILL" }, { StopSignal: "9", StopTimeout: 10, WorkingDir: "/" }],
  [
    "Config",
    { Healthcheck: { Test: ["CMD", "true"], StartInterval: 1e9 } },
    { Healthcheck: { Test: ["CMD", "true"], Interval: 30e9, Timeout: 30e9, Retries: 3 } },
  ],
  ["HostConfig", {}, { PidsLimit: 2048, PidMode: "private", UTSMode: "private", MemorySwappiness: -1 }],
  ["HostConfig", { NanoCpus: 333_333_344 }, { NanoCpus: 333_330_000, CpuPeriod: 100_000, CpuQuota: 33_333 }],
  ["HostConfig", { CpuQuota: 50_000 }, { NanoCpus: 5e8, CpuPeriod: 100_000, CpuQuota: 50_000 }],
  [
    "HostConfig",
    { LogConfig: { Type: "k8s-file", Config: { "max-size": "1m" } } },
    { LogConfig: { Type: "json-file" } },
  ],
  [
    "HostConfig",
    { CapAdd: ["CAP_CHOWN", "CAP_NET_ADMIN"], CapDrop: ["CAP_KILL", "CAP_MKNOD"] },
    { CapAdd: ["NET_ADMIN"], CapDrop: ["KILL"] },
  ],
  ["HostConfig", port("", ""), port("0.0.0.0", "39537")],
  ["HostConfig", { SecurityOpt: ["no-new-privileges:true"] }, { SecurityOpt: ["no-new-privileges"] }],
  ["HostConfig", { Tmpfs: { "/c": "size=1m" } }, { Tmpfs: { "/c": "size=1m,rprivate,nosuid,nodev,tmpcopyup" } }],
])("reads Podman's %s as the request %j", (section, wanted, shown) => {
  expect(shownAs(section, shown, wanted)).toEqual(wanted);
});

it.each([
  ["Config", { Env: ["A=1"] }, { Env: ["A=1", "B=2"] }],
  ["Config", { Env: ["HOME=/a"] }, { Env: ["HOME=/b"] }],
  ["Config", { StopSignal: "SIGINT" }, { StopSignal: "15" }],
  ["Config", { Healthcheck: { Retries: 5 } }, { Healthcheck: { Retries: 3 } }],
  ["HostConfig", { NanoCpus: 5e8 }, { NanoCpus: 2e8, CpuPeriod: 100_000, CpuQuota: 20_000 }],
  ["HostConfig", { PidsLimit: 100 }, { PidsLimit: 50 }],
  ["HostConfig", { CapDrop: ["ALL"] }, { CapDrop: ["KILL"] }],
  ["HostConfig", port("127.0.0.1", "80"), port("0.0.0.0", "80")],
])("keeps a real difference in %s from %j", (section, wanted, shown) => {
  expect(shownAs(section, shown, wanted)).not.toEqual(wanted);
});

it("does not take another tool's container to have the logging options that Podman hides", () => {
  const wanted = { LogConfig: { Type: "json-file", Config: { "max-size": "1m" } } };
  const shown = { LogConfig: { Type: "json-file" } };
  expect(shownAs("HostConfig", shown, wanted, { isOrigin: false })).toEqual(shown);
});
