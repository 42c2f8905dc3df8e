import { InputError } from "../../api/problem.ts";
import type { Mount, Service } from "../../compose/model.ts";
import type { Desired } from "../deployer.ts";
import { digest, seal } from "./digest.ts";
import { settingsOf } from "./fields.ts";
import { contentDigest, fileMounts, projectFile, type ShippedFile, type Supply, supplyOf } from "./files.ts";
import { type Fingerprint, printOf } from "./fingerprint.ts";
import { mountRequest, resolveMount } from "./mounts.ts";
import { type Attachment, attachmentsOf } from "./networks.ts";
import { type ContainerSetting, isEmpty } from "./setting.ts";

/** What a service's definition depends on beside the service. */
export interface DefinitionContext
  extends Pick<Desired, "project" | "dir" | "files" | "inPlace" | "values" | "fileRules"> {
  owner: string;
  /** Where Longshore puts files: the project folder, unless that is the user's own. */
  folder: string;
  /** Whether the project was taken over, so that its secrets stay where Compose mounted them. */
  adopted: boolean;
  /** The home folder on the host, if a path starts with `~`. */
  home?: string;
  /** The engine's socket on the host. */
  socket: string;
  /** Whether `inspect` leaves out the logging options, so that only the fingerprint can tell when they change. */
  hidesLogOptions?: boolean;
}

/** Everything that makes a service's containers what they are, but for the image. */
export interface ServiceDefinition {
  name: string;
  service: Service;
  settings: ContainerSetting[];
  /** With the engine's names and the host's paths as sources. */
  mounts: Mount[];
  supplies: Supply[];
  attachments: Attachment[];
  fingerprint: Fingerprint;
}

/** Works out a service's definition. */
export function defineService(name: string, service: Service, context: DefinitionContext): ServiceDefinition {
  const securityOptions = service.security_opt?.map((option) => withProfile(option, name, context));
  const settings = settingsOf({ ...service, security_opt: securityOptions });
  const attachments = attachmentsOf(name, service, context.project);

  const volumes = (service.volumes ?? []).map((mount) => resolveMount(mount, context.project, context.home));
  const all = [
    ...volumes.map((mount) => ({ mount, supply: supplyOf(mount, service, context) })),
    ...fileMounts(name, service, context),
    ...(service.use_api_socket ? [{ mount: socketMount(context.socket), supply: undefined }] : []),
  ];
  const kept = all.filter(({ mount }, index) => all.findIndex((each) => each.mount.target === mount.target) === index);
  const mounts = kept.map(({ mount }) => mount);
  const supplies = kept.flatMap(({ supply }) => supply ?? []);

  const parts = { name, service, settings, mounts, supplies, attachments };
  return { ...parts, fingerprint: fingerprintOf(parts, `${context.project.name}/${name}`, context.hidesLogOptions) };
}

/** Tells a definition and image from every other, values included. For a one-shot whose container may be gone. */
export function containerIdentityOf({ name, settings, fingerprint }: ServiceDefinition, imageId: string): string {
  const texts = settings.filter((setting) => setting.verbatim).map(({ key, value }) => [key, value]);
  return seal([fingerprint, Object.fromEntries(texts), imageId], name);
}

function fingerprintOf(
  definition: Omit<ServiceDefinition, "fingerprint">,
  salt: string,
  sealsLogOptions = false,
): Fingerprint {
  const { service, settings, mounts, supplies, attachments } = definition;
  const plain = {
    volumes: Object.fromEntries(mounts.map((mount) => [mount.target, [mountRequest(mount), mount.bind?.selinux]])),
    networks: attachments,
    mac_address: service.mac_address,
    container_name: service.container_name,
    links: service.links,
    external_links: service.external_links,
  };
  const sealed = {
    pre_start: service.pre_start,
    post_start: service.post_start,
    "logging.options": sealsLogOptions ? service.logging?.options : undefined,
  };

  const filled = supplies.filter(({ files }) => files.length > 0);
  const contents = filled.map(({ name }) => [
    name,
    sealFiles(
      filled.filter((each) => each.name === name),
      salt,
    ),
  ]);

  const present = (entries: [string, unknown][]) => entries.filter(([, value]) => !isEmpty(value));
  return Object.fromEntries([
    ...settings.map((setting) => [setting.key, printOf(setting)]),
    ...present(Object.entries(plain)).map(([key, value]) => [key, digest(value)]),
    ...present(Object.entries(sealed)).map(([key, value]) => [key, seal(value, salt)]),
    ...contents,
  ]);
}

const fileSeals = new WeakMap<object, Map<string, string>>();

/** The seal of one mount's files is remembered, since they may be many. */
function sealFiles(supplies: Supply[], salt: string): string {
  const files = supplies.length === 1 && supplies[0] ? supplies[0].files : supplies.flatMap((each) => each.files);
  const known = fileSeals.get(files) ?? new Map<string, string>();
  fileSeals.set(files, known);

  const describe = (file: ShippedFile) => [file.path, contentDigest(file), file.mode, file.uid, file.gid];
  const sealed = known.get(salt) ?? seal(files.map(describe), salt);
  known.set(salt, sealed);
  return sealed;
}

function socketMount(socket: string): Mount {
  return { type: "bind", source: socket, target: "/var/run/docker.sock" };
}

/** The engine takes a seccomp profile itself, not the name of its file. */
function withProfile(option: string, service: string, context: DefinitionContext): string {
  const path = /^seccomp[=:](?!unconfined$|builtin$)(.*)/.exec(option)?.[1];
  if (path === undefined) return option;

  const field = `services.${service}.security_opt`;
  const file = projectFile(path, context);
  if (!file) throw new InputError({ field, message: `the seccomp profile ${path} is not among the project's files` });

  // Parsing and printing would round the 64-bit numbers that profiles hold.
  const text = new TextDecoder().decode(file.content);
  return `seccomp=${text.replace(/("(?:[^"\\]|\\.)*")|\s+/g, "$1")}`;
}
