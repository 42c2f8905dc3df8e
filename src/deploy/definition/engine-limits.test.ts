import { expect, it } from "vitest";
import { capabilitiesFrom } from "../../hosts/engine/capabilities.ts";
import { desiredOf } from "../desired.fixture.ts";
import { refuseMissingFeatures } from "./engine-limits.ts";

const DOCKER = capabilitiesFrom({ Version: "28.5.2" }, {});
const PODMAN = capabilitiesFrom({ Version: "5.8.6", Components: [{ Name: "Podman Engine" }] }, {});

const projectOf = (keys) =>
  desiredOf("shop", { services: { web: { image: "web", ...keys } }, volumes: { data: {} } }).project;

it.each([
  ["domainname", { domainname: "example.test" }],
  ["external_links", { external_links: ["db"] }],
  ["runtime", { runtime: "runsc" }],
  ["gpus", { gpus: "all" }],
  ["healthcheck (without a test)", { healthcheck: { interval: "3s" } }],
  ["mac_address (with network_mode)", { network_mode: "bridge", mac_address: "02:42:ac:11:65:43" }],
  ["networks.*.gw_priority", { networks: { default: { gw_priority: 1 } } }],
  [
    "volumes[].volume.subpath",
    { volumes: [{ type: "volume", source: "data", target: "/a", volume: { subpath: "a" } }] },
  ],
  ["logging.driver: syslog", { logging: { driver: "syslog" } }],
  ["logging.options.tag", { logging: { options: { tag: "web" } } }],
])("refuses %s on Podman alone", (key, keys) => {
  expect(() => refuseMissingFeatures(projectOf(keys), PODMAN)).toThrow(`services.web.${key}: Podman 5.8.6 does not`);
  expect(() => refuseMissingFeatures(projectOf(keys), DOCKER)).not.toThrow();
});

it.each([
  { logging: { options: { "max-size": "1m", "max-file": "3" } } },
  { logging: { driver: "journald", options: { tag: "web" } } },
  { healthcheck: { disable: true } },
  { runtime: "runc", devices: ["nvidia.com/gpu=all"] },
])("accepts %j on Podman", (keys) => {
  expect(() => refuseMissingFeatures(projectOf(keys), PODMAN)).not.toThrow();
});
