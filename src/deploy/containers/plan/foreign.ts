import { isMapping } from "../../../base/json.ts";
import { cleanPath } from "../../../compose/mounts.ts";
import type { ContainerDetails, ImageDetails } from "../../../hosts/engine/types.ts";
import { shortId } from "../../container.ts";
import type { ServiceDefinition } from "../../definition/definition.ts";
import { cut, fields, linuxCapabilities } from "../../definition/fields.ts";
import { entryOf, sortedEntries } from "../../definition/setting.ts";
import { actualValue } from "./compare.ts";

/** A container that another tool made, and what it is held against. */
interface Candidate {
  container: ContainerDetails;
  definition: ServiceDefinition;
  /** What the image brings, as `Config` has it. */
  brought: Record<string, unknown>;
}

type Rule = (actual: unknown, wanted: unknown, candidate: Candidate) => boolean;

const DEFAULT_SHM_BYTES = 64 * 1024 * 1024;
const TOOLS_LABELS = /^(com\.docker\.compose|desktop\.docker\.io|longshore\.dev\/(stack|definition))/;

/** The daemon fills these in when a request leaves them out. */
const daemonDefault =
  (isDefault: (actual: unknown, candidate: Candidate) => boolean = () => true): Rule =>
  (actual, wanted, candidate) =>
    wanted === undefined ? isDefault(actual, candidate) : same(actual, wanted);

/** Whose namespace or volumes a container uses is checked against the provider's container when planning. */
const sharing =
  (otherwise: Rule): Rule =>
  (actual, wanted, candidate) =>
    /^(service|container):/.test(`${wanted}`)
      ? `${actual}`.startsWith("container:")
      : otherwise(actual, wanted, candidate);

const overImage =
  (name: string): Rule =>
  (actual, wanted, { brought }) =>
    same(actual, { ...(brought[name] as object), ...defined(wanted) });

/** How each key is compared where that is not simply "the same, or else the image's". */
const RULES: Readonly<Record<string, Rule>> = {
  command: (actual, wanted, { brought, definition }) =>
    inOrder(actual, wanted ?? (definition.service.entrypoint?.length ? [] : brought.Cmd)),
  entrypoint: (actual, wanted, { brought }) => inOrder(actual, wanted ?? brought.Entrypoint),
  environment: (actual, wanted, { brought }) =>
    same(variables(actual), { ...variables(brought.Env), ...variables(wanted) }),
  labels: (actual, wanted, { brought }) =>
    same(usersLabels(actual), usersLabels({ ...(brought.Labels as object), ...defined(wanted) })),
  healthcheck: overImage("Healthcheck"),
  expose: overImage("ExposedPorts"),
  hostname: daemonDefault((actual, { container }) => actual === shortId(container.Id) || !hasOwnNetwork(container)),
  logging: (actual, wanted) => {
    const { Type, Config } = (wanted ?? {}) as { Type?: string; Config?: object };
    const log = actual as { Type?: string; Config?: object };
    return same(log, { Type: Type ?? log.Type, Config: { ...log.Config, ...Config } });
  },
  restart: (actual, wanted) => same({ Name: "no", ...defined(actual, true) }, { Name: "no", ...defined(wanted) }),
  cap_add: (actual, wanted) => same(linuxCapabilities(listOf(actual)), wanted),
  cap_drop: (actual, wanted) => same(linuxCapabilities(listOf(actual)), wanted),
  cgroup: daemonDefault(),
  runtime: daemonDefault(),
  memswap_limit: daemonDefault(),
  shm_size: daemonDefault((actual) => actual === DEFAULT_SHM_BYTES),
  ipc: sharing(daemonDefault((actual) => ["", "private", "shareable"].includes(`${actual}`))),
  pid: sharing(same),
  network_mode: sharing(daemonDefault((_, { container }) => hasOwnNetwork(container))),
  volumes_from: (actual, wanted) => listOf(actual).length === listOf(wanted).length,
  security_opt: (actual, wanted) => same(securityOptions(actual), securityOptions(wanted)),
  "security_opt.masked": daemonDefault(),
  "security_opt.readonly": daemonDefault(),
};

/** The keys in which a container without a fingerprint differs from what a definition would make. */
export function foreignDifferences(
  container: ContainerDetails,
  definition: ServiceDefinition,
  image: ImageDetails | undefined,
): string[] {
  const candidate = { container, definition, brought: { ...image?.Config } as Record<string, unknown> };

  const differing = fields.filter(({ key, path }) => {
    const actual = actualValue(container, path);
    const wanted = definition.settings.find((setting) => setting.key === key)?.value;
    const inherited = path[0] === "Config" && key !== "domainname" ? candidate.brought[path[1]] : undefined;
    return !(entryOf(RULES, key)?.(actual, wanted, candidate) ?? same(actual, wanted ?? inherited));
  });

  return [
    ...differing.map(({ key }) => key),
    ...(hasMounts(candidate) ? [] : ["volumes"]),
    ...(hasNetworks(candidate) ? [] : ["networks"]),
  ];
}

function hasMounts({ container, definition, brought }: Candidate): boolean {
  const actual = new Map(container.Mounts.map((mount) => [cleanPath(mount.Destination), mount]));
  const expected = [
    ...definition.mounts.map(({ target }) => target),
    ...Object.keys(brought.Volumes ?? {}).map(cleanPath),
  ];
  const hasOthers = [...actual].some(([target, { Type }]) => !expected.includes(target) && Type !== "tmpfs");

  const hasEach = definition.mounts.every(({ type, source, target, read_only }) => {
    const mount = actual.get(target);
    const from = type === "bind" ? cleanPath(mount?.Source ?? "") : mount?.Name;
    return mount?.Type === type && mount.RW === !read_only && (!source || from === cleanPath(source));
  });
  return hasEach && (!hasOthers || definition.service.volumes_from !== undefined);
}

function hasNetworks({ container, definition }: Candidate): boolean {
  return definition.attachments.every(({ network, endpoint }) => {
    const actual = entryOf(container.NetworkSettings.Networks, network);
    const aliases = listOf(actual?.Aliases);
    return (
      actual &&
      same(actual.IPAMConfig, endpoint.IPAMConfig) &&
      endpoint.Aliases?.every((each) => aliases.includes(each))
    );
  });
}

function hasOwnNetwork({ HostConfig }: ContainerDetails): boolean {
  return !/^(host$|none$|container:)/.test(HostConfig.NetworkMode ?? "");
}

/** Equal but for the order of lists, and for fields that one side leaves out and the other gives as zero. */
function same(a: unknown, b: unknown): boolean {
  return JSON.stringify(essence(a)) === JSON.stringify(essence(b));
}

function essence(value: unknown): unknown {
  let parts: unknown[];
  if (Array.isArray(value)) {
    parts = value.map((item) => JSON.stringify(essence(item))).sort();
  } else if (isMapping(value)) {
    const entries = sortedEntries(value).map(([key, entry]) => [key, essence(entry)] as const);
    parts = entries.filter(([key, entry]) => entry !== undefined || !/^[A-Z][A-Za-z0-9]*[a-z]\w*$|^ID$/.test(key));
  } else {
    return value || undefined;
  }
  return parts.length > 0 ? parts : undefined;
}

function inOrder(a: unknown, b: unknown): boolean {
  return JSON.stringify(listOf(a)) === JSON.stringify(listOf(b));
}

function listOf(value: unknown): string[] {
  return Array.isArray(value) ? value : [];
}

function defined(value: unknown, andNotEmpty = false): object {
  return Object.fromEntries(
    Object.entries(value ?? {}).filter(([, each]) => (andNotEmpty ? each : each !== undefined)),
  );
}

function variables(entries: unknown): Record<string, string> {
  return Object.fromEntries(listOf(entries).map((entry) => [cut(entry, "=")[0], entry]));
}

function usersLabels(labels: unknown): string[] {
  const entries = Object.entries(labels ?? {}).filter(([name]) => !TOOLS_LABELS.test(name));
  return entries.map(([name, value]) => `${name}=${value}`);
}

/** The daemon adds `label=disable` for a container that is privileged or shares a namespace of the host. */
function securityOptions(options: unknown): string[] {
  return listOf(options).filter((option) => option !== "label=disable");
}
