import { InputError, type Problem } from "../../api/problem.ts";
import type { NetworkAttachment, Project, Service } from "../../compose/model.ts";
import { isAtLeast } from "../../hosts/engine/api-version.ts";
import { ENDPOINT_SYSCTLS } from "./networks.ts";
import { isCdiName } from "./resources.ts";

/** The first API version, and Docker release, that understands something. */
type Since = readonly [api: string, release: string];

const V24: Since = ["1.43", "24"];
const V25: Since = ["1.44", "25"];
const V26: Since = ["1.45", "26"];
const V27: Since = ["1.46", "27"];
const V28: Since = ["1.48", "28"];
const V28_1: Since = ["1.49", "28.1"];

/** An older engine would drop these keys without a word. */
const NEWER_KEYS: readonly [key: string, since: Since, used: (service: Service) => unknown][] = [
  ["annotations", V24, (s) => s.annotations],
  ["healthcheck.start_interval", V25, (s) => s.healthcheck?.start_interval],
  ["devices (a CDI name)", V25, (s) => s.devices?.some(isCdiName)],
  [
    "volumes[].bind.recursive",
    V25,
    (s) => s.volumes?.some((m) => /^(writable|readonly)$/.test(`${m.bind?.recursive}`)),
  ],
  ["networks.*.mac_address (on several networks)", V25, (s) => attached(s).length > 1 && uses(s, "mac_address")],
  ["volumes[].volume.subpath", V26, (s) => s.volumes?.some((mount) => mount.volume?.subpath)],
  [
    "networks.*.driver_opts (endpoint sysctls)",
    V27,
    (s) => attached(s).some((it) => it?.driver_opts?.[ENDPOINT_SYSCTLS]),
  ],
  ["volumes[].type: image", V28, (s) => s.volumes?.some((mount) => mount.type === "image")],
  ["networks.*.gw_priority", V28, (s) => uses(s, "gw_priority")],
  ["networks.*.interface_name", V28_1, (s) => uses(s, "interface_name")],
];

/** Refuses the keys that an engine of this API version does not know, and those that need Compose's own plugins. */
export function refuseUnsupported(project: Pick<Project, "services" | "networks">, apiVersion: string): void {
  const problems: Problem[] = [];
  const need = (field: string, [api, release]: Since) => {
    if (isAtLeast(apiVersion, api)) return;
    const message = `needs Docker ${release} (API ${api}) or later, and this host has API ${apiVersion}`;
    problems.push({ field, message: `${message}; upgrade Docker or remove the key` });
  };

  for (const [name, service] of Object.entries(project.services)) {
    for (const [key, since, used] of NEWER_KEYS) {
      if (used(service)) need(`services.${name}.${key}`, since);
    }
    for (const key of (["provider", "models"] as const).filter((each) => service[each])) {
      problems.push({ field: `services.${name}.${key}`, message: "needs a plugin of Docker's command line" });
    }
  }

  for (const [name, network] of Object.entries(project.networks ?? {})) {
    if (network.enable_ipv4 === false) need(`networks.${name}.enable_ipv4`, V28);
  }

  if (problems.length > 0) throw new InputError(problems, "Unsupported");
}

function attached(service: Service): (NetworkAttachment | null)[] {
  return Object.values(service.networks ?? {});
}

function uses(service: Service, key: keyof NetworkAttachment): boolean {
  return attached(service).some((attachment) => attachment?.[key]);
}
