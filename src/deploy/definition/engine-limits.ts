import { InputError, type Problem } from "../../api/problem.ts";
import type { NetworkAttachment, Project, Service } from "../../compose/model.ts";
import type { Capabilities, EngineFeature } from "../../hosts/engine/capabilities.ts";

/** The Compose keys that need a feature, and whether a service uses each. */
const KEYS: readonly [key: string, feature: EngineFeature, used: (service: Service) => unknown][] = [
  ["domainname", "domainName", (s) => s.domainname],
  ["links", "links", (s) => s.links],
  ["external_links", "links", (s) => s.external_links],
  ["runtime", "runtimes", (s) => s.runtime && !["runc", "crun"].includes(s.runtime)],
  ["gpus", "deviceRequests", (s) => s.gpus],
  ["deploy.resources.reservations.devices", "deviceRequests", reservesOtherThanCdi],
  ["healthcheck (without a test)", "inheritedHealthTest", (s) => s.healthcheck && !hasOwnTest(s)],
  ["mac_address (with network_mode)", "endpointOptions", (s) => s.mac_address && s.network_mode],
  ["networks.*.link_local_ips", "endpointOptions", (s) => onNetwork(s, "link_local_ips")],
  ["networks.*.driver_opts", "endpointOptions", (s) => onNetwork(s, "driver_opts")],
  ["networks.*.gw_priority", "endpointOptions", (s) => onNetwork(s, "gw_priority")],
  ["networks.*.interface_name", "endpointOptions", (s) => onNetwork(s, "interface_name")],
  ["volumes[].volume.subpath", "mountOptions", (s) => s.volumes?.some(({ volume }) => volume?.subpath)],
  ["volumes[].type: image", "mountOptions", (s) => s.volumes?.some(({ type }) => type === "image")],
  [
    "volumes[].bind.recursive: readonly",
    "mountOptions",
    (s) => s.volumes?.some((m) => m.bind?.recursive === "readonly"),
  ],
];

/** Refuses the keys that an engine would drop, or fail on after a running container has been stopped. */
export function refuseMissingFeatures(
  project: Pick<Project, "services" | "networks">,
  { name: engine, lacks, logOptions }: Pick<Capabilities, "name" | "lacks" | "logOptions">,
): void {
  const fields = Object.entries(project.services).flatMap(([name, service]) => {
    const keys = KEYS.flatMap(([key, feature, used]) => (lacks.includes(feature) && used(service) ? key : []));
    return [...keys, ...unknownLogging(service, logOptions)].map((key) => `services.${name}.${key}`);
  });

  for (const [name, { ipam, enable_ipv4 }] of lacks.includes("ipamOptions")
    ? Object.entries(project.networks ?? {})
    : []) {
    if (enable_ipv4 === false) fields.push(`networks.${name}.enable_ipv4`);
    if (ipam.options) fields.push(`networks.${name}.ipam.options`);
    if (ipam.config?.some((pool) => pool.aux_addresses)) fields.push(`networks.${name}.ipam.config[].aux_addresses`);
  }

  const message = `${engine} does not support this; remove the key, or use a host on which root runs Docker`;
  const problems = fields.map((field): Problem => ({ field, message }));
  if (problems.length > 0) throw new InputError(problems, "Unsupported");
}

function unknownLogging({ logging }: Service, known: Capabilities["logOptions"]): string[] {
  if (!known || !logging) return [];

  const options = known.get(logging.driver ?? "json-file");
  if (!options) return [`logging.driver: ${logging.driver}`];
  return Object.keys(logging.options ?? {}).flatMap((name) =>
    options.includes(name) ? [] : `logging.options.${name}`,
  );
}

function hasOwnTest({ healthcheck }: Service): boolean {
  return Boolean(healthcheck?.test ?? healthcheck?.disable);
}

function reservesOtherThanCdi({ deploy }: Service): boolean {
  return deploy?.resources?.reservations?.devices?.some(({ driver }) => driver !== "cdi") ?? false;
}

function onNetwork({ networks }: Service, key: keyof NetworkAttachment): boolean {
  return Object.values(networks ?? {}).some((attachment) => attachment?.[key]);
}
