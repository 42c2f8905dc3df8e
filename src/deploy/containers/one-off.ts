import { TerminalError } from "../../api/problem.ts";
import type { Project, Service } from "../../compose/model.ts";
import { imageOf } from "../../compose/services.ts";
import { hasStatus } from "../../hosts/errors.ts";
import { isRunning, serviceOf } from "../container.ts";
import { defineService, type ServiceDefinition } from "../definition/definition.ts";
import { resolveMount } from "../definition/mounts.ts";
import { networkRequest, volumeRequest } from "../definition/networks.ts";
import { type ContainerRequest, containerRequest } from "../definition/request.ts";
import { entryOf } from "../definition/setting.ts";
import { refuseUnsupported } from "../definition/support.ts";
import type { DeploySite, Desired } from "../deployer.ts";
import { withOwnFiles } from "../files/one-off.ts";
import { projectBuilds } from "../images/build-graph.ts";
import { findImage, obtainImages, sourceOf } from "../images/images.ts";
import { fitsPlatform } from "../images/platform.ts";
import { COMPOSE, OWN } from "../labels.ts";
import { createContainer } from "./create.ts";
import { observe, type ProjectState } from "./observe.ts";
import { decideResources } from "./plan/resources.ts";
import { describeMissing } from "./storage/report.ts";

/** A container that runs once among a project's services. Repair leaves it alone; removing the Stack removes it. */
export interface OneOff {
  /** The container's name. */
  name: string;
  /** What it is for, such as `migration`. */
  role: string;
  service: Service;
  labels?: Record<string, string> | undefined;
}

/** What belongs to a service as it serves. */
const SERVING_KEYS = [
  "build",
  "container_name",
  "depends_on",
  "deploy",
  "healthcheck",
  "mac_address",
  "ports",
  "restart",
];

/** A service's image, variables, mounts and networks, without the names, addresses and ports that it answers on. */
export function likeService(project: Project, name: string): Service {
  const service = entryOf(project.services, name);
  if (!service) throw new TerminalError("InvalidSpec", `the project has no service "${name}"`);
  return withoutIdentity({ ...service, image: imageOf(project, name) });
}

/** The same container, but for what would clash with a service's own. */
export function withoutIdentity(service: Service): Service {
  const kept = Object.fromEntries(Object.entries(service).filter(([key]) => !SERVING_KEYS.includes(key)));
  const networks = service.networks && Object.fromEntries(Object.keys(service.networks).map((key) => [key, null]));
  return { ...kept, command: service.command, entrypoint: service.entrypoint, networks };
}

/** The image that a container would run, pulled by the revision's digest or built if the host lacks it. */
export async function oneOffImage(
  site: DeploySite,
  desired: Desired,
  service: Service,
): Promise<{ reference: string; id: string }> {
  const source = sourceOf("one-off", service, desired, await projectBuilds(desired));
  const find = () => findImage(source, (key) => site.connection.engine.images.inspect(key, { signal: site.signal }));

  const found = await find();
  const isThere = found.details && (found.origin !== "registry" || fitsPlatform(found.details, found.platform));
  const { reference, details } = isThere ? found : await obtainImages(site, [source]).then(find);
  if (!details) throw new Error(`${source.name} was removed from the host as soon as it arrived`);
  return { reference, id: details.Id };
}

/** Creates a one-off container and does not start it. If it exists already, from before a crash, that one counts. */
export async function createOneOff(site: DeploySite, desired: Desired, oneOff: OneOff): Promise<string> {
  const { containers } = site.connection.engine;
  const existing = await containers.inspect(oneOff.name, { signal: site.signal });

  if (existing && existing.Config.Labels?.[OWN.stack] !== site.owner) {
    throw new TerminalError(
      "NameConflict",
      `the host has a container ${oneOff.name} already, which is not this Stack's`,
    );
  }
  if (existing && existing.State.Status !== "created") return existing.Id;

  // One that never started may be on only some of its networks.
  if (existing) await containers.remove(existing.Id, { volumes: true, signal: site.signal });

  const observed = await observe(site, desired);
  // The engine would make what is missing, empty.
  const missing = describeMissing(observed.storage);
  if (missing && mountsMissing(oneOff.service, observed)) throw new TerminalError("DataMissing", missing);

  await createResources(site, observed);
  return createInProject(site, observed, oneOff);
}

/** Creates a one-off container in a project whose networks and volumes exist. */
export async function createInProject(site: DeploySite, observed: ProjectState, oneOff: OneOff): Promise<string> {
  return createContainer(site, oneOff.name, await requestIn(site, observed, oneOff));
}

async function requestIn(
  site: DeploySite,
  observed: ProjectState,
  { name, role, service, labels }: OneOff,
): Promise<ContainerRequest> {
  const { context, desired } = observed;
  const version = await site.connection.engine.apiVersion({ signal: site.signal });
  refuseUnsupported({ services: { [name]: service } }, version);

  // Its secrets and configs go under its role, so that each run does not leave a folder of its own.
  const defined = defineService(`.${role}`, { ...service, restart: undefined }, context);
  const [image, supplied] = await Promise.all([
    oneOffImage(site, desired, service),
    withOwnFiles(site, observed, defined),
  ]);
  const definition = { ...supplied, attachments: defined.attachments.map(withoutRole(role)) };

  const own = {
    [COMPOSE.project]: context.project.name,
    [COMPOSE.oneOff]: "True",
    [OWN.stack]: site.owner,
    [OWN.role]: role,
  };
  const instance = {
    name,
    number: 1,
    image: image.reference,
    labels: { ...labels, ...own },
    anonymous: new Map(),
    idOf: (provider: string) => providerId(provider, observed),
  };
  return containerRequest(definition, instance, context);
}

function mountsMissing({ volumes = [] }: Service, { storage, context }: ProjectState): boolean {
  const sources = volumes.map((mount) => resolveMount(mount, context.project, context.home).source);
  return storage.missing.some(({ source }) => sources.includes(source));
}

function withoutRole(role: string) {
  return ({ network, endpoint }: ServiceDefinition["attachments"][number]) => ({
    network,
    endpoint: { ...endpoint, Aliases: endpoint.Aliases?.filter((alias) => alias !== `.${role}`) },
  });
}

function providerId(service: string, { containers }: ProjectState): string {
  const candidates = containers.filter((container) => serviceOf(container) === service);
  const id = (candidates.find(isRunning) ?? candidates[0])?.Id;
  if (id) return id;
  throw new TerminalError("InvalidSpec", `it uses the namespaces or volumes of ${service}, which has no container yet`);
}

async function createResources({ connection, owner, signal }: DeploySite, observed: ProjectState): Promise<void> {
  const { networks, volumes } = decideResources(observed, true);
  const { name } = observed.desired.project;

  const blocked = networks.find(({ displaces }) => displaces.length > 0);
  if (blocked) {
    const message = `network ${blocked.network.name} takes the addresses of ${blocked.displaces[0]?.Name}, which is in use`;
    throw new TerminalError("NetworkInUse", `${message}; give the migration \`needs\`, or rename the network first`);
  }

  await Promise.all([
    ...networks.map(({ key, network, created }) =>
      connection.engine.networks
        .create(networkRequest(key, network, name, owner, created), { signal })
        .catch((error: unknown) => {
          if (!hasStatus(error, 409)) throw error;
        }),
    ),
    ...volumes.map(({ key, volume }) =>
      connection.engine.volumes.create(volumeRequest(key, volume, name, owner), { signal }),
    ),
  ]);
}
