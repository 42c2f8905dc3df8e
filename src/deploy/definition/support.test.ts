import { describe, expect, it } from "vitest";
import { NEWEST_API } from "../../hosts/engine/api-version.ts";
import { desiredOf } from "../desired.fixture.ts";
import { requestForApi } from "./api-versions.ts";
import { ENDPOINT_SYSCTLS } from "./networks.ts";
import { refuseUnsupported } from "./support.ts";

const mount = (fields) => ({ volumes: [{ target: "/data", ...fields }] });

describe("a key that needs a newer API", () => {
  it.each([
    ["annotations", 43, { annotations: { a: "b" } }],
    ["healthcheck.start_interval", 44, { healthcheck: { test: "true", start_interval: "1s" } }],
    ["a CDI name", 44, { devices: ["vendor.com/gpu=all"] }],
    ["bind.recursive", 44, mount({ type: "bind", source: "/srv", bind: { recursive: "writable" } })],
    ["mac_address", 44, { networks: { one: {}, two: { mac_address: "02:42:ac:11:00:22" } } }],
    ["volume.subpath", 45, mount({ type: "volume", source: "data", volume: { subpath: "a" } })],
    [
      "endpoint sysctls",
      46,
      { networks: { one: { driver_opts: { [ENDPOINT_SYSCTLS]: "net.ipv4.conf.IFNAME.x=1" } } } },
    ],
    ["type: image", 48, mount({ type: "image", source: "busybox" })],
    ["gw_priority", 48, { networks: { one: { gw_priority: 1 } } }],
    ["enable_ipv4", 48, { networks: ["six"] }],
    ["interface_name", 49, { networks: { one: { interface_name: "lan0" } } }],
  ])("%s is refused by name below 1.%i, and is within the API that Longshore speaks", (key, minor, service) => {
    const six = key === "enable_ipv4" ? { enable_ipv4: false, enable_ipv6: true } : {};
    const shared = { networks: { one: {}, two: {}, six }, volumes: { data: {} } };
    const { project } = desiredOf("shop", { services: { web: { image: "web", ...service } }, ...shared });

    expect(() => refuseUnsupported(project, `1.${minor - 1}`)).toThrow(key);
    expect(() => refuseUnsupported(project, `1.${minor}`)).not.toThrow();
    expect(() => refuseUnsupported(project, NEWEST_API)).not.toThrow();
  });
});

describe("the request for a container", () => {
  const Sysctls = { "net.ipv4.conf.eth0.log_martians": "1", "net.core.somaxconn": "64" };
  const requestOn = (NetworkMode) => ({
    body: {
      Image: "web",
      Labels: {},
      HostConfig: { NetworkMode, Sysctls },
      NetworkingConfig: { EndpointsConfig: { one: { Aliases: ["web"] } } },
    },
    joins: [{ network: "two", endpoint: { MacAddress: "02:42:ac:11:00:22" } }],
  });

  it("holds every network from API 1.44", () => {
    expect(requestForApi(requestOn("one"), "1.43")).toEqual(requestOn("one"));

    const { body, joins } = requestForApi(requestOn("one"), "1.44");
    expect(body.NetworkingConfig?.EndpointsConfig).toEqual({
      one: { Aliases: ["web"] },
      two: { MacAddress: "02:42:ac:11:00:22" },
    });
    expect(joins).toEqual([]);
  });

  it("has the sysctls of eth0 on its first network from API 1.48", () => {
    expect(requestForApi(requestOn("one"), "1.47").body.HostConfig.Sysctls).toEqual(Sysctls);
    expect(requestForApi(requestOn("host"), "1.48").body.HostConfig.Sysctls).toEqual(Sysctls);

    const { HostConfig, NetworkingConfig } = requestForApi(requestOn("one"), "1.48").body;
    expect(HostConfig.Sysctls).toEqual({ "net.core.somaxconn": "64" });
    expect(NetworkingConfig?.EndpointsConfig.one).toEqual({
      Aliases: ["web"],
      DriverOpts: { [ENDPOINT_SYSCTLS]: "net.ipv4.conf.IFNAME.log_martians=1" },
    });
  });
});
